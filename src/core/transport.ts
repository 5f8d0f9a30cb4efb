// The interface that every transport implements on a PE.

import type { Amo, Type } from '../../assembly/abi.js';
import type { TypedArray } from './elements.js';
import type { Host } from './imports.js';
import type { Strided } from './strides.js';

/**
 * A hint that a kernel's `putSignal` passes to `wake`, in place of a futex: the next `fence` need
 * only order the put before it and the post after it. A transport may ignore it.
 */
export const SIGNAL_FOLLOWS = -1;

/**
 * What the portable build of a module imports in place of the inlined RMA primitives. Remote
 * addresses are symmetric: pointers into the caller's own segment, to be found on `pe`. As Wasm
 * passes them, those above 2 GiB are negative.
 */
export interface Transport {
  /** Reads `source` now. The write may land as late as the next `quiet`. */
  put(dest: number, source: number, bytes: number, pe: number): void;
  get(dest: number, source: number, bytes: number, pe: number): void;
  /** May fill `dest` as late as the next `quiet`. */
  getNbi(dest: number, source: number, bytes: number, pe: number): void;
  /** A blocking atomic on 4 or 8 bytes. Returns what they held. */
  amo(op: Amo, bytes: number, address: number, value: bigint, expected: bigint, pe: number): bigint;
  /** An atomic that may land as late as the next `quiet`. */
  post(op: Amo, bytes: number, address: number, value: bigint, pe: number): void;
  /** Sends what it is holding back. Whatever it holds must also leave by itself, in a short time. */
  flush(): void;
  /** What the caller has written to a PE so far lands before whatever it does to that PE next. */
  fence(): void;
  /** Completes all that the caller has issued, through a `NonBlockingTransport` too. */
  quiet(): void;
  /** Called after each poll that fails; `tries` counts the earlier ones. It may sleep on `futex`. */
  pause(futex: number, tries: number): void;
  /** Wakes whoever sleeps on `futex`, because the caller has written what it may be waiting for. */
  wake(futex: number): void;
  /** The address on `pe`, or 0 if loads and stores cannot reach it. */
  ptr(address: number, pe: number): number;
  /** The caller has done work that stands for this much time. Only a simulation counts it. */
  spend(nanoseconds: number): void;
}

/** An atomic on 4 or 8 bytes at a symmetric address. */
export interface AtomicRequest {
  op: Amo;
  type: Type;
  bytes: number;
  address: number;
  value: bigint;
  /** Only `CompareSwap` reads it. */
  expected: bigint;
}

/** The local side of a non-blocking transfer. */
export interface LocalBytes {
  bytes: Uint8Array;
  /** Undefined for a private array. */
  address: number | undefined;
}

/**
 * Operations that return before they have used their local side, which may be a private array.
 * Each may read its source, or fill its dest, as late as the next `quiet`. Each makes progress
 * while the caller waits or polls. A `fence` orders the puts and atomics as it does other writes.
 */
export interface NonBlockingTransport {
  put(dest: number, source: LocalBytes, pe: number): void;
  /**
   * `signal` lands after this put's data, and is not ordered with any other write. If the call
   * `blocks`, it reads `source` now.
   */
  putSignal(
    dest: number,
    source: LocalBytes,
    signal: AtomicRequest,
    pe: number,
    blocks: boolean,
  ): void;
  get(dest: LocalBytes, source: number, pe: number): void;
  /** `into[at]` receives what the word held. */
  amo(into: TypedArray, at: number, request: AtomicRequest, pe: number): void;
  /** In these three, the local side is packed. */
  putStrided(dest: Strided, source: Uint8Array, pe: number): void;
  getStrided(dest: Uint8Array, source: Strided, pe: number): void;
  /** The target adds the elements, and holds the symmetric word `lock` against PEs that reach it directly. */
  accumulate(dest: Strided, source: Uint8Array, type: Type, lock: number, pe: number): void;
}

/** Transfers of a whole private array, to a PE that the core cannot reach. Each blocks until complete. */
export interface PrivateTransfers {
  put(dest: number, source: Uint8Array, pe: number): void;
  get(dest: Uint8Array, source: number, pe: number): void;
}

/** Makes a call on behalf of one context: a `quiet` in it need complete only that context's operations. */
export type WithinContext = <Result>(call: () => Result) => Result;

/** A PE's end of any transport but threads. */
export interface Link extends Host {
  /** A `now` that takes no simulated time. */
  peek?: () => number;
  isSimulated?: boolean;
  transport: Transport;
  /** Only a PE that is a thread can use it: a coroutine could not repeat these calls. */
  nonBlocking?: NonBlockingTransport;
  /** Without it, a long private array goes through the scratch space, in a transfer for each part. */
  privateTransfers?: PrivateTransfers;
  /** Without it, a `quiet` on any context completes the operations of all. */
  createContext?: () => WithinContext;
}

/** The link of a PE that has a thread to itself. */
export interface ThreadLink extends Link {
  /** Before `main`. */
  begin?(): void;
  /** After `main` has returned, and its writes are complete. */
  end?(): void;
}
