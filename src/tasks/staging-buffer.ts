// Where a bag's loot waits, so that a task need only say where to get it.

import type { Type } from '../../assembly/abi.js';
import { PgasError } from '../errors.js';
import { ARRAY_TYPES, arrayAt, type TypedArray } from '../core/elements.js';
import type { Shmem } from '../shmem/shmem.js';

/** A few slots on every PE. The owner fills one, and whoever takes the loot frees it. */
export class StagingBuffer {
  readonly #shmem: Shmem;
  readonly #slotBytes: number;
  readonly #bytes: Uint8Array;
  readonly #full: Int32Array;

  /** Collective. */
  constructor(shmem: Shmem, slots: number, slotBytes: number) {
    this.#shmem = shmem;
    this.#slotBytes = slotBytes;
    this.#bytes = shmem.alloc(Uint8Array, slots * slotBytes);
    this.#full = shmem.alloc(Int32Array, slots);
  }

  isFree(slot: number): boolean {
    return this.#shmem.fetch(this.#full, slot, this.#shmem.myPe) === 0;
  }

  store(slot: number, { buffer, byteOffset, byteLength }: TypedArray): void {
    if (byteLength > this.#slotBytes) {
      throw new PgasError(
        'BAD_ARGUMENT',
        `a bag's split() returned ${byteLength} bytes, but lootBytes is ${this.#slotBytes}; ` +
          'raise it, or split off less',
      );
    }
    this.#at(slot, byteLength).set(new Uint8Array(buffer, byteOffset, byteLength));
    this.#shmem.swap(this.#full, slot, 1, this.#shmem.myPe);
    this.#shmem.fence(); // The loot before the task that points to it.
  }

  take(owner: number, slot: number, type: Type, length: number): TypedArray {
    const bytes = new Uint8Array(length * ARRAY_TYPES[type].BYTES_PER_ELEMENT);
    this.#shmem.get(bytes, this.#at(slot, bytes.length), owner);
    this.#shmem.fence(); // The owner refills the slot as soon as it sees it free.
    this.#shmem.set(this.#full, slot, 0, owner);
    return arrayAt(type, bytes.buffer, 0, length);
  }

  /** Collective. */
  free(): void {
    this.#shmem.free(this.#full);
    this.#shmem.free(this.#bytes);
  }

  #at(slot: number, bytes: number): Uint8Array {
    return this.#bytes.subarray(slot * this.#slotBytes, slot * this.#slotBytes + bytes);
  }
}
