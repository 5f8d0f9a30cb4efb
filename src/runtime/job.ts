// The launcher's side of a job, on any platform: start the workers, gather their results, and end
// them all at the first failure.

import { STOP_FLAG } from '../../assembly/abi.js';
import { checkKeys, choose } from '../checks.js';
import { messageOf, PgasError } from '../errors.js';
import { createState, type SimOptions } from '../transport/sim/state.js';
import type { Build } from './manifest.js';
import type { Failure, FromPe, ToPe } from './messages.js';
import { createMemory, encourageCollection, MAX_PES, type Plan, planMemory } from './plan.js';
import { takeSnapshot } from './snapshot.js';
import { Watchdog } from './watchdog.js';

/**
 * How to run a job.
 *
 * @example
 * const options: LaunchOptions = { pes: 4, args: { n: 30 }, signal: AbortSignal.timeout(60_000) };
 */
export interface LaunchOptions extends SimOptions {
  /** How many PEs to start, at most 512, or 64 under `sim`. Default: the number of cores. */
  pes?: number;
  /** The second argument of `main`. Each PE gets a structured clone. */
  args?: unknown;
  /** The size of each PE's heap. Default: 256 MiB, or less to keep all heaps within 1 GiB. */
  heapBytes?: number;
  /** Aborting it ends the job. */
  signal?: AbortSignal;
  /** How PEs communicate: through shared memory, or on a simulated network. Default: `'threads'`. */
  transport?: keyof typeof TRANSPORTS;
}

/** The build of each module that a transport needs, and the most PEs that it can give a thread. */
export const TRANSPORTS = {
  threads: { build: 'threads', maxPes: MAX_PES },
  sim: { build: 'portable', maxPes: 64 },
} as const;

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
  /** Called once every worker has gone. */
  finish?(): void;
}

/** Called now and then while a job runs, to read its PEs' statistics. */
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
  ]);
  const { pes = platform.cores, args, heapBytes, signal, transport = 'threads' } = options;
  const { build, maxPes } = choose('transport', transport, TRANSPORTS, 'BAD_OPTION');
  const plan = planMemory(pes, heapBytes, maxPes);
  const sim = transport === 'sim' ? createState(pes, options) : undefined;
  if (!sim && (options.seed ?? options.network) !== undefined) {
    throw new PgasError('BAD_OPTION', 'a seed or a network needs the sim transport');
  }
  const core = await platform.loadCore(build);
  if (signal?.aborted) throw abortError(signal);

  const memory = createMemory(plan);
  const workers: PeWorker[] = [];
  const results = new Array<unknown>(pes).fill(undefined);
  const finished = new Set<number>();
  let ready = 0;

  let succeed!: () => void;
  let fail!: (error: unknown) => void;
  const outcome = new Promise<void>((resolve, reject) => ([succeed, fail] = [resolve, reject]));

  const eventsOf = (rank: number): WorkerEvents => ({
    message(message) {
      if (message.type === 'failed') {
        this.failure(message.failure);
      } else if (message.type === 'ready') {
        if (++ready === pes) for (const worker of workers) worker.send({ type: 'go' });
      } else if (message.type === 'globalExit') {
        if (message.status === 0) succeed();
        else fail(globalExitError(rank, message.status));
      } else {
        results[rank] = message.value;
        if (finished.add(rank).size === pes) succeed();
      }
    },
    failure(failure) {
      if (failure.code !== 'PE_EXITED' || !finished.has(rank)) fail(failureError(rank, failure));
    },
  });

  const onAbort = (): void => fail(abortError(signal));
  signal?.addEventListener('abort', onAbort);
  const watchdog = new Watchdog();
  const ticker = setInterval(() => {
    observe?.(memory.buffer, plan);
    const hopeless = watchdog.check(takeSnapshot(memory.buffer, plan, finished));
    if (hopeless) fail(hopeless);
  }, TICK_MS);
  try {
    for (let rank = 0; rank < pes; rank++) {
      const worker = platform.spawn(eventsOf(rank));
      workers.push(worker);
      const setup = { rank, plan, memory, core, sim, dedicated: !!sim || pes <= platform.cores };
      try {
        worker.send({ type: 'setup', setup, args });
      } catch (cause) {
        throw new PgasError('BAD_OPTION', `args cannot be cloned: ${messageOf(cause)}`, { cause });
      }
    }
    await outcome;
    return results;
  } catch (error) {
    // Until it is read, a stack holds on to its frames, and through them to the job's memory.
    void (error as Error).stack;
    throw error;
  } finally {
    succeed(); // Settled, so the exits that follow are not failures.
    clearInterval(ticker);
    signal?.removeEventListener('abort', onAbort);
    Atomics.store(new Int32Array(memory.buffer, STOP_FLAG, 1), 0, 1);
    await Promise.all(workers.map((worker) => worker.terminate()));
    platform.finish?.();
    setTimeout(encourageCollection);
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
