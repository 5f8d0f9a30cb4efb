// The part of a study that runs in two MPI processes, which talk by TCP on loopback.

import { execFile, type ExecFileException, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { networkInterfaces, tmpdir } from 'node:os';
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
const LABEL = 'BPC 2 × 200 µs';
const ROUNDS = 8;
const IDLE_MS = 400;
/** On a busy machine the job takes several minutes. */
const MOST_MINUTES = 10;

const words = (line: string): string[] => line.split(' ');

/** Linux calls it `lo`, and macOS and the BSDs `lo0`. */
function loopback(): string {
  const isLoopback = ({ address }: { address: string }): boolean => address === '127.0.0.1';
  return Object.entries(networkInterfaces()).find(([, all]) => all?.some(isLoopback))?.[0] ?? 'lo';
}

/** Without NOLOCAL, MPICH would use shared memory within a host. */
function mpichOver(device: string, lo: string): string[] | undefined {
  const command = (settings: string): string[] =>
    words(`env MPIR_CVAR_NOLOCAL=1 ${settings} mpirun -iface ${lo}`);
  if (device.includes('ofi'))
    return command(`MPIR_CVAR_CH4_NETMOD=ofi FI_PROVIDER=tcp FI_TCP_IFACE=${lo}`);
  if (device.includes('ucx')) return command(`UCX_TLS=self,tcp UCX_NET_DEVICES=${lo}`);
  return undefined;
}

/** Empty if the program is missing. */
function outputOf(program: string, flag: string): string {
  const { error, stdout } = spawnSync(program, [flag], { encoding: 'utf8' });
  return error ? '' : stdout;
}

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
  const version = outputOf('mpirun', '--version');
  const openMpi = /\((?:Open MPI|OpenRTE)\) (\d+)/.exec(version);
  const lo = loopback();
  const mpich = version.includes('HYDRA') && mpichOver(outputOf('mpichversion', '--device'), lo);
  if (!openMpi && !mpich) {
    throw new PgasError(
      'BAD_OPTION',
      `--mpi needs the mpirun of Open MPI, or of MPICH built with libfabric or UCX, and ${version ? 'another is first' : 'none is'} on the PATH`,
    );
  }
  findCompiler();
  if (mpich) return mpich;
  const overTcp = `mpirun --bind-to none --oversubscribe --mca pml ob1 --mca btl self,tcp --mca btl_tcp_if_include ${lo}`;
  if (Number(openMpi?.[1]) >= 5) return isolated(words(`${overTcp} --mca osc rdma`));
  return words(`${overTcp} --mca oob_tcp_if_include ${lo} --mca osc pt2pt`);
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
    await promisify(execFile)(launcher, args, { signal, timeout: MOST_MINUTES * 60e3 });
    const after = await freeCoresNow(signal);
    const results = readWith(join(folder, 'results.json'), parseResults);
    const freeCores = before === undefined ? after : Math.min(before, after ?? before);
    results.workloads[0].label = LABEL;
    for (const run of results.runs) run.workload = LABEL;
    return { role: 'mpi', ...results, label: 'TCP on loopback', freeCores };
  } catch (cause) {
    const timedOut = (cause as ExecFileException).killed;
    const reason = timedOut ? `they took over ${MOST_MINUTES} minutes` : messageOf(cause).trim();
    throw new Error(`the runs under MPI failed: ${reason}`, { cause });
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
