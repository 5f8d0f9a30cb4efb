// From the user's options to all that a job needs before it has a memory or a worker.

import { checkBoolean, checkInteger, checkKeys, checkReal } from '../checks.js';
import { MAX_JOB_PES, type Plan, planMemory } from '../core/plan.js';
import type { WasmModule } from '../core/wasm-types.js';
import { PgasError, show } from '../errors.js';
import { type Cluster, coresEach } from '../transport/cluster.js';
import type { SimOptions } from '../transport/sim/state.js';
import type { Instruments } from './instruments.js';
import type { Platform, WorkerOptions } from './platform.js';

/**
 * How to run a job.
 *
 * @example
 * const options: LaunchOptions = { pes: 4, args: { n: 30 }, signal: AbortSignal.timeout(60_000) };
 */
export interface LaunchOptions<Args = unknown> extends SimOptions, WorkerOptions {
  /** How many PEs to start, at most 512, or 64 under `sim`; under `mpi`, in each process. Default: the number of cores. */
  pes?: number;
  /** The second argument of `main`. Each PE gets a structured clone; see `transfer` for moving parts of it. */
  args?: Args;
  /**
   * Limits each PE's symmetric arrays, local blocks and waiting tasks to this much in all. By default
   * the symmetric heaps share 2 GiB, or less where reserving has a cost, and the rest grows on demand.
   */
  heapBytes?: number;
  /** Aborting it ends the job. */
  signal?: AbortSignal;
  /** How PEs communicate: through shared memory, MPI, or a simulated network. Default: `'threads'`. */
  transport?: 'threads' | 'mpi' | 'sim';
  /**
   * Lets V8 fuse pairs of kernels' 128-bit operations into 256-bit ones. It needs x86-64, and a Node
   * that fuses correctly, as 26 does and 22 does not. Another Node warns, and keeps to 128 bits.
   */
  wideSimd?: boolean;
}

const OPTION_NAMES: (keyof LaunchOptions)[] = [
  'pes',
  'args',
  'heapBytes',
  'signal',
  'transport',
  'seed',
  'network',
  'wideSimd',
  'resourceLimits',
  'env',
  'execArgv',
];
const LIMITS = [
  'maxOldGenerationSizeMb',
  'maxYoungGenerationSizeMb',
  'codeRangeSizeMb',
  'stackSizeMb',
];

export interface JobSpec {
  plan: Plan;
  core: WasmModule;
  /** Present if other processes run PEs of the job too. */
  cluster: Cluster | undefined;
  /** The rank of this process's first PE. */
  firstRank: number;
  /** Whether every PE can have a core to itself. */
  dedicated: boolean;
  linkData: unknown;
  workerOptions: WorkerOptions;
  instruments?: Instruments;
}

/** By its methods, so that a signal from a polyfill or another realm passes. */
export function checkSignal(signal: AbortSignal | undefined): void {
  if (signal === undefined || signal === null) return;
  if (
    typeof signal.addEventListener === 'function' &&
    typeof signal.removeEventListener === 'function'
  )
    return;
  const hint = 'signal' in Object(signal) ? '. Pass its signal property' : '';
  throw new PgasError('BAD_OPTION', `signal must be an AbortSignal, not ${show(signal)}${hint}`);
}

/** A Worker would ignore a limit that is misspelt or is no number. It checks the other two itself. */
function workerOptionsOf({ resourceLimits, env, execArgv }: WorkerOptions): WorkerOptions {
  if (resourceLimits !== undefined) checkKeys('resourceLimits', resourceLimits, LIMITS);
  for (const [name, megabytes] of Object.entries(resourceLimits ?? {}))
    if (megabytes !== undefined) checkReal(name, megabytes, 0, Infinity);
  return { resourceLimits, env, execArgv };
}

/** Checks the options. Collective if the transport spans processes. */
export async function specOf(
  platform: Platform,
  options: LaunchOptions,
  caller = 'launch',
  ownOptions: string[] = [],
): Promise<JobSpec> {
  checkKeys(caller, options, [...OPTION_NAMES, ...ownOptions]);
  checkSignal(options.signal);
  const workerOptions = workerOptionsOf(options);
  const transport = platform.transportOf(options.transport);
  if (options.transport === undefined) platform.onDefaultTransport?.();
  const cluster = await transport.joinCluster?.();
  const topology = cluster?.topology ?? { processes: 1, hosts: 1, cores: platform.cores };
  const { pes = coresEach(topology) } = options;
  // RDMA pins the heaps, and the processes of a job must agree on their size, whatever their hosts.
  const space = { ...platform.addressSpace, ...(cluster && { isFree: false }) };
  const plan = planMemory(pes, options.heapBytes, transport.maxPes, space);
  plan.pes = checkInteger(
    'the number of PEs in all',
    pes * topology.processes,
    1,
    MAX_JOB_PES,
    'BAD_OPTION',
  );

  if (!transport.simulated && (options.seed ?? options.network) !== undefined) {
    throw new PgasError('BAD_OPTION', 'a seed or a network needs the sim transport');
  }
  const linkData = transport.createLinkData?.(pes, options);
  if (checkBoolean('wideSimd', options.wideSimd ?? false)) await platform.enableWideSimd?.();
  return {
    plan,
    core: await platform.loadCore(transport.build),
    cluster,
    firstRank: pes * (cluster?.rank ?? 0),
    dedicated: transport.simulated || plan.pes <= topology.cores,
    linkData,
    workerOptions,
  };
}
