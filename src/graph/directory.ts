// Who owns each tile, and where its block lies. Every PE has the whole directory, which changes only
// in collective calls, while no task runs.

import { HEAP_OFFSET } from '../../assembly/abi.js';
import { typeOfConstructor } from '../core/elements.js';
import { localAdvice } from '../core/heap-advice.js';
import type { Pe } from '../core/pe.js';
import { ownLocalBytes } from '../core/plan.js';
import { isHeapExhausted, PgasError, showBytes } from '../errors.js';
import { allocLocal, placeOfRef, type Ref, refAt } from '../shmem/ref.js';
import type { Copies } from './copies.js';
import type { Exchange } from './exchange.js';
import { NONE, type TileRecord } from './tile.js';

/** A tile's id, its owner, and its block's PE, offset and key. */
const ENTRY_WORDS = 5;

export class Directory {
  readonly #pe: Pe;
  readonly #exchange: Exchange;
  readonly #copies: Copies;
  readonly #tiles: TileRecord[] = [];

  constructor(pe: Pe, exchange: Exchange, copies: Copies) {
    this.#pe = pe;
    this.#exchange = exchange;
    this.#copies = copies;
  }

  /** Throws if some PE's `needs` exceed even an empty heap and arena. Every PE comes to the same answer. */
  checkFits(name: string, needs: Float64Array): void {
    const { plan } = this.#pe;
    let arenaLeft = 0;
    needs.forEach((bytes, rank) => {
      if (rank % plan.localPes === 0) arenaLeft = ownLocalBytes(plan) && plan.arenaBytes;
      arenaLeft -= Math.max(bytes - (plan.heapEnd - HEAP_OFFSET), 0);
      if (arenaLeft < 0) throw this.#noRoom(name, needs, rank);
    });
  }

  /** Collective. Gives each new tile a zeroed block on its owner, or throws on every PE. */
  add(name: string, needs: Float64Array, tiles: TileRecord[]): void {
    const pe = this.#pe;
    const mine = tiles.filter(({ owner }) => owner === pe.rank);
    const blocks = new Map<TileRecord, Ref>();
    const fits = unlessFull(() => {
      for (const tile of mine)
        blocks.set(tile, allocLocal(pe, tile.source.Type, tile.height * tile.width));
      return true;
    });
    const count = this.#tiles.length;
    try {
      const full = this.#exchange.reduce('max', fits ? NONE : pe.rank);
      if (full !== NONE) throw this.#noRoom(name, needs, full);
      for (const tile of tiles) tile.id = this.#tiles.push(tile) - 1;
      this.#publish(blocks);
    } catch (error) {
      this.#tiles.length = count;
      for (const block of blocks.values()) block.free();
      throw error;
    }
  }

  /**
   * Collective. This PE becomes the owner of `tiles`, which no other PE may ask for. Those that it
   * cannot reach move to its heap. If that is full they stay where they are, which only costs time.
   */
  adopt(tiles: TileRecord[]): void {
    const copies = this.#copies;
    const blockFor = (tile: TileRecord, block = tile.block as Ref): Ref =>
      copies.reaches(block.pe) ? block : (unlessFull(() => copies.extract(tile)) ?? block);
    this.#publish(new Map(tiles.map((tile) => [tile, blockFor(tile)])));
  }

  /** Once no PE uses a tile any more. */
  free(): void {
    for (const { block } of this.#tiles) if (block?.pe === this.#pe.rank) block.free();
  }

  #noRoom(name: string, needs: Float64Array, rank: number): PgasError {
    return new PgasError(
      'HEAP_EXHAUSTED',
      `${showBytes(needs[rank])} of ${name} do not fit in the heap of PE ${rank}, which owns them. ` +
        `That counts the header of each tile. ${localAdvice(this.#pe, needs[rank])}`,
    );
  }

  #publish(blocks: Map<TileRecord, Ref>): void {
    const pe = this.#pe;
    const mine = [...blocks].flatMap(([tile, block]) => {
      const { offset, key } = placeOfRef(pe, block);
      return [tile.id, pe.rank, block.pe, offset, key];
    });
    const entries = this.#exchange.collect(mine);
    for (let at = 0; at < entries.length; at += ENTRY_WORDS) {
      const [id, owner, holder, offset, key] = entries.subarray(at, at + ENTRY_WORDS);
      const tile = this.#tiles[id];
      tile.owner = owner;
      if (tile.block?.pe === holder) continue;
      if (tile.block?.pe === pe.rank) tile.block.free();
      this.#copies.forget(tile, holder);
      tile.block = refAt(pe, {
        ...{ type: typeOfConstructor(tile.source.Type), length: tile.height * tile.width },
        ...{ pe: holder, offset, blockOffset: offset, key: key | 0, whole: true },
      });
    }
  }
}

function unlessFull<T>(allocate: () => T): T | undefined {
  try {
    return allocate();
  } catch (error) {
    if (!isHeapExhausted(error)) throw error;
    return undefined;
  }
}
