// The launcher's side of a job, on any platform: start the workers, gather their results, and end
// them all at the first failure.

import { STOP_FLAG } from '../../assembly/abi.js';
import { manifestOf } from '../core/manifest.js';
import { createMemory, encourageCollection, type Plan } from '../core/plan.js';
import { type Snapshot, takeSnapshot } from '../core/snapshot.js';
import type { LocalJob, Session } from '../transport/cluster.js';
import {
  abortError,
  cloningArgs,
  type Failure,
  failureError,
  globalExitError,
  withThisStack,
} from './failure.js';
import { clearInterval, setInterval, setTimeout } from '../core/host.js';
import type { Instruments } from './instruments.js';
import type { FromPe, Setup, ToPe } from './messages.js';
import { type JobSpec, type LaunchOptions, specOf } from './options.js';
import { decode } from '../core/values/decode.js';
import { encode } from '../core/values/encode.js';
import type { Encoded } from '../core/values/format.js';
import { forOthers, forThread } from './transfer.js';
import type { PeWorker, Platform } from './platform.js';
import type { CallSetup, FromServingPe } from './warm/messages.js';
import { ClusterWatchdog, Watchdog } from './watchdog.js';

/** Called now and then while a job runs, and once at its end, to read its PEs' statistics. */
export type Observer = (buffer: ArrayBufferLike, plan: Plan) => void;

/** What makes a job's PEs serve calls, once their `main` has returned its methods. */
export interface Service {
  readonly memory: WebAssembly.Memory;
  /** While it is false, the job is not watched and does not keep the process alive. */
  readonly busy: boolean;
  /** Whether the job is to end once no PE can get any further. */
  readonly isDraining: boolean;
  /** For one of this process's PEs, counted from 0. */
  setupOf(index: number): CallSetup;
  onMessage(rank: number, message: FromServingPe): void;
  /** Whether the service deals with it. If not, it ends the job. */
  onFailure(rank: number, failure: Failure): boolean;
  /** The same, for a wait that nothing can end. */
  onStuck(error: Error): boolean;
  /** From `post` in another process. */
  onPost(message: unknown): void;
  /** The job has ended, and its PEs are about to be stopped. */
  onEnd(): void;
  /** Amends a snapshot of this process's PEs. */
  describeIdle(pes: Snapshot[]): void;
}

const TICK_MS = 50;

/** With `instruments`, each result is a `Measured`, or undefined if `globalExit` came first. */
export async function runJob(
  platform: Platform,
  options: LaunchOptions,
  observe?: Observer,
  instruments?: Instruments,
): Promise<unknown[]> {
  const spec = { ...(await specOf(platform, options)), instruments };
  // Other processes would be left waiting, so in a cluster the job starts and is then ended.
  if (options.signal?.aborted && !spec.cluster) throw abortError(options.signal);

  const job = new Job(platform, spec, observe);
  await job.start(options.transport, () => encode(options.args, forThread()));
  const error = await job.supervise(options.signal);
  setTimeout(encourageCollection);
  if (!error) return job.results;
  const thrown = withThisStack(error) as Error;
  // Until it is read, a stack holds on to its frames, and through them to the job's memory.
  void thrown.stack;
  throw thrown;
}

/** This process's part of a job. */
export class Job implements LocalJob {
  readonly plan: Plan;
  readonly memory: WebAssembly.Memory;
  readonly release: string;
  /** By rank. */
  readonly results: unknown[];
  readonly #platform: Platform;
  readonly #spec: JobSpec;
  readonly #observe: Observer | undefined;
  readonly #service: Service | undefined;
  readonly #watchdog: Watchdog | ClusterWatchdog;
  readonly #workers: PeWorker[] = [];
  /** Those that `stop` has been called on, each with its termination. */
  readonly #stopped = new WeakMap<PeWorker, Promise<unknown>>();
  /** The PEs of this process whose `main` has returned, but whose other work goes on. */
  readonly #finishing = new Set<number>();
  readonly #returned = new Set<number>();
  readonly #outcome: Promise<Error | undefined>;
  #settle!: (error: Error | undefined) => void;
  #session: Session | undefined;
  #setup!: Omit<Setup, 'rank' | 'args' | 'calls'>;
  #ready = 0;
  #ticker: ReturnType<typeof setInterval> | undefined;
  /** `idle` if no call has come since the last tick, and `paused` if none came before it either. */
  #activity: 'busy' | 'idle' | 'paused' = 'busy';

