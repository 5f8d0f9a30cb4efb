// A call, from when it is accepted until its promise settles.

import type { Block } from '../../core/blocks.js';
import { type HeapRange, type Parcel, snapshotOf, wrap } from '../parcel.js';
import { Codec } from './codec.js';
import type { Reply } from './messages.js';
import { NO_SLOT, VALUE_WORDS } from './slots.js';

/** What PEs need to know of a call. */
export interface Request {
  readonly isForAll: boolean;
  readonly method: number;
  /** A list, until it proves too much for a slot. */
  args: unknown[] | Parcel;
  /** Its shared slot, while it has one. */
  slot: number;
}

/** Hears what PEs make of requests. */
export interface Listener<R extends Request> {
  replied(request: R, reply: Reply): void;
  progressed(request: R, rank: number, parcel: Parcel): void;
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
  args: unknown[] | Parcel;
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
  /** Whether the PEs have it. */
  dispatched = false;
  settled = false;
  next: Call | undefined = undefined;

  constructor(
    isForAll: boolean,
    method: number,
    args: unknown[],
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

export function parcelOf(request: Request, heap: HeapRange): Parcel {
  return Array.isArray(request.args) ? (request.args = wrap(request.args, heap)) : request.args;
}

export const isImmutable = (value: unknown): boolean =>
  typeof value === 'object'
    ? value === null
    : typeof value !== 'function' && typeof value !== 'symbol';

/** Finds the views in a call's arguments that may be from `job.alloc`, by encoding the arguments once. */
export class ViewFinder {
  readonly #heap: HeapRange;
  readonly #codec: Codec;
  readonly #views: ArrayBufferView[] = [];

  constructor(heap: HeapRange) {
    this.#heap = {
      contains: (view) => (this.#views.push(view), heap.contains(view)),
      bufferAt: (address) => heap.bufferAt(address),
    };
    this.#codec = new Codec(new ArrayBuffer(4 * VALUE_WORDS), this.#heap);
  }

  /** Arguments that are too much for a slot are left as a parcel. */
  viewsIn(request: Request, args: unknown[]): ArrayBufferView[] {
    try {
      if (!this.#codec.writeArguments(args, 0, VALUE_WORDS)) parcelOf(request, this.#heap);
      return [...this.#views];
    } finally {
      this.#views.length = 0;
    }
  }
}

/** Copies the arguments of calls that must wait, so that a PE sees them as they were at the call. */
export class ArgumentCopier {
  readonly #heap: HeapRange;
  readonly #codec: Codec;

  constructor(heap: HeapRange) {
    this.#heap = heap;
    this.#codec = new Codec(new ArrayBuffer(4 * VALUE_WORDS), heap);
  }

  copy(request: Request): void {
    const { args } = request;
    if (Array.isArray(args) && args.every(isImmutable)) return;
    const isSmall = Array.isArray(args) && this.#codec.writeArguments(args, 0, VALUE_WORDS);
    request.args = isSmall
      ? (this.#codec.read(0) as unknown[])
      : snapshotOf(parcelOf(request, this.#heap));
  }
}
