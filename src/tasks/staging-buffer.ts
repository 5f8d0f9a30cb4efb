// Where a bag's loot waits, so that a task need only say where to get it.

import type { Type } from '../../assembly/abi.js';
import { PgasError } from '../errors.js';
import { ARRAY_TYPES, arrayAt, type TypedArray } from '../core/elements.js';
import type { Shmem } from '../shmem/shmem.js';

/** A few places on every PE. The owner fills one, and whoever takes the loot frees it. */
export class Shelf {
  readonly #shmem: Shmem;
  readonly #placeBytes: number;
  readonly #bytes: Uint8Array;
  readonly #full: Int32Array;

  /** Collective. */
  constructor(shmem: Shmem, places: number, placeBytes: number) {
    this.#shmem = shmem;
    this.#placeBytes = placeBytes;
    this.#bytes = shmem.alloc(Uint8Array, places * placeBytes);
    this.#full = shmem.alloc(Int32Array, places);
  }

  isFree(place: number): boolean {
    return this.#shmem.fetch(this.#full, place, this.#shmem.myPe) === 0;
  }

  store(place: number, { buffer, byteOffset, byteLength }: TypedArray): void {
    if (byteLength > this.#placeBytes) {
      throw new PgasError(
        'BAD_ARGUMENT',
        `a bag's split() returned ${byteLength} bytes, but lootBytes is ${this.#placeBytes}; ` +
          'raise it, or split off less',
      );
    }
    this.#at(place, byteLength).set(new Uint8Array(buffer, byteOffset, byteLength));
    this.#shmem.swap(this.#full, place, 1, this.#shmem.myPe);
    this.#shmem.fence(); // The loot before the task that points to it.
  }

  take(owner: number, place: number, type: Type, length: number): TypedArray {
    const bytes = new Uint8Array(length * ARRAY_TYPES[type].BYTES_PER_ELEMENT);
    this.#shmem.get(bytes, this.#at(place, bytes.length), owner);
    this.#shmem.fence(); // The owner refills the place as soon as it sees it free.
    this.#shmem.set(this.#full, place, 0, owner);
    return arrayAt(type, bytes.buffer, 0, length);
  }

  /** Collective. */
  free(): void {
    this.#shmem.free(this.#full);
    this.#shmem.free(this.#bytes);
  }

  #at(place: number, bytes: number): Uint8Array {
    return this.#bytes.subarray(place * this.#placeBytes, place * this.#placeBytes + bytes);
  }
}
