// Starts two processes under each launcher, with all their traffic on loopback.

import { cpSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, expect } from 'vitest';
import { CLI, execute } from '../support/run.js';

export const inRepo = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
export const program = (name) => inRepo(`test/cluster/programs/${name}.js`);

/** Each test file's own working directory. */
export const scratch = mkdtempSync(join(tmpdir(), 'pgas-cluster-'));
afterAll(() => rmSync(scratch, { recursive: true }));

export const OPEN_MPI = ['mpirun.openmpi', '--oversubscribe', '--bind-to', 'none'];
export const SHARED_MEMORY = [...OPEN_MPI, '--mca', 'btl', 'self,vader'];
export const TCP = [...OPEN_MPI, '--mca', 'btl', 'self,tcp'];
export const MPICH = ['mpirun.mpich', '-iface', 'lo'];
export const LAUNCHERS = { 'shared memory': SHARED_MEMORY, TCP, MPICH };

const ENVIRONMENT = {
  ...process.env,
  XDG_CACHE_HOME: inRepo('build/cache'),
  OMPI_ALLOW_RUN_AS_ROOT: '1',
  OMPI_ALLOW_RUN_AS_ROOT_CONFIRM: '1',
  OMPI_MCA_oob_tcp_if_include: 'lo',
  OMPI_MCA_btl_tcp_if_include: 'lo',
  // After a failure, Open MPI would wait a second between its signals.
  OMPI_MCA_odls_base_sigkill_timeout: '0',
  UCX_TLS: 'self,sm',
};

/** Each process is Node with `first` as its arguments, unless the second has its own. */
export async function mpirun([launcher, ...flags], first, options = {}) {
  const { second = first, env, timeout = 100_000 } = options;
  const one = (args) => ['-n', 1, process.execPath, ...args];
  const running = execute(launcher, [...flags, ...one(first), ':', ...one(second)].map(String), {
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
