// How a PE gets at tiles. One that lies in its own process is used in place. Of any other it keeps a
// copy, which is good for as long as tasks ask for that version, and which it writes through.

import type { TypedArray } from '../core/elements.js';
import type { Pe } from '../core/pe.js';
import { isHeapExhausted } from '../errors.js';
import { allocLocal, type Ref, TARGET } from '../shmem/ref.js';
import { NONE, type TileRecord } from './tile.js';

interface Copy {
  block: Ref;
  data: TypedArray;
  version: number;
}

/** Copies take no more of the heap, unless a single task needs it. */
const SHARE_OF_HEAP = 1 / 3;

export class Copies {
  /** Tiles fetched so far. */
  fetched = 0;
  readonly #pe: Pe;
  /** By rank: whether loads and stores reach that PE. */
  readonly #reaches: boolean[];
  /** The least recently used comes first. */
  readonly #copies = new Map<TileRecord, Copy>();
  #bytes = 0;
  #fetchedBytes = 0;
  #fetchMilliseconds = 0;
  /** When the first get that is under way began, or NONE. */
  #fetchStart = NONE;

  constructor(pe: Pe) {
    this.#pe = pe;
    this.#reaches = Array.from(
      { length: pe.plan.pes },
      (_, rank) => pe.core.ptr(pe.segment, rank) !== 0,
    );
  }

  reaches(rank: number): boolean {
    return this.#reaches[rank];
  }

  /** What fetching has cost so far, latency included. */
  get millisecondsPerByte(): number {
    return this.#fetchedBytes && this.#fetchMilliseconds / this.#fetchedBytes;
  }

  /** The elements of a version that is complete, and still the latest. `complete` must follow. */
  open(tile: TileRecord, version: number): TypedArray {
    const block = tile.block as Ref;
    if (this.#reaches[block.pe]) return (tile.view ??= block.view() as TypedArray);
    const copy = this.#copies.get(tile) ?? this.#allocate(tile);
    this.#copies.delete(tile);
    this.#copies.set(tile, copy);
    if (copy.version !== version) {
      if (this.#fetchStart === NONE) this.#fetchStart = this.#pe.now();
      this.#pe.core.getNbi(copy.data.byteOffset, block[TARGET].address, tile.bytes, block.pe);
      copy.version = version;
      this.fetched++;
      this.#fetchedBytes += tile.bytes;
    }
    return copy.data;
  }

  /** Waits for the gets that `open` has begun. */
  complete(): void {
    if (this.#fetchStart === NONE) return;
    this.#pe.core.quiet();
    this.#fetchMilliseconds += this.#pe.now() - this.#fetchStart;
    this.#fetchStart = NONE;
  }

  /** A task has made `version` of a tile that is open. A `quiet` must follow. */
  writeBack(tile: TileRecord, version: number): void {
    const block = tile.block as Ref;
    if (this.#reaches[block.pe]) return;
    const copy = this.#copies.get(tile) as Copy;
    copy.version = version;
    this.#pe.core.put(block[TARGET].address, copy.data.byteOffset, tile.bytes, block.pe);
  }

  /** Between windows: a block on this PE with the tile's latest version, for the caller to keep. */
  extract(tile: TileRecord): Ref {
    this.open(tile, tile.version);
    this.complete();
    return this.#remove(tile);
  }

  /** The tile's block is about to change. A copy stays good, unless the new block is within reach. */
  forget(tile: TileRecord, holder: number): void {
    tile.view = undefined;
    if (this.#reaches[holder] && this.#copies.has(tile)) this.#remove(tile).free();
  }

  clear(): void {
    for (const tile of this.#copies.keys()) this.#remove(tile).free();
  }

  #allocate(tile: TileRecord): Copy {
    const most = this.#pe.plan.heapBytes * SHARE_OF_HEAP;
    while (this.#bytes + tile.bytes > most && this.#evict());
    for (;;) {
      try {
        const block = allocLocal(this.#pe, tile.source.Type, tile.height * tile.width);
        this.#bytes += tile.bytes;
        return { block, data: block.view() as TypedArray, version: NONE };
      } catch (error) {
        if (!isHeapExhausted(error) || !this.#evict()) throw error;
      }
    }
  }

  /** False if the task at hand needs every copy. */
  #evict(): boolean {
    const [oldest] = this.#copies.keys();
    if (!oldest || oldest.current) return false;
    this.#remove(oldest).free();
    return true;
  }

  #remove(tile: TileRecord): Ref {
    const { block } = this.#copies.get(tile) as Copy;
    this.#copies.delete(tile);
    this.#bytes -= tile.bytes;
    return block;
  }
}
