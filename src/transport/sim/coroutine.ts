// A Wasm instance that can stop in an import and go on later, through Binaryen's Asyncify. Thousands
// fit on one thread.

import { PgasError } from '../../errors.js';

/** The exports of a module built for the `coroutines` target. */
export interface Resumable {
  /** Sets up the PE's segment, and reserves `bytes` of its heap for the host. */
  startAlone(bytes: number): number;
  asyncify_start_unwind(stack: number): void;
  asyncify_stop_unwind(): void;
  asyncify_start_rewind(stack: number): void;
  asyncify_stop_rewind(): void;
}

/** What scripts/swap-globals.js adds, so that one instance can stand for many PEs in turn. */
export interface Swappable extends Resumable {
  /** Gives the globals the values that a new instance at this place would have. */
  newPe(rank: number, segment: number, heapEnd: number): void;
  saveGlobals(address: number): void;
  loadGlobals(address: number): void;
  globalBytes: { value: number };
}

/** Room for the locals of every frame between the entry and an import, if nothing recurses. */
const STACK_BYTES = 4096;

export class Coroutine {
  #exports!: Resumable;
  #view!: DataView;
  #stack = 0;
  #stackBytes = 0;
  #suspended = false;
  #rewinding = false;

  /** Starts the instance's PE. Returns the address of `bytes` of its heap, for the caller. */
  start(
    exports: Resumable,
    view: DataView,
    bytes: number,
    stackBytes: number = STACK_BYTES,
  ): number {
    this.#exports = exports;
    this.#view = view;
    this.#stackBytes = stackBytes;
    this.#suspended = this.#rewinding = false;
    const callers = exports.startAlone(bytes + stackBytes) >>> 0;
    this.#stack = callers + bytes;
    // Asyncify's record: where it saves next, and where it must stop.
    view.setUint32(this.#stack, this.#stack + 8, true);
    view.setUint32(this.#stack + 4, this.#stack + stackBytes, true);
    return callers;
  }

  /** Calls `entry`, or goes on from where it stopped. True once it has run to its end. */
  run(entry: () => void): boolean {
    if (this.#suspended) this.#exports.asyncify_start_rewind(this.#stack);
    this.#rewinding = this.#suspended;
    this.#suspended = false;
    entry();
    if (!this.#suspended) return true;
    if (this.#view.getUint32(this.#stack, true) > this.#stack + this.#stackBytes) {
      throw new PgasError(
        'TOO_DEEP',
        "the recursion is too deep for a simulated PE's stack, which grows with its heap",
      );
    }
    this.#exports.asyncify_stop_unwind();
    return false;
  }

  /** In an import, which must then return. The next `run` calls that import again. */
  suspend(): void {
    this.#suspended = true;
    this.#exports.asyncify_start_unwind(this.#stack);
  }

  /** First thing in an import that may suspend: whether this is that second call. */
  resumed(): boolean {
    if (!this.#rewinding) return false;
    this.#rewinding = false;
    this.#exports.asyncify_stop_rewind();
    return true;
  }
}
