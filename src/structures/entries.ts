// The entries of a hash table: where each lies, and each PE's list of free ones.

import { EntryWord, Type } from '../../assembly/abi.js';
import type { Core } from '../core/exports.js';
import { localAdvice } from '../core/heap-advice.js';
import { type Pe, peOf } from '../core/pe.js';
import { PgasError, show } from '../errors.js';
import type { Shmem } from '../shmem/shmem.js';
import { Chunks } from './chunks.js';
import { Entry, type EntryLayout, NO_ENTRY } from './entry.js';
import { gather, type Get } from './gather.js';
import { Latches } from './latches.js';
import type { Lifetime } from './lifetime.js';

/** A latch holds an entry's number, which must not be negative. */
const LAST_ENTRY = 2 ** 31 - 1;

/** An entry lies at a place on its home PE: in a symmetric array, or past its end in a chunk. */
export class Entries {
  readonly layout: EntryLayout;
  /** What `load` fills and `store` sends. It is in the heap, where transfers are fastest. */
  readonly copy: Entry;
  readonly #pe: Pe;
  /** Entries move by address: making a subarray for each costs more than the transfer. */
  readonly #core: Core;
  readonly #nPes: number;
  readonly #capacity: number;
  /** In the symmetric array. */
  readonly #places: number;
  readonly #base: number;
  readonly #copyAddress: number;
  readonly #freeLists: Latches;
  /** Undefined unless the table grows. */
  readonly #chunks: Chunks | undefined;

