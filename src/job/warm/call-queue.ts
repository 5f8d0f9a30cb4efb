// The calls that a warm job has accepted: their order, their limit, and how each one settles. It
// outlives the PEs, and hands its calls to one generation after another.

import { PgasError } from '../../errors.js';
import { failureError, uncloneable } from '../failure.js';
import { queueMicrotask } from '../../core/host.js';
import { decode } from '../../core/values/decode.js';
import { encodeArguments, Sharing } from '../../core/values/encode.js';
import type { Encoded } from '../../core/values/format.js';
import { attachHeap, forThread, snapshotOf } from '../transfer.js';
import { type Batch, Call, CallList, type CallOptions, NO_ARGUMENTS } from './call.js';
import type { CallerHeap } from './caller-heap.js';
import type { Generation } from './generation.js';
import type { Reply } from './messages.js';
import { mayFitSlot, SHARED_SLOTS } from './slots.js';

export interface PeUse {
  /** How many calls it has finished. */
  calls: number;
  /** How long they took. */
  busySeconds: number;
}

export class CallQueue {
  /** Accepted, and not yet settled. */
  pending = 0;
  /** How many calls a PE has answered, or was running when it stopped. */
  served = 0;
  /** By rank. */
  readonly use: PeUse[];
  /** Called when `pending` falls. */
  onSettled: (() => void) | undefined;
  readonly #heap: CallerHeap;
  /** The views of shared memory that the encoder has met in the calls that are being accepted. */
  readonly #views: ArrayBufferView[] = [];
  readonly #encoding = forThread((view) => {
    this.#views.push(view);
    return this.#heap.contains(view) ? Sharing.Address : Sharing.Buffer;
  });
  readonly #forAny = new CallList();
  readonly #forAll = new CallList();
  /** One listener for each signal, however many calls share it. */
  readonly #bySignal = new Map<AbortSignal, Set<Call>>();
  /** Why each of these running calls is to be rejected, once the PEs have stopped. */
  readonly #aborted = new Map<Call, unknown>();
  #batch: Batch = { unsettled: 0 };
  #serial = 0;
  /** Undefined while the PEs start or stop. */
  #generation: Generation<Call> | undefined;
  /** The `all` call that is running, and how many PEs have yet to answer it. */
  #exclusive: Call | undefined;
  #unanswered = 0;

  constructor(pes: number, heap: CallerHeap) {
    this.use = Array.from({ length: pes }, () => ({ calls: 0, busySeconds: 0 }));
    this.#heap = heap;
  }

  /** How many calls PEs are running now. */
  get running(): number {
    return this.#exclusive ? 1 : Math.min(this.#generation?.busyPes ?? 0, this.pending);
  }

  accept(
    isForAll: boolean,
    method: number,
    args: unknown[],
    options?: CallOptions,
  ): Promise<unknown> {
    if (options?.signal?.aborted) return Promise.reject(abortError(options.signal));
    // A caller that makes calls in a loop would otherwise free no slot until the loop has ended.
    if (this.pending >= SHARED_SLOTS) this.#generation?.collect();
    let call: Call;
    try {
      call = this.#create(isForAll, method, args, options);
    } catch (cause) {
      return Promise.reject(
        cause instanceof PgasError ? cause : uncloneable("the call's arguments", cause),
      );
    }
    this.pending++;
    if (options?.signal) this.#listen(options.signal, call);
    const list = isForAll ? this.#forAll : this.#forAny;
    const isFirst = !list.first;
    list.push(call);
    if (isForAll) this.#batch = { unsettled: 0 };
    else this.#batch.unsettled++;

    if (isFirst) this.dispatch();
    try {
      if (!call.dispatched && !call.settled) call.args = copyToWait(call.args);
    } catch (cause) {
      this.#reject(call, uncloneable("the call's arguments", cause));
    }
    return call.promise;
  }

  /**
   * An `all` call has the PEs to itself, so its failure hurts no other call. It begins once the calls
   * before it have settled. Until then, later `any` calls may use the PEs that would be idle.
   */
  dispatch(): void {
    for (let generation; (generation = this.#generation) && !this.#exclusive;) {
      const nextForAll = this.#forAll.first;
      const isDue = nextForAll?.batch.unsettled === 0;
      const list = isDue ? this.#forAll : this.#forAny;
      const call = list.first;
      if (!call) return;
      if (!call.settled) {
        const overtakes = nextForAll !== undefined && nextForAll.serial < call.serial;
        try {
          call.dispatched = isDue
            ? this.#broadcast(generation, call)
            : generation.offer(call, overtakes);
          if (!call.dispatched) return;
        } catch (cause) {
          this.#reject(call, uncloneable("the call's arguments", cause));
        }
      }
      list.shift();
    }
  }

  replied(call: Call, { rank, milliseconds, result: encoded, failure }: Reply): void {
    this.served++;
    this.use[rank].calls++;
    this.use[rank].busySeconds += milliseconds / 1000;
    if (this.#aborted.size > 0 && this.#aborted.has(call)) return;
    if (failure) {
      const error = failureError(rank, failure);
      // The other PEs of an `all` call may be waiting for this one.
      return call.isForAll ? this.#stop(call, error) : this.#reject(call, error);
    }
    const result = decode(encoded as Encoded, this.#heap);
    if (call.results) {
      call.results[rank] = result;
      if (--this.#unanswered > 0) return;
    }
    call.resolve(call.results ?? result);
    this.#settled(call);
  }

  progressed(call: Call, rank: number, encoded: Encoded): void {
    const onProgress = call.options?.onProgress;
    if (!onProgress || this.#aborted.has(call)) return;
    const value = decode(encoded, this.#heap);
    // In a microtask, so that what it throws or calls finds the queue in order.
    queueMicrotask(() => onProgress(value, rank));
  }

  resume(generation: Generation<Call>): void {
    this.#generation = generation;
    this.dispatch();
  }

  /** Puts back the calls that the stopping PEs have not begun, in their order. */
  suspend(unbegun: Call[]): void {
    this.#generation = undefined;
    for (const call of unbegun.sort((a, b) => b.serial - a.serial)) {
      call.dispatched = false;
      this.#forAny.unshift(call);
    }
  }

  /** Rejects the calls that were running when `error` stopped the PEs. False if there were none. */
  rejectRunning(running: Set<Call>, error: unknown): boolean {
    const aborted = new Map(this.#aborted);
    this.#aborted.clear();
    const calls = new Set([...aborted.keys(), ...running]);
    const bystanders = [...aborted.values()].includes(error) ? interruptedError(error) : error;
    for (const call of calls) this.#reject(call, aborted.get(call) ?? bystanders);
    this.served += calls.size;
    return calls.size > 0;
  }

  /** Before the job's memory is replaced. No waiting call may go on naming an array by its address. */
  leaveMemory(): void {
    for (const list of [this.#forAll, this.#forAny]) {
      for (let call = list.first; call; call = call.next) attachHeap(call.args, this.#heap);
    }
  }

  rejectWaiting(error: unknown): void {
    for (const list of [this.#forAll, this.#forAny]) {
      for (; list.first; list.shift()) this.#reject(list.first, error);
    }
  }

  /** Encodes a call's arguments, and holds the blocks of `job.alloc` that they lie in. */
  #create(isForAll: boolean, method: number, args: unknown[], options?: CallOptions): Call {
    const views = this.#views;
    // A getter in the arguments may itself make a call.
    const outer = views.length;
    try {
      const encoded = encodeArguments(args, this.#encoding);
      const call = new Call(isForAll, method, encoded, options, this.#batch, this.#serial++);
      if (views.length > outer) call.blocks = this.#heap.hold(views.slice(outer));
      return call;
    } finally {
      while (views.length > outer) views.pop();
    }
  }

  #broadcast(generation: Generation<Call>, call: Call): boolean {
    if (generation.inFlight > 0) return false;
    try {
      generation.broadcast(call);
    } catch (cause) {
      // Those that were given the call cannot run it without the rest.
      if (generation.inFlight === 0) throw cause;
      this.#stop(call, uncloneable("the call's arguments", cause));
    }
    this.#exclusive = call;
    this.#unanswered = this.use.length;
    return true;
  }

  /** The call is rejected only once the PEs have stopped, so that none still writes to its arrays. */
  #stop(call: Call, error: PgasError): void {
    this.#aborted.set(call, error);
    this.#generation?.fail(error);
  }

  #listen(signal: AbortSignal, call: Call): void {
    const calls = this.#bySignal.get(signal);
    if (calls) return void calls.add(call);
    this.#bySignal.set(signal, new Set([call]));
    signal.addEventListener('abort', this.#onAbort);
  }

  readonly #onAbort = ({ target }: Event): void => {
    const signal = target as AbortSignal;
    const error = abortError(signal);
    const generation = this.#generation;
    // The latest first, or PEs would begin calls as fast as those before them were withdrawn.
    const calls = [...(this.#bySignal.get(signal) ?? [])].reverse();
    for (const call of calls) {
      if (!call.dispatched || generation?.withdraw(call)) this.#reject(call, error);
    }
    // A call that has just finished is not worth a restart.
    generation?.collect();
    for (const call of calls) if (!call.settled) this.#stop(call, error);
    this.dispatch();
  };

  #reject(call: Call, error: unknown): void {
    if (call.settled) return;
    call.args = NO_ARGUMENTS;
    call.reject(error);
    this.#settled(call);
  }

  #settled(call: Call): void {
    call.settled = true;
    this.pending--;
    call.blocks?.forEach((block) => this.#heap.release(block));
    if (!call.isForAll) call.batch.unsettled--;
    else if (call === this.#exclusive) this.#exclusive = undefined;

    const signal = call.options?.signal;
    const calls = signal && this.#bySignal.get(signal);
    if (signal && calls?.delete(call) && calls.size === 0) {
      this.#bySignal.delete(signal);
      signal.removeEventListener('abort', this.#onAbort);
    }
    this.onSettled?.();
  }
}

/** Copies the buffers of a call that must wait, so that a PE sees them as they were at the call. */
function copyToWait(args: Encoded): Encoded {
  if (args.attachments.length === 0) return args;
  if (!mayFitSlot(args)) return snapshotOf(args);
  const copy = (item: unknown): unknown =>
    typeof item === 'number' ? item : (item as ArrayBuffer).slice(0);
  return { ...args, attachments: args.attachments.map(copy) };
}

function abortError(signal: AbortSignal): PgasError {
  return new PgasError('ABORTED', 'the call was aborted', { cause: signal.reason });
}

function interruptedError(cause: unknown): PgasError {
  const message = 'the PEs were stopped in the middle of this call, because another was aborted';
  return new PgasError('INTERRUPTED', message, { cause });
}
