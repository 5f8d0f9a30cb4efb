// A call, from when it is accepted until its promise settles.

import type { Block } from '../../core/blocks.js';
import { encodeArguments } from '../../core/values/encode.js';
import type { Encoded } from '../../core/values/format.js';
import type { Reply } from './messages.js';
import { NO_SLOT } from './slots.js';

/** Replaces arguments that are no longer needed, so that they can be collected. */
export const NO_ARGUMENTS = encodeArguments([], {});

/** What PEs need to know of a call. */
export interface Request {
  readonly isForAll: boolean;
  readonly method: number;
  args: Encoded;
  /** The shared slot that holds it, or `NO_SLOT`. */
  slot: number;
}

/** Is told of the replies to requests, and of their progress. */
export interface Listener<R extends Request> {
  replied(request: R, reply: Reply): void;
  progressed(request: R, rank: number, value: Encoded): void;
  /** There may be room for more requests. */
  freed(): void;
}

/**
 * For the calls that are made through `job.with`.
 *
 * @example
 * const options: CallOptions = { signal: AbortSignal.timeout(500), onProgress: console.log };
 */
export interface CallOptions {
  /** Aborting it rejects the call. If the call has begun, the job restarts its PEs to stop it. */
  signal?: AbortSignal;
  /** Gets what a PE gives to `sendProgress` during the call, and that PE's rank. */
  onProgress?(this: void, value: unknown, pe: number): void;
}

/** The `any` calls that were accepted between two `all` calls. */
export interface Batch {
  unsettled: number;
}

export class Call implements Request {
  readonly isForAll: boolean;
  readonly method: number;
  args: Encoded;
  slot = NO_SLOT;
  /** By rank. Only an `all` call has them. */
  readonly results: unknown[] | undefined;
  readonly options: CallOptions | undefined;
  /** For an `all` call, the batch before it. */
  readonly batch: Batch;
  readonly serial: number;
  readonly promise: Promise<unknown>;
  resolve!: (value: unknown) => void;
  reject!: (error: unknown) => void;
  /** The blocks of `job.alloc` that its arguments lie in. */
  blocks: Block[] | undefined = undefined;
  /** Whether it has been offered to the PEs. */
  dispatched = false;
  settled = false;
  next: Call | undefined = undefined;

  constructor(
    isForAll: boolean,
    method: number,
    args: Encoded,
    options: CallOptions | undefined,
    batch: Batch,
    serial: number,
  ) {
    this.isForAll = isForAll;
    this.method = method;
    this.args = args;
    this.results = isForAll ? [] : undefined;
    this.options = options;
    this.batch = batch;
    this.serial = serial;
    this.promise = new Promise((resolve, reject) => {
      this.resolve = resolve;
      this.reject = reject;
    });
  }
}

/** First in, first out. */
export class CallList {
  first: Call | undefined;
  #last: Call | undefined;

  push(call: Call): void {
    if (this.first) (this.#last as Call).next = call;
    else this.first = call;
    this.#last = call;
  }

  unshift(call: Call): void {
    if (!this.first) this.#last = call;
    call.next = this.first;
    this.first = call;
  }

  shift(): void {
    const call = this.first as Call;
    this.first = call.next;
    call.next = undefined;
    if (!this.first) this.#last = undefined;
  }
}
