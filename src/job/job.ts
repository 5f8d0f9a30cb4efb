// The launcher's side of a job, on any platform: start the workers, gather their results, and end
// them all at the first failure.

import { STOP_FLAG } from '../../assembly/abi.js';
import { checkBoolean, checkInteger, checkKeys, choose } from '../checks.js';
import { messageOf, PgasError } from '../errors.js';
import { createState, type SimOptions } from '../transport/sim/state.js';
import { type Cluster, coresEach } from '../transport/cluster.js';
import { type Build, manifestOf } from '../core/manifest.js';
import type { Failure, FromPe, ToPe } from './messages.js';
import type { PeSetup } from '../core/pe.js';
import {
  createMemory,
  encourageCollection,
  MAX_JOB_PES,
  MAX_PES,
  type Plan,
  planMemory,
} from '../core/plan.js';
import { type Snapshot, takeSnapshot } from '../core/snapshot.js';
import { Watchdog } from './watchdog.js';

/**
 * How to run a job.
 *
 * @example
 * const options: LaunchOptions = { pes: 4, args: { n: 30 }, signal: AbortSignal.timeout(60_000) };
 */
export interface LaunchOptions extends SimOptions {
  /** How many PEs to start, at most 512, or 64 under `sim`; under `mpi`, in each process. Default: the number of cores. */
  pes?: number;
  /** The second argument of `main`. Each PE gets a structured clone. */
  args?: unknown;
  /** The size of each PE's heap. Default: 256 MiB, or less to keep all heaps within 1 GiB. */
  heapBytes?: number;
  /** Aborting it ends the job. */
  signal?: AbortSignal;
  /** How PEs communicate: through shared memory, MPI, or a simulated network. Default: `'threads'`. */
  transport?: 'threads' | 'mpi' | 'sim';
  /**
   * Lets V8 fuse pairs of kernels' 128-bit operations into 256-bit ones. It sets an experimental flag
   * for the rest of the process, and does nothing unless this is Node 22 or later on x86-64.
   */
  wideSimd?: boolean;
}

/** The build of each module that a transport needs, and the most PEs that it can give a thread. */
export const TRANSPORTS = {
  threads: { build: 'threads', maxPes: MAX_PES },
  mpi: { build: 'portable', maxPes: MAX_PES },
  sim: { build: 'portable', maxPes: 64 },
} as const;

/**
 * What `launch` runs: a module's URL or path, or in a browser a function that makes a Web Worker
 * from a module that calls `serve`. Bundlers need that last form.
 *
 * @example
 * const program: Program = () => new Worker(new URL('./app.js', import.meta.url), { type: 'module' });
 */
export type Program = URL | string | (() => { terminate(): unknown });

export interface WorkerEvents {
  message(message: FromPe): void;
  /** The worker died, or met an error outside `main`. */
  failure(failure: Failure): void;
}

export interface PeWorker {
  send(message: ToPe): void;
  terminate(): Promise<unknown>;
}

export interface Platform {
  cores: number;
  loadCore(build: Build): Promise<WebAssembly.Module>;
  spawn(events: WorkerEvents): PeWorker;
  joinCluster(): Promise<Cluster>;
  enableWideSimd?(): void;
  /** Called once every worker has gone. */
  finish?(): void;
}

/** Called now and then while a job runs, and once at its end, to read its PEs' statistics. */
export type Observer = (buffer: ArrayBufferLike, plan: Plan) => void;

const TICK_MS = 50;

