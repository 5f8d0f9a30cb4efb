// The PEs that own tiles and run tasks, and how tiles are dealt to them.

import { badPe } from '../errors.js';
import { isRank, ranksOf } from './options.js';
import type { TileRecord } from './tile.js';

export class Members {
  readonly ranks: readonly number[];
  readonly #pes: number;
  readonly #set: Set<number>;
  /** Of the grid over which tiles are dealt. */
  readonly #rows: number;

  constructor(members: number | readonly number[], pes: number) {
    this.ranks = Object.freeze(ranksOf(members, pes));
    this.#pes = pes;
    this.#set = new Set(this.ranks);
    this.#rows = Math.floor(Math.sqrt(this.ranks.length));
    while (this.ranks.length % this.#rows !== 0) this.#rows--;
  }

  has(rank: number): boolean {
    return this.#set.has(rank);
  }

  /** `rank` itself, or else the member that gets what is meant for it. */
  standInFor(rank: number): number {
    if (!isRank(rank, this.#pes)) throw badPe(rank, this.#pes);
    return this.has(rank) ? rank : this.ranks[rank % this.ranks.length];
  }

  /** The two-dimensional block-cyclic distribution. */
  dealtTo(row: number, column: number): number {
    const columns = this.ranks.length / this.#rows;
    return this.ranks[(row % this.#rows) * columns + (column % columns)];
  }

  /** Gives each tile whose owner has left to the member that has the least of its matrix. */
  reassign(tiles: TileRecord[]): Map<TileRecord, number> {
    const counts = new Array<number>(this.#pes).fill(0);
    for (const { owner } of tiles) counts[owner]++;
    const owners = new Map<TileRecord, number>();
    for (const tile of tiles) {
      if (this.has(tile.owner)) continue;
      const next = this.ranks.reduce((best, rank) => (counts[rank] < counts[best] ? rank : best));
      counts[next]++;
      owners.set(tile, next);
    }
    return owners;
  }
}