  constructor(platform: Platform, spec: JobSpec, observe?: Observer, service?: Service) {
    const { version, abi } = manifestOf(spec.core);
    this.plan = spec.plan;
    this.memory = service?.memory ?? createMemory(spec.plan);
    this.release = `${version} (ABI ${abi})`;
    this.results = new Array<unknown>(spec.plan.pes).fill(undefined);
    this.#platform = platform;
    this.#spec = spec;
    this.#observe = observe;
    this.#service = service;
    this.#watchdog = spec.cluster ? new ClusterWatchdog() : new Watchdog();
    this.#outcome = new Promise((resolve) => (this.#settle = resolve));
  }

  /** If a worker cannot be started, the job ends, and `supervise` stops the others. */
  async start(transport: string | undefined, encodeArgs: () => Encoded): Promise<void> {
    const { plan, core, cluster, dedicated, instruments } = this.#spec;
    this.#session = await cluster?.open(this);
    const { linkData } = this.#session ?? this.#spec;
    this.#setup = {
      type: 'setup',
      plan,
      memory: this.memory,
      core,
      dedicated,
      transport,
      linkData,
      instruments,
    };
    try {
      const first = cloningArgs(encodeArgs);
      const copy = plan.localPes > 1 ? cloningArgs(() => forOthers(first)) : first;
      for (let index = 0; index < plan.localPes; index++) this.#spawn(index, index ? copy : first);
    } catch (error) {
      this.end(error as Error);
    }
  }

  /** Watches the job until it ends, and stops its workers. Resolves to its error, if it failed. */
  async supervise(signal: AbortSignal | undefined): Promise<Error | undefined> {
    const onAbort = (): void => this.end(abortError(signal));
    signal?.addEventListener('abort', onAbort);
    if (signal?.aborted) onAbort();
    this.#startTicking();
    const ownError = await this.#outcome;
    clearInterval(this.#ticker);
    signal?.removeEventListener('abort', onAbort);

    // A session must not close under a PE that may still be using it.
    await this.#stopWorkers(!ownError || this.#session !== undefined);
    const othersError = await this.#session?.close(ownError);
    return ownError ?? othersError;
  }

  /** The first call decides: with an error the job has failed, and without one it has succeeded. */
  end(error?: Error): void {
    this.#settle(error);
    this.resume();
    this.#service?.onEnd();
  }

  /** A service calls this whenever it gives its PEs work. */
  resume(): void {
    const wasPaused = this.#activity === 'paused';
    this.#activity = 'busy';
    if (!wasPaused) return;
    this.#startTicking();
    this.#keepAlive(true);
  }

  // These take the index of one of this process's PEs, counted from 0.

  send(index: number, message: ToPe, transfer?: object[]): void {
    if (this.#isAlive(index)) this.#workers[index].send(message, transfer);
  }

  #isAlive(index: number): boolean {
    return !this.#stopped.has(this.#workers[index]);
  }

  /** Terminates one PE, which is then no failure. It may give up on one that cannot be interrupted. */
  stop(index: number): Promise<unknown> {
    const worker = this.#workers[index];
    if (this.#isAlive(index)) this.#stopped.set(worker, worker.terminate(false));
    return this.#stopped.get(worker)!;
  }

  /** Undefined if the host cannot tell. */
  exitOf(index: number): Promise<unknown> | undefined {
    return this.#workers[index]?.exited;
  }

  /** Once a stopped PE has gone. */
  respawn(index: number, args: Encoded): void {
    this.#platform.finish?.();
    try {
      this.#spawn(index, args);
    } catch (error) {
      this.end(error as Error);
    }
  }

  /** Stops a PE, and counts it as one that has returned. */
  retire(index: number): void {
    void this.stop(index);
    this.#finishing.add(this.#spec.firstRank + index);
    this.#onFinished(this.#spec.firstRank + index);
  }

  /** To the service of one other process, or of all. */
  post(message: unknown, process?: number): void {
    this.#session?.post(message, process);
  }

  posted(message: unknown): void {
    this.#service?.onPost(message);
  }

  returned(rank: number, value: unknown): void {
    this.results[rank] = value;
    if (this.#returned.add(rank).size === this.plan.pes) this.end();
  }

  snapshot(): Snapshot[] {
    const pes = takeSnapshot(this.memory.buffer, this.plan, this.#returned, this.#spec.firstRank);
    this.#service?.describeIdle(pes);
    return pes;
  }

  watch(pes: Snapshot[]): void {
    // With no peer named, only a standstill of all PEs is hopeless.
    if (this.#service?.isDraining) pes = pes.map((pe) => ({ ...pe, peer: -1 }));
    const hopeless = this.#watchdog.check(pes);
    if (hopeless && !this.#service?.onStuck(hopeless)) this.end(hopeless);
  }

  #startTicking(): void {
    this.#ticker = setInterval(() => this.#tick(), TICK_MS);
    if (this.#service) this.#session?.setBusy(true);
  }

  #keepAlive(keep: boolean): void {
    for (const worker of this.#workers) worker.keepAlive?.(keep);
  }

  #pauseIfIdle(): void {
    this.#activity = this.#activity === 'busy' ? 'idle' : 'paused';
    if (this.#activity === 'idle') return;
    clearInterval(this.#ticker);
    this.#session?.setBusy(false);
    this.#keepAlive(false);
  }

  #tick(): void {
    if (this.#service?.busy === false) return this.#pauseIfIdle();
    this.#observe?.(this.memory.buffer, this.plan);
    // A session calls `watch` itself, with the PEs of all processes.
    if (!this.#session) this.watch(this.snapshot());
  }

  #spawn(index: number, args: Encoded): void {
    const rank = this.#spec.firstRank + index;
    const worker: PeWorker = this.#platform.spawn(
      `PE ${rank}`,
      {
        message: (message) => this.#onMessage(rank, worker, message),
        failure: (failure) => this.#onMessage(rank, worker, { type: 'failed', failure }),
      },
      this.#spec.workerOptions,
    );
    this.#workers[index] = worker;
    const setup = { ...this.#setup, rank, args, calls: this.#service?.setupOf(index) };
    cloningArgs(() => worker.send(setup, args.transfer));
  }

  #onMessage(rank: number, worker: PeWorker, message: FromPe): void {
    // A reply may still be on its way from a PE that has been stopped. Nothing else of it matters.
    if (this.#stopped.has(worker) && !('slot' in message)) return;
    switch (message.type) {
      case 'ready':
        if (++this.#ready < this.plan.localPes) return;
        if (this.#ready > this.plan.localPes) return worker.send({ type: 'go' });
        return this.#workers.forEach((each) => each.send({ type: 'go' }));
      case 'globalExit':
        return this.#onGlobalExit(rank, message.status);
      case 'failed':
        return this.#onFailure(rank, message.failure);
      case 'returned':
        return this.#onResult(rank, message.value);
      case 'finished':
        return this.#onFinished(rank);
      default:
        return this.#service?.onMessage(rank, message);
    }
  }

  #onResult(rank: number, value: Encoded): void {
    this.results[rank] = decode(value);
    this.#finishing.add(rank);
  }

  #onFinished(rank: number): void {
    if (!this.#finishing.delete(rank)) return;
    this.#session?.share(rank, this.results[rank]);
    this.returned(rank, this.results[rank]);
  }

  #onFailure(rank: number, failure: Failure): void {
    // A worker may exit once its PE has returned.
    const mayExit = this.#finishing.has(rank) || this.#returned.has(rank);
    if (failure.code === 'PE_EXITED' && mayExit) this.#onFinished(rank);
    else if (!this.#service?.onFailure(rank, failure)) this.end(failureError(rank, failure));
  }

  #onGlobalExit(rank: number, status: number): void {
    const message = `it called globalExit(${status})`;
    if (this.#service?.onFailure(rank, { code: 'GLOBAL_EXIT', message, status })) return;
    this.end(status === 0 ? undefined : globalExitError(rank, status));
  }

  async #stopWorkers(patient: boolean): Promise<void> {
    Atomics.store(new Int32Array(this.memory.buffer, STOP_FLAG, 1), 0, 1);
    // Only a session needs to wait again for a PE that `stop` has given up on.
    const earlier = (worker: PeWorker) => (this.#session ? undefined : this.#stopped.get(worker));
    await Promise.all(this.#workers.map((worker) => earlier(worker) ?? worker.terminate(patient)));
    this.#platform.finish?.();
    this.#observe?.(this.memory.buffer, this.plan);
  }
}