  /** Collective. */
  constructor(
    shmem: Shmem,
    layout: EntryLayout,
    capacity: number,
    grow: boolean,
    lifetime: Lifetime,
  ) {
    this.layout = layout;
    this.#pe = peOf(shmem);
    this.#core = this.#pe.core;
    this.#nPes = shmem.nPes;
    this.#capacity = capacity;
    this.#places = Math.ceil(capacity / shmem.nPes);
    const words = ((this.#places + 1) * layout.stride) / 4;
    const { buffer, byteOffset } = lifetime.alloc(shmem, Int32Array, words);
    this.#freeLists = new Latches(shmem, 1, lifetime);
    this.#chunks = grow ? new Chunks(shmem, layout.stride, lifetime) : undefined;
    this.#base = byteOffset;
    this.#copyAddress = byteOffset + this.#places * layout.stride;
    this.copy = new Entry(layout, layout.inlineLength, buffer, this.#copyAddress);
  }

  /** Fetches no more of the key than its first `keyLength` code units. */
  load(entry: number, keyLength: number): void {
    const bytes = this.layout.bytesFor(keyLength);
    this.#core.get(this.#copyAddress, this.#address(entry), bytes, this.#home(entry));
  }

  /** Fills each copy from its entry, all at once. */
  loadAll(loads: { entry: number; copy: Entry }[]): void {
    const gets = loads.map(({ entry, copy }) => {
      return { dest: copy.bytes, address: this.#address(entry), pe: this.#home(entry) };
    });
    gather(this.#pe, gets);
  }

  store(entry: number): void {
    const bytes = this.layout.bytesFor(this.copy.keyLength);
    this.#core.put(this.#address(entry), this.#copyAddress, bytes, this.#home(entry));
  }

  storeValue(entry: number, value: number): void {
    this.#core.putNumber(Type.F64, this.#address(entry), value, this.#home(entry));
  }

  storeLink(entry: number, link: number, to: number): void {
    this.#core.putNumber(Type.I32, this.#linkAddress(entry, link), to, this.#home(entry));
  }

  /**
   * Takes a free entry, from `owner` if it can; NO_ENTRY if no PE has one. A growing table starts at
   * this PE instead, since it can add room only there.
   *
   * A free list holds places on its PE. Each link is stored as the number of places that it skips,
   * so zeroed memory is a list of them all, and no page is touched before it is used.
   */
  allocate(owner: number): number {
    const first = this.#chunks ? this.#pe.rank : owner;
    for (let step = 0; step < this.#nPes; step++) {
      const pe = (first + step) % this.#nPes;
      const place = this.#freeLists.take(0, pe);
      if (this.#exists(place, pe)) {
        const entry = this.#entryAt(place, pe);
        const skipped = this.#core.getNumber(Type.I32, this.#linkAddress(entry, 0), pe);
        this.#freeLists.release(0, place + 1 + skipped, pe);
        return entry;
      }
      this.#freeLists.release(0, place, pe);
    }
    return NO_ENTRY;
  }

  /** Takes `count` free entries, this PE's first, or as many as there are. */
  allocateMany(count: number): number[] {
    const taken: number[] = [];
    for (let step = 0; step < this.#nPes && taken.length < count; step++) {
      this.#takeFrom((this.#pe.rank + step) % this.#nPes, taken, count);
    }
    return taken;
  }

  /** Also completes this PE's puts. */
  recycle(entry: number): void {
    const pe = this.#home(entry);
    const place = this.#place(entry);
    this.storeLink(entry, 0, this.#freeLists.take(0, pe) - place - 1);
    this.#core.quiet();
    this.#freeLists.release(0, place, pe);
  }

  /** Tells the core where the entries are. */
  select(): void {
    const last = this.#chunks ? LAST_ENTRY : this.#capacity;
    this.#core.tableSelectEntries(this.#base, this.#places, this.#freeLists.address, last);
    this.#chunks?.select();
  }

  /** The error for a key that gets no entry. */
  noRoomFor(key: unknown): PgasError {
    const noRoom = `no room for ${show(key)}`;
    return this.#chunks
      ? new PgasError(
          'HEAP_EXHAUSTED',
          `${noRoom}: the table has filled this PE's heap. ${localAdvice(this.#pe)}`,
        )
      : new PgasError(
          'TABLE_FULL',
          `${noRoom}: the table holds ${this.#capacity} keys; raise its capacity, or let it grow`,
        );
  }

  /**
   * Extends `taken` towards `count` entries. A free list mostly runs through consecutive places, so
   * each round trip reads the links of many, and the next reads twice as many as were of use.
   */
  #takeFrom(pe: number, taken: number[], count: number): void {
    let place = this.#freeLists.take(0, pe);
    for (let guess = count; taken.length < count && this.#exists(place, pe);) {
      const [first, before] = [place, taken.length];
      const skips = new Int32Array(Math.min(guess, count - before));
      const gets: Get[] = [];
      for (let i = 0; i < skips.length && this.#exists(first + i, pe); i++) {
        const address = this.#linkAddress(this.#entryAt(first + i, pe), 0);
        gets.push({ dest: skips.subarray(i, i + 1), address, pe });
      }
      gather(this.#pe, gets);
      for (; place >= first && place < first + gets.length; place += 1 + skips[place - first]) {
        taken.push(this.#entryAt(place, pe));
      }
      guess = 2 * (taken.length - before);
    }
    this.#freeLists.release(0, place, pe);
  }

  #exists(place: number, pe: number): boolean {
    const entry = this.#entryAt(place, pe);
    if (!this.#chunks) return entry <= this.#capacity;
    if (entry > LAST_ENTRY) return false;
    return place < this.#places || this.#chunks.provides(place - this.#places, pe);
  }

  #entryAt(place: number, pe: number): number {
    return place * this.#nPes + pe + 1;
  }

  #home(entry: number): number {
    return (entry - 1) % this.#nPes;
  }

  #place(entry: number): number {
    return ((entry - 1) / this.#nPes) | 0;
  }

  #address(entry: number): number {
    const place = this.#place(entry);
    return place < this.#places || !this.#chunks
      ? this.#base + place * this.layout.stride
      : this.#chunks.address(place - this.#places, this.#home(entry));
  }

  #linkAddress(entry: number, link: number): number {
    return this.#address(entry) + 4 * (EntryWord.Links + link);
  }
}
