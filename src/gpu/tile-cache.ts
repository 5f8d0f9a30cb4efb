// A host's record of the graph tiles that its device holds, so that a version goes up only once.
// Whoever writes a tile makes a new version, so no copy needs to be invalidated. What a kernel writes
// also comes down with its batch, so a copy can be dropped, or the device lost, at any time.
//
// The device's thread submits batches in the order in which they are planned here. A batch may
// therefore use a copy that an earlier one, still in flight, is making.

import type { TileMoves } from './requests.js';

/** A tile, as a task is to find it. */
export interface TileVersion {
  /** Its graph's record of it, and not its address, which a later graph may reuse. */
  tile: object;
  version: number;
}

/** A tile of a batch, and its place in the batch's data. */
export interface TileUse extends TileVersion {
  start: number;
  words: number;
  isWritten: boolean;
}

/** A copy takes a buffer, and a command for each use. Smaller tiles go up together, in one command. */
const FEWEST_WORDS = 1024;

export class TileCache {
  /** The least recently used comes first. */
  readonly #copies = new Map<object, { buffer: number; words: number; version: number }>();
  readonly #mostWords: number;
  #freeWords: number;
  #buffers = 0;

  constructor(bytes: number) {
    this.#mostWords = this.#freeWords = Math.floor(bytes / 4);
  }

  has({ tile, version }: TileVersion): boolean {
    return this.#copies.get(tile)?.version === version;
  }

  /** Forgets every copy. True if there were any, which the device must then drop. */
  clear(): boolean {
    const hadAny = this.#copies.size > 0;
    this.#copies.clear();
    this.#freeWords = this.#mostWords;
    return hadAny;
  }

  /** For a batch that is about to be sent, and that names each tile once. */
  plan(uses: TileUse[]): TileMoves {
    const moves: TileMoves = { drop: [], load: new Map(), store: [] };
    const inBatch = new Set(uses.map(({ tile }) => tile));
    // The batch's own copies move to the end first, so that none is dropped to make room.
    for (const tile of inBatch) {
      const copy = this.#copies.get(tile);
      if (copy && this.#copies.delete(tile)) this.#copies.set(tile, copy);
    }
    for (const use of uses) {
      const { tile, version, start, words, isWritten } = use;
      let copy = this.#copies.get(tile);
      const isHeld = this.has(use);
      if (!copy) {
        if (words < FEWEST_WORDS || words > this.#mostWords) continue;
        if (!this.#reserve(words, inBatch, moves.drop)) continue;
        this.#copies.set(tile, (copy = { buffer: this.#buffers++, words, version }));
      }
      if (isHeld) moves.load.set(start, copy.buffer);
      if (isWritten || !isHeld) moves.store.push({ buffer: copy.buffer, start, words });
      copy.version = version + Number(isWritten);
    }
    return moves;
  }

  /** Makes room by dropping the copies that have been unused for longest. False if it cannot. */
  #reserve(words: number, inBatch: Set<object>, dropped: number[]): boolean {
    for (const [tile, copy] of this.#copies) {
      if (this.#freeWords >= words || inBatch.has(tile)) break;
      this.#copies.delete(tile);
      this.#freeWords += copy.words;
      dropped.push(copy.buffer);
    }
    if (this.#freeWords < words) return false;
    this.#freeWords -= words;
    return true;
  }
}
