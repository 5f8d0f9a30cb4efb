// Keeps a warm job's PEs running: starts them, restarts them when a generation has failed, and closes them.

import { checkInteger } from '../../checks.js';
import { encourageCollection } from '../../core/plan.js';
import { messageOf, PgasError } from '../../errors.js';
import { cloningArgs } from '../failure.js';
import { clearTimeout, inThisContext, setTimeout } from '../../core/host.js';
import type { JobSpec, LaunchOptions } from '../options.js';
import type { Encoded } from '../../core/values/format.js';
import { copyOf } from '../transfer.js';
import type { Platform } from '../platform.js';
import type { Call, Extras } from './call.js';
import { CallQueue } from './call-queue.js';
import { CallerHeap } from './caller-heap.js';
import { checkSameMethods, Generation, type Owner } from './generation.js';
import type { Method } from './messages.js';
import { nextTurn } from './turns.js';

/** After this many generations in a row that fail before they run a call, the job closes. */
const MOST_FAILED_STARTS = 3;

export interface Limits {
  maxPending: number;
  abortGraceMs: number | undefined;
}

type Ending = 'restart' | 'closed' | 'failed';

export class Supervisor implements Owner<Call> {
  readonly heap: CallerHeap;
  readonly queue: CallQueue;
  readonly isCaller: boolean;
  /** Resolves to the methods once the first PEs serve. */
  readonly started: Promise<Method[]>;
  restarts = 0;
  members: number;
  readonly #platform: Platform;
  readonly #spec: JobSpec;
  readonly #options: LaunchOptions;
  readonly #maxPending: number;
  /** Resolves once the job is over, to the error that ended it. */
  readonly #ended: Promise<Error | undefined>;
  #onStarted!: (methods: Method[]) => void;
  #methods: Method[] | undefined;
  #generation: Generation<Call> | undefined;
  #failedStarts = 0;
  /** Set once the job accepts no more calls. */
  #refusal: PgasError | undefined;
  #closed: Promise<void> | undefined;
  /** What `close` stopped the PEs with, when its time was up. */
  #closeTimedOut: Error | undefined;
  /** The last in the line of those who wait for room, and how to wake the first. */
  #lastInLine = Promise.resolve();
  #onRoom: (() => void) | undefined;

