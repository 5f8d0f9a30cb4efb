// A call, from when it is accepted until no PE has it.

import type { Block } from '../../core/blocks.js';
import { encodeArguments } from '../../core/values/encode.js';
import type { Encoded } from '../../core/values/format.js';
import { withThisStack } from '../failure.js';
import type { Progress, Reply } from './messages.js';
import { NO_SLOT } from './slots.js';
import type { Stream } from './stream.js';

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
  progressed(request: R, rank: number, progress: Progress): void;
  /** There may be room for more requests. */
  freed(): void;
}

/**
 * For the calls that are made through `job.with`.
 *
 * @example
 * const options: CallOptions = { timeout: 500, onProgress: console.log };
 */
export interface CallOptions {
  /** Aborting it rejects the call. A method that has begun has `abortGraceMs` to stop by itself. */
  signal?: AbortSignal;
  /** Aborts the call this many milliseconds after it has begun to run. */
  timeout?: number;
  /** Gets what a PE gives to `sendProgress` during the call, and that PE's rank. */
  onProgress?(this: void, value: unknown, pe: number): void;
}

/** A call's own options, with its stream if the method is a generator. */
export interface Extras extends CallOptions {
  stream?: Stream;
}

/** The `any` calls that were accepted between two `all` calls. */
export interface Batch {
  unfinished: number;
}

export const enum Stage {
  Waiting,
  Offered,
  /** No PE has it, or ever will. An aborted call may have settled before this. */
  Finished,
}

/** What only a call with options, shared memory or a failure has. Apart, so that a plain call is small. */
export class Details {
  acceptedAt = 0;
  offeredAt = 0;
  beganAt = 0;
  /** For its timeout, and after an abort for its grace. */
  timer: ReturnType<typeof setTimeout> | undefined = undefined;
  /** For a stream that a restart is waiting for. */
  stallTimer: ReturnType<typeof setTimeout> | undefined = undefined;
  /** Why it is rejected, whatever its PEs reply. */
  error: Error | undefined = undefined;
  /** Set if its arguments have shared memory: those of its blocks that are from `job.alloc`. */
  blocks: Block[] | undefined = undefined;
}

export class Call implements Request {
  readonly isForAll: boolean;
  readonly method: number;
  args: Encoded;
  slot = NO_SLOT;
  readonly options: Extras | undefined;
  details: Details | undefined = undefined;
  /** For an `all` call, the batch before it. */
  readonly batch: Batch;
  readonly serial: number;
  readonly promise: Promise<unknown>;
  resolve!: (value: unknown) => void;
  stage = Stage.Waiting;
  isSettled = false;
  previous: Call | undefined = undefined;
  next: Call | undefined = undefined;

  constructor(
    isForAll: boolean,
    method: number,
    args: Encoded,
    options: Extras | undefined,
    batch: Batch,
    serial: number,
  ) {
    this.isForAll = isForAll;
    this.method = method;
    this.args = args;
    this.options = options;
    this.batch = batch;
    this.serial = serial;
    this.promise = new Promise((resolve) => (this.resolve = resolve));
  }

  get acceptedAt(): number {
    return this.details?.acceptedAt ?? 0;
  }
}

/**
 * Resolving a call to this rejects it. The error is made once the two promises are linked, so that the
 * engine adds the lines that await the call. Taking a stack at each call would cost more than the call.
 */
export async function rejection(error: unknown): Promise<never> {
  for (let tick = 0; tick < 2; tick++) await Promise.resolve();
  throw withThisStack(error);
}
