import { checkBody, checkInteger, checkKeys } from '../checks.js';
import { type ArrayType, type TypedArray, typeOfConstructor } from '../core/elements.js';
import { NONE, type Tile, TileRecord, type TileSource } from './tile.js';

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

/**
 * A matrix whose tiles are spread over a graph's members. It comes from `graph.matrix`.
 *
 * @example
 * const A: TileMatrix = graph.matrix('A', Float64Array, { rows: 1000, columns: 1000, tile: 100 });
 */
export interface TileMatrix<A extends TypedArray = Float64Array> {
  /** The tiles in a column, and in a row. */
  readonly tileRows: number;
  readonly tileColumns: number;
  /** If there is no such tile, the error comes when it is used, and so can name the task. */
  tile(row: number, column: number): Tile<A>;
  has(row: number, column: number): boolean;
  /** The tiles that this PE owns now. */
  owned(): Tile<A>[];
}

/** Every PE keeps a record of each. */
const MOST_TILES = 2 ** 24;

export class Matrix implements TileMatrix<TypedArray>, TileSource {
  readonly name: string;
  readonly Type: ArrayType;
  readonly graph: TileSource['graph'];
  readonly tileRows: number;
  readonly tileColumns: number;
  /** Those that it has, row by row. */
  readonly tiles: TileRecord[] = [];
  readonly #grid: (TileRecord | undefined)[] = [];
  readonly #rank: number;

  constructor(
    { name, Type, graph }: Omit<TileSource, 'explainAbsence'>,
    options: TileMatrixOptions,
    rank: number,
  ) {
    typeOfConstructor(Type);
    checkKeys('a matrix', options, ['rows', 'columns', 'tile', 'has', 'owner']);
    const { rows, columns, tile: side, has = () => true, owner } = options;
    for (const size of ['rows', 'columns', 'tile'] as const)
      checkInteger(size, options[size], 1, Infinity, 'BAD_OPTION');
    checkBody('has', has);
    if (owner !== undefined) checkBody('owner', owner);
    this.name = name;
    this.Type = Type;
    this.graph = graph;
    this.#rank = rank;
    this.tileRows = Math.ceil(rows / side);
    this.tileColumns = Math.ceil(columns / side);
    const count = this.tileRows * this.tileColumns;
    checkInteger(`the number of tiles in ${name}`, count, 1, MOST_TILES, 'BAD_OPTION');

    for (let i = 0; i < this.tileRows; i++) {
      const height = Math.min(side, rows - i * side);
      for (let j = 0; j < this.tileColumns; j++) {
        const width = Math.min(side, columns - j * side);
        const tile = has(i, j) ? new TileRecord(this, i, j, height, width) : undefined;
        this.#grid.push(tile);
        if (tile) this.tiles.push(tile);
      }
    }
  }

  tile(row: number, column: number): TileRecord {
    const tile = this.#covers(row, column) && this.#grid[row * this.tileColumns + column];
    return tile || new TileRecord(this, row, column, 0, 0);
  }

  has(row: number, column: number): boolean {
    return this.tile(row, column).id !== NONE;
  }

  owned(): TileRecord[] {
    return this.tiles.filter(({ owner }) => owner === this.#rank);
  }

  explainAbsence(row: number, column: number): string {
    return this.#covers(row, column)
      ? `the has option of ${this.name} leaves it out`
      : `${this.name} has ${this.tileRows} by ${this.tileColumns} tiles`;
  }

  #covers(row: number, column: number): boolean {
    const areIndices = row >>> 0 === row && column >>> 0 === column;
    return areIndices && row < this.tileRows && column < this.tileColumns;
  }
}
