// The part of a study that runs in two MPI processes, which talk by TCP on loopback.

import { execFile, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { messageOf, PgasError } from '../../errors.js';
import { findCompiler } from '../../transport/mpi/site.js';
import { watchFreeCores } from '../compare/load.js';
import { parseResults, readWith } from '../compare/read.js';
import { bouncing, QUEUES } from './plan.js';
import type { Part } from './results.js';

const CLI = fileURLToPath(new URL('./cli.js', import.meta.url));
const WORKLOAD = bouncing(500, 2, '200us');
const ROUNDS = 8;
const IDLE_MS = 400;
const TIMEOUT_MS = 300_000;

const words = (line: string): string[] => line.split(' ');

const OPEN_MPI = words(
  'mpirun --bind-to none --oversubscribe --mca pml ob1 --mca btl self,tcp --mca btl_tcp_if_include lo',
);
/** MPICH would use shared memory within a host, and either UCX or libfabric between hosts. */
const MPICH = words(
  'env MPIR_CVAR_NOLOCAL=1 UCX_TLS=self,tcp UCX_NET_DEVICES=lo FI_PROVIDER=tcp FI_TCP_IFACE=lo mpirun -iface lo',
);

/** Open MPI 5 cannot be told to keep to loopback, so it gets a network that has nothing else. */
function isolated(command: string[]): string[] {
  const enter = ['sh', '-c', 'ip link set lo up && exec "$@"', 'sh'];
  if (process.getuid?.() === 0) return ['unshare', '--net', ...enter, ...command];
  // Setting up the network takes a user who looks like root.
  const asRoot = ['--allow-run-as-root'];
  return ['unshare', '--net', '--map-root-user', ...enter, ...command, ...asRoot];
}

/** The command that starts processes over TCP. Throws if there is no MPI that it knows how to ask. */
export function findLauncher(): string[] {
  const { error, stdout } = spawnSync('mpirun', ['--version'], { encoding: 'utf8' });
  const version = error ? '' : stdout;
  const openMpi = /\((?:Open MPI|OpenRTE)\) (\d+)/.exec(version);
  if (!openMpi && !version.includes('HYDRA')) {
    throw new PgasError(
      'BAD_OPTION',
      `--mpi needs the mpirun of Open MPI or MPICH, and ${error ? 'none is' : 'another is first'} on the PATH`,
    );
  }
  findCompiler();
  if (!openMpi) return MPICH;
  if (Number(openMpi[1]) >= 5) return isolated(OPEN_MPI);
  return [...OPEN_MPI, ...words('--mca oob_tcp_if_include lo --mca osc pt2pt')];
}

/** The job's own processes would count as other programs, so this looks before and after it. */
async function freeCoresNow(signal: AbortSignal): Promise<number | undefined> {
  const freeCores = watchFreeCores();
  await sleep(IDLE_MS, undefined, { signal });
  return freeCores();
}

export async function runOverTcp(
  [launcher, ...flags]: string[],
  signal: AbortSignal,
): Promise<Part> {
  const folder = mkdtempSync(join(tmpdir(), 'pgas-study-'));
  const compare = words(
    `compare ${WORKLOAD} --transport mpi -n 1 -q ${QUEUES.join()} -r ${ROUNDS} --volumes 1 --no-reference`,
  );
  try {
    const before = await freeCoresNow(signal);
    const args = [...flags, '-n', '2', process.execPath, CLI, ...compare, '--out', folder];
    await promisify(execFile)(launcher, args, { signal, timeout: TIMEOUT_MS });
    const after = await freeCoresNow(signal);
    const results = readWith(join(folder, 'results.json'), parseResults);
    const freeCores = before === undefined ? after : Math.min(before, after ?? before);
    return { role: 'mpi', ...results, label: 'TCP on loopback', freeCores };
  } catch (cause) {
    throw new Error(`the runs under MPI failed: ${messageOf(cause).trim()}`, { cause });
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
