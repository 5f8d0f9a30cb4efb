// The entries of a hash table: their layout, and each PE's list of free ones.

import type { Core } from '../core/exports.js';
import { peOf } from '../core/pe.js';
import type { Shmem } from '../shmem/shmem.js';
import { Latches } from './latches.js';
import type { Lifetime } from './lifetime.js';

/** Entries are numbered from 1 and dealt to the PEs in turn. */
export const NO_ENTRY = 0;

// An entry, in 32-bit words. It starts with its value, a float64, and ends with its key in UTF-16.
const NEXT = 2;
const KEY_LENGTH = 3;
const KEY = 4;

const wordsFor = (keyLength: number): number => KEY + ((keyLength + 1) >> 1);
const bytesFor = (keyLength: number): number => 4 * wordsFor(keyLength);

/** `load` copies an entry to this PE in one get; `next`, `value` and `key` then read the copy. */
export class Entries {
  readonly #shmem: Shmem;
  /** Entries move by address: making a subarray for each costs more than the transfer. */
  readonly #core: Core;
  readonly #capacity: number;
  /** Words from one entry to the next: even, so that values are aligned. */
  readonly #stride: number;
  readonly #words: Int32Array;
  readonly #base: number;
  readonly #values: Float64Array;
  readonly #freeLists: Latches;
  /** The copy takes the place of one more entry, since transfers within the heap are fastest. */
  readonly #copy: Int32Array;
  readonly #copyValue: Float64Array;
  readonly #copyKey: Uint16Array;
  readonly #copyAddress: number;

  /** Collective. */
  constructor(shmem: Shmem, capacity: number, maxKeyLength: number, lifetime: Lifetime) {
    this.#shmem = shmem;
    this.#core = peOf(shmem).core;
    this.#capacity = capacity;
    this.#stride = (wordsFor(maxKeyLength) + 1) & ~1;
    const length = (Math.ceil(capacity / shmem.nPes) + 1) * this.#stride;
    this.#words = lifetime.own(
      () => shmem.alloc(Int32Array, length),
      (words) => shmem.free(words),
    );
    this.#freeLists = new Latches(shmem, 1, lifetime);

    const { buffer, byteOffset } = this.#words;
    this.#base = byteOffset;
    this.#values = new Float64Array(buffer, byteOffset, length / 2);
    this.#copy = this.#words.subarray(length - this.#stride);
    this.#copyAddress = this.#copy.byteOffset;
    this.#copyValue = this.#values.subarray((length - this.#stride) / 2);
    this.#copyKey = new Uint16Array(buffer, this.#copyAddress + 4 * KEY, maxKeyLength);
  }

  /** Fetches no more of the key than its first `keyLength` code units. */
  load(entry: number, keyLength: number): void {
    this.#core.get(this.#copyAddress, this.#address(entry), bytesFor(keyLength), this.#home(entry));
  }

  get next(): number {
    return this.#copy[NEXT];
  }

  get value(): number {
    return this.#copyValue[0];
  }

  get key(): string {
    // Not a TextDecoder, which would replace lone surrogates.
    return String.fromCharCode(...this.#copyKey.subarray(0, this.#copy[KEY_LENGTH]));
  }

  hasKey(key: string): boolean {
    if (this.#copy[KEY_LENGTH] !== key.length) return false;
    const units = this.#copyKey;
    for (let i = 0; i < key.length; i++) if (units[i] !== key.charCodeAt(i)) return false;
    return true;
  }

  store(entry: number, key: string, value: number, next: number): void {
    this.#copyValue[0] = value;
    this.#copy[NEXT] = next;
    this.#copy[KEY_LENGTH] = key.length;
    for (let i = 0; i < key.length; i++) this.#copyKey[i] = key.charCodeAt(i);
    const bytes = bytesFor(key.length);
    this.#core.put(this.#address(entry), this.#copyAddress, bytes, this.#home(entry));
  }

  storeValue(entry: number, value: number): void {
    this.#shmem.putValue(this.#values, this.#start(entry) / 2, value, this.#home(entry));
  }

  storeNext(entry: number, next: number): void {
    this.#shmem.putValue(this.#words, this.#start(entry) + NEXT, next, this.#home(entry));
  }

  /**
   * Takes a free entry from `preferred` or, failing that, from any PE; NO_ENTRY if none has one.
   *
   * A free list holds places on its PE. Each link is stored as the number of places that it skips,
   * so zeroed memory is a list of them all, and no page is touched before it is used.
   */
  allocate(preferred: number): number {
    const { nPes } = this.#shmem;
    for (let step = 0; step < nPes; step++) {
      const pe = (preferred + step) % nPes;
      const place = this.#freeLists.take(0, pe);
      const entry = place * nPes + pe + 1;
      if (entry <= this.#capacity) {
        const skipped = this.#shmem.getValue(this.#words, this.#start(entry) + NEXT, pe);
        this.#freeLists.release(0, place + 1 + skipped, pe);
        return entry;
      }
      this.#freeLists.release(0, place, pe);
    }
    return NO_ENTRY;
  }

  /** Also completes this PE's puts. */
  recycle(entry: number): void {
    const pe = this.#home(entry);
    const place = this.#start(entry) / this.#stride;
    this.storeNext(entry, this.#freeLists.take(0, pe) - place - 1);
    this.#shmem.quiet();
    this.#freeLists.release(0, place, pe);
  }

  #home(entry: number): number {
    return (entry - 1) % this.#shmem.nPes;
  }

  #start(entry: number): number {
    return (((entry - 1) / this.#shmem.nPes) | 0) * this.#stride;
  }

  #address(entry: number): number {
    return this.#base + 4 * this.#start(entry);
  }
}
