// The collectives by which a graph's PEs stay in step.

import { PgasError } from '../errors.js';
import type { Shmem } from '../shmem/shmem.js';

export class Exchange {
  readonly #shmem: Shmem;
  readonly #words: Float64Array;

  /** Collective. */
  constructor(shmem: Shmem) {
    this.#shmem = shmem;
    this.#words = shmem.alloc(Float64Array, 2);
  }

  /** Collective. Throws on every PE, unless all have the same digest of `what`. */
  agree(what: string, digest: number): void {
    const words = this.#words;
    words.set([digest, -digest]);
    this.#shmem.world.reduce('max', words, words);
    if (words[0] !== -words[1])
      throw new PgasError('COLLECTIVE_MISMATCH', `the PEs of a task graph differ in ${what}`);
  }

  /** Collective. */
  reduce(op: 'sum' | 'max', value: number): number {
    const word = this.#words.subarray(0, 1).fill(value);
    this.#shmem.world.reduce(op, word, word);
    return word[0];
  }

  /** Collective. Every PE's words, in rank order. */
  collect(words: number[]): Uint32Array {
    const shmem = this.#shmem;
    const total = this.reduce('sum', words.length);
    if (total === 0) return new Uint32Array();
    const both = shmem.alloc(Uint32Array, 2 * total);
    both.set(words, total);
    shmem.world.collect(both.subarray(0, total), both.subarray(total, total + words.length));
    const all = both.slice(0, total);
    shmem.free(both);
    return all;
  }

  /** Collective. */
  free(): void {
    this.#shmem.free(this.#words);
  }
}
