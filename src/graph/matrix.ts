import type { ArrayType, TypedArray } from '../core/elements.js';
import type { Layout } from './layout.js';
import { NONE, type Tile, TileRecord, type TileSource } from './tile.js';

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

export class Matrix implements TileMatrix<TypedArray>, TileSource {
  readonly name: string;
  readonly Type: ArrayType;
  readonly graph: TileSource['graph'];
  readonly tileRows: number;
  readonly tileColumns: number;
  /** Those that it has, row by row. */
  readonly tiles: TileRecord[];
  readonly #grid: (TileRecord | undefined)[];
  readonly #rank: number;

  constructor(
    { name, Type, graph }: Omit<TileSource, 'explainAbsence'>,
    layout: Layout,
    rank: number,
  ) {
    this.name = name;
    this.Type = Type;
    this.graph = graph;
    this.#rank = rank;
    this.tileRows = layout.tileRows;
    this.tileColumns = layout.tileColumns;
    this.#grid = Array.from(layout.owners, (owner, at) => {
      if (owner === NONE) return undefined;
      const [i, j] = [Math.floor(at / this.tileColumns), at % this.tileColumns];
      const tile = new TileRecord(this, i, j, layout.heightOf(i), layout.widthOf(j));
      tile.owner = owner;
      return tile;
    });
    this.tiles = this.#grid.filter((tile) => tile !== undefined);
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
