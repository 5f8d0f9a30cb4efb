import type { Amo } from '../../assembly/abi.js';
import type { Host } from '../runtime/imports.js';

/**
 * What the portable build of a module imports in place of the seam's inlined primitives. Remote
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
  /** What the caller has written to a PE so far lands before whatever it does to that PE next. */
  fence(): void;
  quiet(): void;
  /** The caller has found `tries` + 1 times that what it waits for has not happened. */
  pause(bell: number, tries: number): void;
  wake(bell: number): void;
  /** The address on `pe`, or 0 if loads and stores cannot reach it. */
  ptr(address: number, pe: number): number;
  /** The caller has done work that stands for this much time. Only a simulation counts it. */
  spend(nanoseconds: number): void;
}

/** A PE's end of any transport but threads. */
export interface Link extends Host {
  transport: Transport;
}

/** The link of a PE that has a thread to itself. */
export interface ThreadLink extends Link {
  /** Before `main`. */
  begin?(): void;
  /** After `main` has returned, and its writes are complete. */
  end?(): void;
}