  constructor(
    platform: Platform,
    spec: JobSpec,
    options: LaunchOptions,
    args: Encoded,
    { maxPending, abortGraceMs }: Limits,
  ) {
    this.heap = new CallerHeap(spec);
    this.queue = new CallQueue(spec.plan.pes, this.heap, abortGraceMs);
    this.members = spec.plan.pes;
    this.isCaller = spec.firstRank === 0;
    this.#platform = platform;
    this.#spec = spec;
    this.#options = options;
    this.#maxPending = maxPending;
    this.queue.onFall = () => this.#onFall();
    const started = new Promise<Method[]>((resolve) => (this.#onStarted = resolve));
    this.#ended = this.#live(args);
    this.started = Promise.race([started, this.#ended.then((error) => Promise.reject(error!))]);
  }

  get busy(): boolean {
    return this.queue.unfinished > 0;
  }

  call(isForAll: boolean, method: number, args: unknown[], options?: Extras): Promise<unknown> {
    try {
      this.checkOpen();
      if (this.#isFull) throw queueFullError(this.#maxPending);
    } catch (error) {
      return Promise.reject(error as Error);
    }
    if (options?.onProgress)
      options = { ...options, onProgress: inThisContext(options.onProgress) };
    return this.queue.accept(isForAll, method, args, options);
  }

  setMembers(members: number): void {
    this.checkOpen();
    checkInteger('the number of members', members, 1, this.#spec.plan.pes);
    this.members = members;
    this.#generation?.setMembers(members);
    this.queue.freed();
  }

  checkOpen(): void {
    if (this.#refusal) throw this.#refusal;
    if (this.isCaller) return;
    throw new PgasError('BAD_ARGUMENT', 'only process 0 can make calls; test job.isCaller');
  }

  /** Each in the line looks for room only after the one before has had its turn to call. */
  room(): Promise<void> {
    return (this.#lastInLine = this.#lastInLine.then(async () => {
      while (this.#isFull && !this.#refusal)
        await new Promise<void>((resolve) => (this.#onRoom = resolve));
    }));
  }

  close(timeout?: number): Promise<void> {
    if (timeout !== undefined && this.isCaller) this.#abortAfter(timeout);
    if (this.#closed) return this.#closed;
    // A failure that closed the job earlier has been reported already, and an abort needs no report.
    const hadFailed = this.#refusal !== undefined || this.#options.signal?.aborted;
    this.#refusal ??= new PgasError('CLOSED', 'the job has been closed');
    this.#onFall();
    return (this.#closed = this.#ended.then((error) => {
      if (error && !hadFailed) throw error;
    }));
  }

  // ---- What a generation calls ----

  serving(generation: Generation<Call>, methods: Method[]): void {
    checkSameMethods('the first', (this.#methods ??= methods), 'a later one', methods);
    this.#onStarted(methods);
    this.queue.resume(generation);
    this.#onFall();
  }

  /** Work that the calls left behind must not hold the job either, so the PEs are stopped after the grace. */
  #abortAfter(timeout: number): void {
    let timer = setTimeout(() => {
      const message = `the job had not closed after ${timeout} ms`;
      this.queue.abortAll(new DOMException(message, 'TimeoutError'));
      timer = setTimeout(() => {
        this.#generation?.fail((this.#closeTimedOut = new PgasError('ABORTED', message)));
      }, this.queue.graceMs);
    }, timeout);
    void this.#ended.then(() => clearTimeout(timer));
  }

  get #isFull(): boolean {
    return this.queue.unsettled >= this.#maxPending;
  }

  get #isDrained(): boolean {
    return this.isCaller && this.#refusal !== undefined && !this.busy;
  }

  #onFall(): void {
    this.#onRoom?.();
    this.#onRoom = undefined;
    if (this.#isDrained) this.#generation?.close();
  }

  async #live(args: Encoded): Promise<Error | undefined> {
    // A process that has nothing else to do closes the job, so that the PEs' last writes are kept.
    const forget = this.#platform.beforeExit?.(() =>
      nextTurn(() => void (this.busy || this.close())),
    );
    const error = await this.#runGenerations(args).catch((error: unknown) => error as Error);
    forget?.();
    this.#generation = undefined;
    const reason = error ? `: ${messageOf(error)}` : '';
    this.#refusal ??= new PgasError('CLOSED', `the job has closed${reason}`, { cause: error });
    this.queue.rejectWaiting(error);
    this.#onFall();
    setTimeout(encourageCollection);
    return error;
  }

  async #runGenerations(firstArgs: Encoded): Promise<Error | undefined> {
    // A port can be given away only once, and the caller may change `args` later.
    const laterArgs = cloningArgs(() => copyOf(firstArgs));
    for (let args = firstArgs; ; args = laterArgs, this.restarts++) {
      const generation = new Generation(this.#platform, this.#spec, this.heap, this);
      this.#generation = generation;
      generation.setMembers(this.members);
      const servedBefore = this.queue.served;
      const failure = await generation.run(this.#options, args, laterArgs);
      const error = failure ?? cleanExitError();
      const { drainCause, requests } = generation;
      const isExpected = error === drainCause || error === this.#closeTimedOut;
      const wasReported = this.queue.rejectRunning(requests, error) || isExpected;
      this.#failedStarts = this.queue.served > servedBefore ? 0 : this.#failedStarts + 1;

      const own = this.#judge(failure !== undefined && !wasReported);
      const ending = (await this.#spec.cluster?.follow(own)) ?? own;
      if (ending !== 'restart') return ending === 'failed' ? error : undefined;
      if (!wasReported && this.isCaller)
        console.warn('wasm-pgas: warning: restarting the PEs after a failure:', error);
      await this.#renewMemory(generation);
      if (this.#isDrained && !this.#spec.cluster) return undefined;
    }
  }

  #judge(hasUnreportedFailure: boolean): Ending {
    if (this.#isDrained) return hasUnreportedFailure ? 'failed' : 'closed';
    const isHopeless = !this.#methods || this.#failedStarts >= MOST_FAILED_STARTS;
    return isHopeless || this.#options.signal?.aborted ? 'failed' : 'restart';
  }

  /** The arrays of `job.alloc` need the same memory, but new PEs cannot share it with an old one. */
  async #renewMemory(last: Generation<Call>): Promise<void> {
    if (!this.heap.isEmpty) {
      if (await last.hasGone()) return this.heap.wipeSegments();
      console.warn(
        'wasm-pgas: warning: a PE could not be stopped, so the job has moved to a new memory. ' +
          'Earlier arrays from job.alloc stay shared, but kernels cannot reach them',
      );
    }
    this.queue.leaveMemory();
    this.heap.replaceMemory();
    setTimeout(encourageCollection);
  }
}

/** Under `launch` this is success, but here the running calls are left without results. */
function cleanExitError(): PgasError {
  return new PgasError('GLOBAL_EXIT', 'a PE called globalExit(0)', { status: 0 });
}

function queueFullError(limit: number): PgasError {
  return new PgasError(
    'QUEUE_FULL',
    `the job already has ${limit} unsettled calls. Await job.room() before a call, or raise maxPending`,
  );
}
