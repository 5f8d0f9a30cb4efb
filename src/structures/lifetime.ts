// The collective beginning and end of a structure.

import type { ArrayType, TypedArray } from '../core/elements.js';
import { PgasError } from '../errors.js';
import type { Shmem } from '../shmem/shmem.js';
import { hashOf } from '../core/hash.js';

/**
 * Collective. Throws on every PE unless all describe the same call. `alloc` compares only sizes,
 * and PEs that laid out equal sizes differently would scramble the data in silence.
 */
export function checkSameCall(shmem: Shmem, call: string): void {
  const hash = hashOf(call);
  if (shmem.world.reduceValue('min', hash) === shmem.world.reduceValue('max', hash)) return;
  throw new PgasError(
    'COLLECTIVE_MISMATCH',
    `PE ${shmem.myPe} called ${call}, but another PE gave other arguments`,
  );
}

/** Frees a structure's parts together, and refuses its use afterwards. */
export class Lifetime {
  readonly #name: string;
  readonly #parts: (() => void)[] = [];
  #freed = false;

  constructor(name: string) {
    this.#name = name;
  }

  /** Makes a part. If the heap has no room for it, the earlier parts go back too. */
  own<T>(create: () => T, free: (part: T) => void): T {
    try {
      const part = create();
      this.onEnd(() => free(part));
      return part;
    } catch (error) {
      if (error instanceof PgasError && error.code === 'HEAP_EXHAUSTED') this.end();
      throw error;
    }
  }

  /** A part that is a symmetric array. */
  alloc<A extends TypedArray>(shmem: Shmem, Type: ArrayType<A>, length: number): A {
    return this.own(
      () => shmem.alloc(Type, length),
      (array) => shmem.free(array),
    );
  }

  /** `free` runs while the parts that were made before it still exist. */
  onEnd(free: () => void): void {
    this.#parts.unshift(free);
  }

  check(): void {
    if (this.#freed) throw new PgasError('USE_AFTER_FREE', `this ${this.#name} has been freed`);
  }

  end(): void {
    if (this.#freed)
      throw new PgasError('DOUBLE_FREE', `this ${this.#name} has been freed already`);
    for (const free of this.#parts) free();
    this.#freed = true;
  }
}
