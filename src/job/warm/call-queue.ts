// The calls that a warm job has accepted: their order, their aborts, and how each one settles. It
// outlives the PEs, and hands its calls to one generation after another.

import { PgasError } from '../../errors.js';
import { failureError, uncloneable } from '../failure.js';
import { clearTimeout, now, queueMicrotask, setTimeout, timeOrigin } from '../../core/host.js';
import { decode } from '../../core/values/decode.js';
import { encodeArguments, Sharing } from '../../core/values/encode.js';
import { type Encoded, isSharedBuffer } from '../../core/values/format.js';
import { attachHeap, forThread, snapshotOf } from '../transfer.js';
import {
  type Batch,
  Call,
  Details,
  type Extras,
  type Listener,
  NO_ARGUMENTS,
  rejection,
  Stage,
} from './call.js';
import type { CallerHeap } from './caller-heap.js';
import type { Generation } from './generation.js';
import type { Progress, Reply } from './messages.js';
import { mayFitSlot, SHARED_SLOTS } from './slots.js';
import type { Stream } from './stream.js';
import { nextTurn } from './turns.js';
import { AnyCalls, CallList } from './waiting.js';

export interface PeUse {
  /** How many calls it has finished. */
  calls: number;
  /** How long they took. */
  busySeconds: number;
}

/** About what a new PE would cost. */
const DEFAULT_GRACE_MS = 100;
/** A `break` is no failure, so a generator gets at least this long to reach its next `yield`. */
const BREAK_GRACE_MS = 1000;
/** How long a stream that is not being read may hold up a restart, and the calls behind that. */
const MOST_STALL_MS = 2000;

const ARGUMENTS = "the call's arguments";

