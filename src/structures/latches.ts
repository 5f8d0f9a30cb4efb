import { McsLock } from '../shmem/locks.js';
import type { Shmem } from '../shmem/shmem.js';
import type { Lifetime } from './lifetime.js';

export const TAKEN = -1;
const EAGER_TRIES = 64;

export interface Latch {
  readonly index: number;
  readonly pe: number;
}

/**
 * Words that are their own locks, on the PE whose data they guard. Taking a latch returns its
 * value, such as the head of a list, so locking and reading cost one round trip between them.
 *
 * A PE must not wait for a latch while it holds another of the same `Latches`.
 */
export class Latches {
  readonly #shmem: Shmem;
  readonly #words: Int32Array;
  readonly #waitingRoom: McsLock;

  /** Collective. Every latch starts free, with the value 0. */
  constructor(shmem: Shmem, count: number, lifetime: Lifetime) {
    this.#shmem = shmem;
    this.#words = lifetime.alloc(shmem, Int32Array, count);
    this.#waitingRoom = lifetime.own(
      () => new McsLock(shmem),
      (lock) => lock.free(),
    );
  }

  /** Of the first latch. */
  get address(): number {
    return this.#words.byteOffset;
  }

  take(index: number, pe: number): number {
    for (let tries = 0; tries < EAGER_TRIES; tries++) {
      const value = this.#shmem.swap(this.#words, index, TAKEN, pe);
      if (value !== TAKEN) return value;
    }
    return this.#waitFor(index, pe);
  }

  /** Leaves `value`, which is not negative. The caller completes its puts first. */
  release(index: number, value: number, pe: number): void {
    // Not `set`, which could stay in flight until this PE's next quiet.
    this.#shmem.swap(this.#words, index, value, pe);
  }

  /** Tries each latch once, all in one round trip. Returns their values: TAKEN where it failed. */
  tryAll(latches: readonly Latch[]): Int32Array {
    const values = new Int32Array(latches.length);
    latches.forEach(({ index, pe }, i) =>
      this.#shmem.swapNbi(values, i, this.#words, index, TAKEN, pe),
    );
    this.#shmem.quiet();
    return values;
  }

  /** Leaves each its `value`, all in one round trip. The caller completes its puts first. */
  releaseAll(latches: readonly (Latch & { value: number })[]): void {
    for (const { index, value, pe } of latches) this.#shmem.set(this.#words, index, value, pe);
    this.#shmem.quiet();
  }

  /**
   * The holder may have lost its core, so only one PE polls and the rest sleep on a lock. It is a
   * fair one: PEs that are awake would keep taking a spinlock from those that sleep.
   */
  #waitFor(index: number, pe: number): number {
    return this.#waitingRoom.withLock(() => {
      let value = TAKEN;
      while (value === TAKEN) value = this.#shmem.swap(this.#words, index, TAKEN, pe);
      return value;
    });
  }
}
