import type { ArrayType, TypedArray } from '../core/elements.js';
import { PgasError } from '../errors.js';
import type { Ref } from '../shmem/ref.js';

/**
 * A block of a matrix: what tasks read and write, and what moves between PEs.
 *
 * @example
 * const clear = graph.define('clear', ['write'], (tile: Tile) => tile.data.fill(0));
 */
export interface Tile<A extends TypedArray = Float64Array> {
  /** Its place among the matrix's tiles. */
  readonly row: number;
  readonly column: number;
  /** Its size in elements. The last tiles of a matrix may be short. */
  readonly height: number;
  readonly width: number;
  /** The home of the tasks that write it. Stealing and a change of members can change it. */
  readonly owner: number;
  /** In a task that was given this tile: its elements, row by row. Do not keep them. */
  readonly data: A;
  /** Between runs: a reference to its elements, which is good until the next run or change of members. */
  readonly ref: Ref<A>;
}

/** What a tile needs to know of its matrix and its graph. */
export interface TileSource {
  readonly name: string;
  readonly Type: ArrayType;
  readonly graph: { isRunning: boolean; isFreed: boolean };
  /** Why there is no tile there. */
  explainAbsence(row: number, column: number): string;
}

export const NONE = -1;

/** Every PE has a record of every tile, and between windows they all agree. */
export class TileRecord implements Tile<TypedArray> {
  readonly source: TileSource;
  readonly row: number;
  readonly column: number;
  readonly height: number;
  readonly width: number;
  /** Its place in the directory, or NONE if the matrix has no such tile. */
  id = NONE;
  owner = NONE;
  /** Where its latest version lies: with its owner, or with a PE that its owner can reach. */
  block: Ref | undefined;
  /** The block's elements, if this PE can reach them and has done so. */
  view: TypedArray | undefined;
  /** Set while a task that was given this tile runs on this PE. */
  current: TypedArray | undefined;

  // As of the task that was inserted last.
  /** Rises with each task that writes it, and with each run. */
  version = 0;
  /** A task of the window, or NONE. */
  lastWriter = NONE;
  /** The window's latest argument that reads that version, or NONE. */
  lastRead = NONE;

  constructor(source: TileSource, row: number, column: number, height: number, width: number) {
    this.source = source;
    this.row = row;
    this.column = column;
    this.height = height;
    this.width = width;
  }

  get bytes(): number {
    return this.height * this.width * this.source.Type.BYTES_PER_ELEMENT;
  }

  get data(): TypedArray {
    if (this.current) return this.current;
    this.checkExists();
    throw new PgasError(
      'UNDECLARED_ACCESS',
      `only a task that is given ${this.toString()} as an argument may use its data`,
    );
  }

  get ref(): Ref {
    this.checkExists();
    if (!this.source.graph.isRunning) return this.block as Ref;
    throw new PgasError(
      'UNDECLARED_ACCESS',
      `the ref of ${this.toString()} is for use between runs; a task must be given the tile, and use its data`,
    );
  }

  checkExists(): void {
    if (this.source.graph.isFreed) throw freedGraph();
    if (this.id !== NONE) return;
    const reason = this.source.explainAbsence(this.row, this.column);
    throw new PgasError('INDEX_OUT_OF_RANGE', `there is no tile ${this.toString()}: ${reason}`);
  }

  toString(): string {
    return `${this.source.name}[${String(this.row)},${String(this.column)}]`;
  }
}

export function freedGraph(): PgasError {
  return new PgasError('USE_AFTER_FREE', 'this task graph has been freed');
}