export class CallQueue implements Listener<Call> {
  unsettled = 0;
  /** Accepted, and waiting or with a PE. */
  unfinished = 0;
  /** How many calls a PE has answered, or was running when it stopped. */
  served = 0;
  /** By rank. */
  readonly use: PeUse[];
  readonly graceMs: number;
  /** Called when `unsettled` or `unfinished` falls. */
  onFall: (() => void) | undefined;
  /** Whether an aborted call that may still write to the caller's arrays settles only once it has stopped. */
  readonly #protectsArrays: boolean;
  readonly #heap: CallerHeap;
  /** The views of shared memory that the encoder has met in the calls that are being accepted. */
  readonly #views: ArrayBufferView[] = [];
  readonly #encoding = forThread((view) => {
    this.#views.push(view);
    return this.#heap.contains(view) ? Sharing.Address : Sharing.Buffer;
  });
  readonly #forAny = new AnyCalls();
  readonly #forAll = new CallList();
  /** One listener for each signal, however many calls share it. */
  readonly #bySignal = new Map<AbortSignal, Set<Call>>();
  #batch: Batch = { unfinished: 0 };
  #serial = 0;
  /** Undefined while the PEs start. */
  #generation: Generation<Call> | undefined;
  /** The `all` call that is running. */
  #exclusive: { call: Call; results: unknown[]; unanswered: number } | undefined;

  constructor(pes: number, heap: CallerHeap, graceMs: number | undefined) {
    this.use = Array.from({ length: pes }, () => ({ calls: 0, busySeconds: 0 }));
    this.#heap = heap;
    this.graceMs = graceMs ?? DEFAULT_GRACE_MS;
    this.#protectsArrays = graceMs === undefined;
  }

  /** How many calls PEs are running now. */
  get running(): number {
    return this.#exclusive ? 1 : Math.min(this.#generation?.busyPes ?? 0, this.unfinished);
  }

  accept(isForAll: boolean, method: number, args: unknown[], options?: Extras): Promise<unknown> {
    if (options?.signal?.aborted) return Promise.reject(abortError(options.signal.reason));
    // A caller that makes calls in a loop would otherwise free no slot until the loop has ended.
    if (this.unfinished >= SHARED_SLOTS) this.#generation?.collect();
    let call: Call;
    try {
      call = this.#create(isForAll, method, args, options);
    } catch (cause) {
      return Promise.reject(cause instanceof PgasError ? cause : uncloneable(ARGUMENTS, cause));
    }
    this.unsettled++;
    this.unfinished++;
    if (options) this.#watch(call, options);
    const list = this.#listOf(call);
    list.push(call);
    if (isForAll) this.#batch = { unfinished: 0 };
    else this.#batch.unfinished++;

    if (list.first === call) this.freed();
    try {
      if (call.stage === Stage.Waiting) call.args = copyToWait(call.args);
    } catch (cause) {
      this.#reject(call, uncloneable(ARGUMENTS, cause));
    }
    return call.promise;
  }

  // ---- Giving calls to the PEs ----

  /**
   * An `all` call has the PEs to itself, so its failure hurts no other call. It begins once the calls
   * before it have finished. Until then, later `any` calls may use the PEs that would be idle.
   */
  freed(): void {
    for (let generation; (generation = this.#generation)?.isServing && !this.#exclusive;) {
      const nextForAll = this.#forAll.first;
      const call = nextForAll?.batch.unfinished === 0 ? nextForAll : this.#forAny.due;
      if (!call) return;
      const overtakes = nextForAll !== undefined && nextForAll.serial < call.serial;
      try {
        const isOffered = call.isForAll
          ? this.#broadcast(generation, call)
          : generation.offer(call, overtakes || this.#forAny.isOverloaded);
        if (!isOffered) return;
      } catch (cause) {
        this.#reject(call, uncloneable(ARGUMENTS, cause));
        continue;
      }
      this.#listOf(call).remove(call);
      call.stage = Stage.Offered;
      if (!call.options) continue;
      call.details!.offeredAt = now();
      if (call.options.timeout !== undefined) this.#checkTimeout(call, call.options.timeout);
    }
  }

  resume(generation: Generation<Call>): void {
    this.#generation = generation;
    this.freed();
  }

  /** Puts back, in their order, calls that were offered but that no PE will begin. */
  putBack(unbegun: Call[]): void {
    for (const call of unbegun.sort((a, b) => b.serial - a.serial)) {
      call.stage = Stage.Waiting;
      clearTimeout(call.details?.timer);
      this.#forAny.unshift(call);
    }
  }

  /** Before the job's memory is replaced. No waiting call may go on naming an array by its address. */
  leaveMemory(): void {
    for (const call of this.#waiting) attachHeap(call.args, this.#heap);
  }

  #broadcast(generation: Generation<Call>, call: Call): boolean {
    if (!generation.isReadyForAll) return false;
    try {
      generation.broadcast(call);
    } catch (cause) {
      // Those that were given the call cannot run it without the rest.
      if (generation.inFlight === 0) throw cause;
      this.#failAll(call, uncloneable(ARGUMENTS, cause));
    }
    this.#exclusive = { call, results: [], unanswered: this.use.length };
    return true;
  }

  // ---- What the PEs answer ----

  replied(call: Call, { rank, milliseconds, result: encoded, failure }: Reply): void {
    this.served++;
    this.use[rank].calls++;
    this.use[rank].busySeconds += milliseconds / 1000;
    if (failure) {
      const error = call.details?.error ?? failureError(rank, failure);
      return call.isForAll ? this.#failAll(call, error) : this.#reject(call, error);
    }
    let result = decode(encoded as Encoded, this.#heap);
    if (call.isForAll) {
      const exclusive = this.#exclusive!;
      exclusive.results[rank] = result;
      if (--exclusive.unanswered > 0) return;
      result = exclusive.results;
    }
    if (call.details?.error) return this.#reject(call, call.details.error);
    this.#settle(call, result);
    this.#finish(call);
  }

  progressed(call: Call, rank: number, { value: encoded, weight, isYielded }: Progress): void {
    if (call.details?.error) return;
    const taken = (): void => this.#generation?.control(call, { type: 'taken', rank, weight });
    const { onProgress, stream } = call.options ?? {};
    if (isYielded) return stream?.push({ value: decode(encoded, this.#heap), weight, taken });
    // Not before the next turn, or the PE could send as fast as the listener ran, and no timer would.
    nextTurn(taken);
    if (!onProgress) return;
    const value = decode(encoded, this.#heap);
    // In a microtask, so that what it throws or calls finds the queue in order.
    queueMicrotask(() => onProgress(value, rank));
  }

  /** The other PEs may be waiting for one that has failed. The call is rejected once all have stopped. */
  #failAll(call: Call, error: Error): void {
    (call.details ??= new Details()).error ??= error;
    this.#generation?.fail(error);
  }

  /** Rejects the calls that were running when `error` stopped the PEs. False if there were none. */
  rejectRunning(running: Set<Call>, error: unknown): boolean {
    this.#generation = undefined;
    if (this.#exclusive) running.add(this.#exclusive.call);
    for (const call of running) this.#reject(call, call.details?.error ?? error);
    this.served += running.size;
    return running.size > 0;
  }

  rejectWaiting(error: unknown): void {
    for (const call of this.#waiting) this.#reject(call, error);
  }

  // ---- Aborts ----

  abortAll(reason: unknown): void {
    const offered = this.#generation?.requests ?? [];
    const calls = [...offered, ...this.#waiting].sort((a, b) => a.serial - b.serial);
    this.#abort(calls, abortError(reason));
  }

  /** A restart now waits for the running calls. But a stream's consumer may be awaiting a queued one. */
  abortStalledStreams(): void {
    for (const call of this.#generation?.requests ?? [])
      if (call.options?.stream) this.#checkStall(call, call.options.stream);
  }

  #checkStall(call: Call, stream: Stream): void {
    const { blocker } = stream;
    call.details!.stallTimer = setTimeout(() => {
      const hasQueue = this.#forAny.first ?? this.#forAll.first;
      if (!hasQueue || !blocker || blocker !== stream.blocker)
        return this.#checkStall(call, stream);
      const message = `the call was aborted: the PEs must restart, and its stream was not read for ${MOST_STALL_MS} ms`;
      this.#abort([call], new PgasError('ABORTED', message));
    }, MOST_STALL_MS);
  }

  #watch(call: Call, { signal, stream }: Extras): void {
    (call.details ??= new Details()).acceptedAt = now();
    if (stream) {
      const graceMs = Math.max(this.graceMs, BREAK_GRACE_MS);
      stream.cancel = () => this.#abort([call], abortError('its stream was closed'), graceMs);
    }
    if (!signal) return;
    const calls = this.#bySignal.get(signal);
    if (calls) return void calls.add(call);
    this.#bySignal.set(signal, new Set([call]));
    signal.addEventListener('abort', this.#onAbort);
  }

  readonly #onAbort = ({ target }: Event): void => {
    const signal = target as AbortSignal;
    const calls = [...(this.#bySignal.get(signal) ?? [])];
    const wasOverloaded = this.#forAny.isOverloaded;
    for (const call of calls) if (!call.isForAll) this.#forAny.noteAbort(call, this.#ranMs(call));
    // In the ring their order is fixed.
    if (this.#forAny.isOverloaded && !wasOverloaded)
      this.putBack(this.#generation?.withdrawAll() ?? []);
    this.#abort(calls, abortError(signal.reason));
  };

  /** A call may wait in the ring after it has been offered, so its timer may have to be set again. */
  #checkTimeout(call: Call, timeout: number, leftMs = timeout): void {
    call.details!.timer = setTimeout(() => {
      const ranMs = this.#ranMs(call);
      if (ranMs === 0 || ranMs < timeout) return this.#checkTimeout(call, timeout, timeout - ranMs);
      const reason = new DOMException(`it ran for more than ${timeout} ms`, 'TimeoutError');
      this.#abort(
        [call],
        new PgasError('ABORTED', `the call was aborted: ${reason.message}`, { cause: reason }),
      );
    }, leftMs);
  }

  /** 0 if it has not begun. Only for a call with options. */
  #ranMs(call: Call): number {
    if (call.stage !== Stage.Offered) return 0;
    const details = call.details!;
    const began = this.#generation?.beganAt(call);
    if (began === 0) return 0;
    // The PE's clock may have drifted from this thread's.
    details.beganAt ||= Math.min(Math.max((began ?? 0) - timeOrigin, details.offeredAt), now());
    return now() - details.beganAt;
  }

  /** `calls` are in the order of acceptance. */
  #abort(calls: Call[], error: PgasError, graceMs = this.graceMs): void {
    const generation = this.#generation;
    // The latest first, or PEs would begin calls as fast as those before them were withdrawn.
    for (const call of calls.reverse()) {
      if (call.stage === Stage.Waiting || generation?.withdraw(call)) this.#reject(call, error);
    }
    // A call that has just finished keeps its result.
    generation?.collect();
    for (const call of calls) {
      const details = (call.details ??= new Details());
      if (call.stage === Stage.Finished || details.error) continue;
      details.error = error;
      call.options?.stream?.clear();
      generation?.control(call, { type: 'abort' });
      clearTimeout(details.timer);
      details.timer = setTimeout(() => {
        if (call.isForAll) generation?.fail(error);
        else generation?.control(call, { type: 'stop' });
      }, graceMs);
      if (!details.blocks || !this.#protectsArrays) this.#settle(call, rejection(error));
    }
    this.freed();
    this.onFall?.();
  }

  // ---- A call's beginning and end ----

  #listOf(call: Call): CallList {
    return call.isForAll ? this.#forAll : this.#forAny;
  }

  get #waiting(): Call[] {
    const calls = [];
    for (const list of [this.#forAll, this.#forAny])
      for (let call = list.first; call; call = call.next) calls.push(call);
    return calls;
  }

  /** Encodes a call's arguments, and holds the blocks of `job.alloc` that they lie in. */
  #create(isForAll: boolean, method: number, args: unknown[], options?: Extras): Call {
    const views = this.#views;
    // A getter in the arguments may itself make a call.
    const outer = views.length;
    try {
      const encoded = encodeArguments(args, this.#encoding);
      const call = new Call(isForAll, method, encoded, options, this.#batch, this.#serial++);
      const { attachments } = encoded;
      if (attachments.length > 0 && (views.length > outer || attachments.some(isSharedBuffer)))
        (call.details = new Details()).blocks = this.#heap.hold(views.slice(outer));
      return call;
    } finally {
      while (views.length > outer) views.pop();
    }
  }

  /** Only for a call that no PE has. */
  #reject(call: Call, error: unknown): void {
    if (call.stage === Stage.Finished) return;
    if (call.stage === Stage.Waiting) this.#listOf(call).remove(call);
    if (!call.isSettled) this.#settle(call, rejection(error));
    this.#finish(call);
  }

  #settle(call: Call, outcome: unknown): void {
    call.resolve(outcome);
    call.isSettled = true;
    this.unsettled--;
    const signal = call.options?.signal;
    const calls = signal && this.#bySignal.get(signal);
    if (signal && calls?.delete(call) && calls.size === 0) {
      this.#bySignal.delete(signal);
      signal.removeEventListener('abort', this.#onAbort);
    }
  }

  #finish(call: Call): void {
    call.stage = Stage.Finished;
    call.args = NO_ARGUMENTS;
    this.unfinished--;
    if (call.details) {
      clearTimeout(call.details.timer);
      clearTimeout(call.details.stallTimer);
      call.details.blocks?.forEach((block) => this.#heap.release(block));
    }
    if (!call.isForAll) call.batch.unfinished--;
    else if (call === this.#exclusive?.call) this.#exclusive = undefined;
    this.onFall?.();
  }
}

/** Copies the buffers of a call that must wait, so that a PE sees them as they were at the call. */
function copyToWait(args: Encoded): Encoded {
  // The encoder's lists have room to grow, which the collector would copy for every waiting call.
  const { tokens, strings, attachments, transfer } = args;
  if (attachments.length === 0)
    return { tokens: tokens.slice(), strings: strings.slice(), attachments, transfer };
  if (!mayFitSlot(args)) return snapshotOf(args);
  const copy = (item: unknown): unknown =>
    typeof item === 'number' ? item : (item as ArrayBuffer).slice(0);
  return { ...args, attachments: args.attachments.map(copy) };
}

function abortError(cause: unknown): PgasError {
  return new PgasError('ABORTED', 'the call was aborted', { cause });
}
