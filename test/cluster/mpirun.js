// Starts two processes under each launcher, with all their traffic on loopback. The launchers are
// Debian's, unless PGAS_TEST_MPI names the folder that another MPI is installed in.

import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, expect } from 'vitest';
import { CLI, execute } from '../support/run.js';

export const inRepo = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
export const program = (name) => inRepo(`test/cluster/programs/${name}.js`);

/** Each test file's own working directory. */
export const scratch = mkdtempSync(join(tmpdir(), 'pgas-cluster-'));
afterAll(() => rmSync(scratch, { recursive: true }));

const PREFIX = process.env.PGAS_TEST_MPI;
export const IS_DEBIAN = !PREFIX;
const tool = (name, library) => (PREFIX ? resolve(PREFIX, 'bin', name) : `${name}.${library}`);
const VERSION = execFileSync(tool('mpirun', 'openmpi'), ['--version'], { encoding: 'utf8' });
export const HAS_OPEN_MPI = /Open MPI|OpenRTE/.test(VERSION);
const HAS_MPICH = IS_DEBIAN || VERSION.includes('HYDRA');
if (!HAS_OPEN_MPI && !HAS_MPICH) {
  throw new Error(`PGAS_TEST_MPI has neither Open MPI's launcher nor MPICH's:\n${VERSION}`);
}

/** Open MPI 5 cannot be told to keep to loopback, so another MPI gets a network with nothing else. */
const ISOLATED = IS_DEBIAN
  ? []
  : [
      ...['unshare', '--net', ...(process.getuid() === 0 ? [] : ['--map-root-user'])],
      ...['sh', '-c', 'ip link set lo up && exec "$@"', 'sh'],
    ];

export const OPEN_MPI = [tool('mpirun', 'openmpi'), '--bind-to', 'none'];
const overBtl = (btl) => [
  ...ISOLATED,
  ...OPEN_MPI,
  '--oversubscribe',
  '--mca',
  'btl',
  `self,${btl}`,
];

export const LAUNCHERS = {
  ...(HAS_OPEN_MPI && { 'shared memory': overBtl('vader'), TCP: overBtl('tcp') }),
  ...(HAS_MPICH && { MPICH: [...ISOLATED, tool('mpirun', 'mpich'), '-iface', 'lo'] }),
};
// A test that asks for a launcher which is absent gets the first.
const [FIRST] = Object.values(LAUNCHERS);
export const { 'shared memory': SHARED_MEMORY = FIRST, TCP = FIRST, MPICH = FIRST } = LAUNCHERS;

/** The compiler that belongs to `SHARED_MEMORY`. */
export const MPICC = tool('mpicc', 'openmpi');

export const ENVIRONMENT = {
  ...process.env,
  XDG_CACHE_HOME: inRepo('build/cache'),
  OMPI_ALLOW_RUN_AS_ROOT: '1',
  OMPI_ALLOW_RUN_AS_ROOT_CONFIRM: '1',
  ...(IS_DEBIAN ? { OMPI_MCA_oob_tcp_if_include: 'lo' } : { MPICC }),
  OMPI_MCA_btl_tcp_if_include: 'lo',
  // After a failure, Open MPI would wait a second between its signals.
  OMPI_MCA_odls_base_sigkill_timeout: '0',
  UCX_TLS: 'self,sm',
  // Open MPI gives each process a terminal, on which Node would colour what it prints.
  FORCE_COLOR: '0',
};

/** Each process is Node with `first` as its arguments, unless the second has its own. */
export async function mpirun([launcher, ...flags], first, options = {}) {
  const { second = first, processes = 2, env, timeout = 100_000 } = options;
  const one = (args) => ['-n', 1, process.execPath, ...args];
  const others = Array(processes - 1)
    .fill([':', ...one(second)])
    .flat();
  const running = execute(launcher, [...flags, ...one(first), ...others].map(String), {
    cwd: scratch,
    env: { ...ENVIRONMENT, ...env },
    timeout,
  });
  const ended = await running;
  // A launcher that is stopped exits with a status too, which could pass for the job's.
  expect(running.child.killed, `it hung: ${ended.stderr}`).toBe(false);
  return ended;
}

/** Node's arguments for a `pgas` command, whose own flags come last. */
export const pgasArgs = (...args) => [CLI, ...args, '--transport', 'mpi'];

export async function outputOf(running) {
  const { status, stdout, stderr } = await running;
  expect(status, stderr).toBe(0);
  return stdout;
}

/** Parsing also shows that only one process printed. */
export const jsonOf = async (running) => JSON.parse(await outputOf(running));

/** Copies the package, as npm would install it. */
export function install(name) {
  const folder = join(scratch, name);
  for (const part of ['dist', 'native', 'package.json'])
    cpSync(inRepo(part), join(folder, part), { recursive: true });
  symlinkSync(inRepo('node_modules'), join(folder, 'node_modules'));
  return folder;
}
