// Which tiles a matrix has, and who owns them at first. It takes two bytes for each tile, so a matrix
// that cannot fit is refused before any PE has made a record of every tile.

import { checkBody, checkInteger, checkKeys } from '../checks.js';
import { type ArrayType, typeOfConstructor } from '../core/elements.js';
import { hashOf, mix } from '../core/hash.js';
import { localBlockBytes } from '../shmem/ref.js';
import type { Members } from './members.js';
import { NONE } from './tile.js';

/**
 * The shape of a matrix, and where its tiles start. Every PE must give the same.
 *
 * @example
 * const lower: TileMatrixOptions = { rows: 1000, columns: 1000, tile: 100, has: (i, j) => j <= i };
 */
export interface TileMatrixOptions {
  /** In elements. */
  rows: number;
  columns: number;
  /** The side of a tile, in elements. */
  tile: number;
  /** Whether the matrix has this tile. Those that it lacks take no memory. Default: it has all. */
  has?: (row: number, column: number) => boolean;
  /** A tile's first owner. Default: the members take turns, as a grid that is nearly square. */
  owner?: (row: number, column: number) => number;
}

/** Every PE keeps a record of each. */
const MOST_TILES = 2 ** 24;

export class Layout {
  readonly tileRows: number;
  readonly tileColumns: number;
  /** Row by row: each tile's owner, or NONE if the matrix lacks it. */
  readonly owners: Int16Array;
  /** By rank: the bytes of heap that its tiles take. */
  readonly needs: Float64Array;
  /** For PEs to compare. */
  readonly digest: number;
  readonly #options: TileMatrixOptions;

  constructor(
    name: string,
    Type: ArrayType,
    options: TileMatrixOptions,
    members: Members,
    pes: number,
  ) {
    typeOfConstructor(Type);
    checkKeys('a matrix', options, ['rows', 'columns', 'tile', 'has', 'owner']);
    const { rows, columns, tile, has = () => true, owner } = options;
    for (const size of ['rows', 'columns', 'tile'] as const)
      checkInteger(size, options[size], 1, Infinity, 'BAD_OPTION');
    checkBody('has', has);
    if (owner !== undefined) checkBody('owner', owner);
    this.#options = { rows, columns, tile };
    this.tileRows = Math.ceil(rows / tile);
    this.tileColumns = Math.ceil(columns / tile);
    const count = this.tileRows * this.tileColumns;
    checkInteger(`the number of tiles in ${name}`, count, 1, MOST_TILES, 'BAD_OPTION');

    this.owners = new Int16Array(count).fill(NONE);
    this.needs = new Float64Array(pes);
    for (let i = 0; i < this.tileRows; i++) {
      for (let j = 0; j < this.tileColumns; j++) {
        if (!has(i, j)) continue;
        const rank = owner ? members.standInFor(owner(i, j)) : members.dealtTo(i, j);
        this.owners[i * this.tileColumns + j] = rank;
        this.needs[rank] += localBlockBytes(
          this.heightOf(i) * this.widthOf(j) * Type.BYTES_PER_ELEMENT,
        );
      }
    }
    this.digest = this.owners.reduce(mix, hashOf([Type.name, rows, columns, tile].join()));
  }

  heightOf(row: number): number {
    const { rows, tile } = this.#options;
    return Math.min(tile, rows - row * tile);
  }

  widthOf(column: number): number {
    const { columns, tile } = this.#options;
    return Math.min(tile, columns - column * tile);
  }
}