export async function runJob(
  platform: Platform,
  options: LaunchOptions,
  observe?: Observer,
): Promise<unknown[]> {
  checkKeys('launch', options, [
    'pes',
    'args',
    'heapBytes',
    'signal',
    'transport',
    'seed',
    'network',
    'wideSimd',
  ]);
  const { args, heapBytes, signal, transport = 'threads' } = options;
  const { build, maxPes } = choose('transport', transport, TRANSPORTS, 'BAD_OPTION');
  const cluster = transport === 'mpi' ? await platform.joinCluster() : undefined;
  const { pes = cluster ? coresEach(cluster.extent) : platform.cores } = options;
  const plan = planMemory(pes, heapBytes, maxPes);
  const sim = transport === 'sim' ? createState(pes, options) : undefined;
  if (!sim && (options.seed ?? options.network) !== undefined) {
    throw new PgasError('BAD_OPTION', 'a seed or a network needs the sim transport');
  }
  if (checkBoolean('wideSimd', options.wideSimd ?? false)) platform.enableWideSimd?.();
  const core = await platform.loadCore(build);
  // Other processes would be left waiting, so under MPI the job starts and is then ended.
  if (signal?.aborted && !cluster) throw abortError(signal);
  const first = pes * (cluster?.rank ?? 0);
  plan.pes = checkInteger(
    'the number of PEs in all',
    pes * (cluster?.extent.processes ?? 1),
    1,
    MAX_JOB_PES,
    'BAD_OPTION',
  );

  const memory = createMemory(plan);
  const workers: PeWorker[] = [];
  const results = new Array<unknown>(plan.pes).fill(undefined);
  const finished = new Set<number>();
  let ready = 0;

  /** The first call decides: with an error the job has failed, and without one it has succeeded. */
  let end!: (error?: unknown) => void;
  const outcome = new Promise<unknown>((resolve) => (end = resolve));
  const snapshot = (): Snapshot[] => takeSnapshot(memory.buffer, plan, finished, first);
  const returned = (rank: number, value: unknown): void => {
    results[rank] = value;
    if (finished.add(rank).size === plan.pes) end();
  };
  const session = await cluster?.open({
    plan,
    memory,
    release: `${manifestOf(core).version} (ABI ${manifestOf(core).abi})`,
    snapshot,
    returned,
    end,
  });

  const eventsOf = (rank: number): WorkerEvents => ({
    message(message) {
      if (message.type === 'failed') {
        this.failure(message.failure);
      } else if (message.type === 'ready') {
        if (++ready === pes) for (const worker of workers) worker.send({ type: 'go' });
      } else if (message.type === 'globalExit') {
        end(message.status === 0 ? undefined : globalExitError(rank, message.status));
      } else {
        session?.share(rank, message.value);
        returned(rank, message.value);
      }
    },
    failure(failure) {
      if (failure.code !== 'PE_EXITED' || !finished.has(rank)) end(failureError(rank, failure));
    },
  });

  const onAbort = (): void => end(abortError(signal));
  signal?.addEventListener('abort', onAbort);
  if (signal?.aborted) onAbort();
  const watchdog = new Watchdog();
  const ticker = setInterval(() => {
    observe?.(memory.buffer, plan);
    // A session keeps its own watch, over all processes.
    const hopeless = !session && watchdog.check(snapshot());
    if (hopeless) end(hopeless);
  }, TICK_MS);

  const dedicated = session?.dedicated ?? (!!sim || pes <= platform.cores);
  try {
    for (let rank = first; rank < first + pes; rank++) {
      workers.push(platform.spawn(eventsOf(rank)));
      setUp(
        workers[rank - first],
        { rank, plan, memory, core, dedicated, sim, addon: session?.addon },
        args,
      );
    }
  } catch (error) {
    end(error);
  }

  const ownError = await outcome;
  clearInterval(ticker);
  signal?.removeEventListener('abort', onAbort);
  Atomics.store(new Int32Array(memory.buffer, STOP_FLAG, 1), 0, 1);
  await Promise.all(workers.map((worker) => worker.terminate()));
  platform.finish?.();
  observe?.(memory.buffer, plan);
  const othersError = await session?.close(ownError);
  setTimeout(encourageCollection);

  const error = (ownError ?? othersError) as Error | undefined;
  if (!error) return results;
  // Until it is read, a stack holds on to its frames, and through them to the job's memory.
  void error.stack;
  throw error;
}

function setUp(worker: PeWorker, setup: PeSetup, args: unknown): void {
  try {
    worker.send({ type: 'setup', setup, args });
  } catch (cause) {
    throw new PgasError('BAD_OPTION', `args cannot be cloned: ${messageOf(cause)}`, { cause });
  }
}

export function failureError(rank: number, { code, message, cause }: Failure): PgasError {
  return new PgasError(code, `PE ${rank}: ${message}`, { pe: rank, cause });
}

function abortError(signal: AbortSignal | undefined): PgasError {
  return new PgasError('ABORTED', 'the job was aborted', { cause: signal?.reason });
}

function globalExitError(pe: number, status: number): PgasError {
  return new PgasError('GLOBAL_EXIT', `PE ${pe} called globalExit(${status})`, { pe, status });
}
