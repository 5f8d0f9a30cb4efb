// The room by which a hash table grows: local blocks, which each PE adds to its own
// share of the entries. A chunk never moves, so a PE asks for its address only once.

import { Placement } from '../../assembly/abi.js';
import { type Pe, peOf } from '../core/pe.js';
import { isHeapExhausted } from '../errors.js';
import type { Shmem } from '../shmem/shmem.js';
import type { Lifetime } from './lifetime.js';

/** This many small chunks would fill a PE's segment. As many large ones follow, which would fill any arena. */
const SMALL_CHUNKS = 256;
const LARGE_CHUNK_BYTES = 2 ** 32 / SMALL_CHUNKS;

export class Chunks {
  readonly #shmem: Shmem;
  readonly #pe: Pe;
  readonly #stride: number;
  readonly #placesPerSmall: number;
  readonly #placesPerLarge: number;
  /** The offset in the segment of each of this PE's chunks, or 0. */
  readonly #directory: Uint32Array;
  /** By PE, what this one has learnt of its directory. */
  readonly #known: number[][];

  /** Collective. A place takes `stride` bytes. */
  constructor(shmem: Shmem, stride: number, lifetime: Lifetime) {
    const pe = peOf(shmem);
    this.#shmem = shmem;
    this.#pe = pe;
    this.#stride = stride;
    this.#placesPerSmall = Math.ceil(pe.plan.segmentBytes / SMALL_CHUNKS / stride);
    this.#placesPerLarge = Math.ceil(LARGE_CHUNK_BYTES / stride);
    this.#known = Array.from({ length: shmem.nPes }, () => []);
    this.#directory = lifetime.own(
      () => shmem.alloc(Uint32Array, (pe.plan.isLimited ? 1 : 2) * SMALL_CHUNKS),
      (directory) => {
        shmem.free(directory); // Its barrier ends the other PEs' use of the chunks.
        for (const offset of this.#known[pe.rank])
          pe.core.localRelease(pe.segment + offset, pe.rank);
      },
    );
  }

  /** Whether `pe` has this place. If that is this PE, it adds a zeroed chunk if it must and can. */
  provides(place: number, pe: number): boolean {
    const chunk = this.#chunkOf(place);
    return this.#offsetOf(chunk, pe) !== 0 || (pe === this.#pe.rank && this.#add(chunk));
  }

  address(place: number, pe: number): number {
    const chunk = this.#chunkOf(place);
    const within = (place - this.#firstPlace(chunk)) * this.#stride;
    return this.#pe.segment + this.#offsetOf(chunk, pe) + within;
  }

  /** Tells the core where the chunks are. */
  select(): void {
    this.#pe.core.tableSelectChunks(
      this.#directory.byteOffset,
      SMALL_CHUNKS,
      this.#placesPerSmall,
      this.#placesPerLarge,
    );
  }

  #chunkOf(place: number): number {
    const beyond = place - SMALL_CHUNKS * this.#placesPerSmall;
    return beyond < 0
      ? Math.floor(place / this.#placesPerSmall)
      : SMALL_CHUNKS + Math.floor(beyond / this.#placesPerLarge);
  }

  #firstPlace(chunk: number): number {
    const small = Math.min(chunk, SMALL_CHUNKS);
    return small * this.#placesPerSmall + (chunk - small) * this.#placesPerLarge;
  }

  #offsetOf(chunk: number, pe: number): number {
    const known = this.#known[pe];
    if (chunk < known.length) return known[chunk];
    // Chunks are added in order, so one round trip learns of several.
    const offsets = new Uint32Array(chunk + 1);
    for (let i = known.length; i <= chunk; i++) {
      this.#shmem.fetchNbi(offsets, i, this.#directory, i, pe);
    }
    this.#shmem.quiet();
    while (offsets[known.length]) known.push(offsets[known.length]);
    return offsets[chunk];
  }

  #add(chunk: number): boolean {
    const { core, rank, segment } = this.#pe;
    try {
      const bytes = (this.#firstPlace(chunk + 1) - this.#firstPlace(chunk)) * this.#stride;
      const address = core.localAllocate(bytes, true, Placement.HeapOrArena) >>> 0;
      this.#known[rank].push(address - segment);
      this.#shmem.swap(this.#directory, chunk, address - segment, rank);
      return true;
    } catch (error) {
      if (isHeapExhausted(error)) return false;
      throw error;
    }
  }
}
