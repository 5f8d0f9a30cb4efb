// Where the elements of a distributed array lie. A 1-D array is laid out as a single row.

import { checkInteger, checkKeys, choose } from '../checks.js';
import { PgasError, type PgasErrorCode, show } from '../errors.js';
import { Axis } from './axis.js';

export type Pair = readonly [row: number, column: number];
/** A position or a size: a number in one dimension, a pair in two. */
export type Index = number | Pair;

/**
 * How a `DistributedArray` is dealt to the PEs.
 *
 * @example
 * const tiles: DistributionOptions = { distribution: 'block-cyclic', blockSize: [16, 16] };
 */
export interface DistributionOptions {
  /** `'block'` by default. */
  distribution?: 'block' | 'cyclic' | 'block-cyclic';
  /** For `'block-cyclic'`. In two dimensions, a number means a square. */
  blockSize?: Index;
  /** For two dimensions: the rows and columns of PEs. By default, as square as possible. */
  grid?: Pair;
}

export interface Patch {
  start: Pair;
  end: Pair;
  length: number;
}

/** One PE's share of a patch, which is a rectangle of its local array. */
export interface Share {
  pe: number;
  /** The rectangle's first row and column there. */
  top: number;
  left: number;
  height: number;
  width: number;
  /** The width of the local array. */
  stride: number;
}

export class Layout {
  readonly dimensions: 1 | 2;
  readonly rows: Axis;
  readonly columns: Axis;

  constructor(shape: Index, options: DistributionOptions, pes: number) {
    checkKeys('DistributedArray', options, ['distribution', 'blockSize', 'grid']);
    this.dimensions = Array.isArray(shape) ? 2 : 1;
    const lengths = this.#sizes('the shape', shape, 0, 'BAD_ARGUMENT');
    const grid = this.#grid(options.grid, pes);
    const blocks = this.#blocks(options, lengths, grid);
    [this.rows, this.columns] = [0, 1].map((d) => new Axis(lengths[d], blocks[d], grid[d]));
  }

  /** A pair as users of this array write it. */
  toIndex(row: number, column: number): Index {
    return this.dimensions === 1 ? column : [row, column];
  }

  /** The row and column of `pe` in the grid. */
  position(pe: number): Pair {
    return [Math.floor(pe / this.columns.parts), pe % this.columns.parts];
  }

  localShape(pe: number): Pair {
    const [row, column] = this.position(pe);
    return [this.rows.count(row), this.columns.count(column)];
  }

  locate(index: Index): { pe: number; offset: number } {
    const { rows, columns } = this;
    const [i, j] = this.#within('the index', index, [0, 0], [rows.length - 1, columns.length - 1]);
    const [row, column] = [rows.owner(i), columns.owner(j)];
    return {
      pe: row * columns.parts + column,
      offset: rows.count(row, i) * columns.count(column) + columns.count(column, j),
    };
  }

  patch(from: Index, to: Index): Patch {
    const shape = [this.rows.length, this.columns.length] as const;
    const start = this.#within('the start', from, [0, 0], shape);
    const end = this.#within('the end', to, start, shape, 1);
    return { start, end, length: (end[0] - start[0]) * (end[1] - start[1]) };
  }

  shares({ start, end }: Patch): Share[] {
    const { rows, columns } = this;
    const shares = [];
    for (const row of rows.owners(start[0], end[0])) {
      const top = rows.count(row, start[0]);
      const height = rows.count(row, end[0]) - top;
      for (const column of columns.owners(start[1], end[1])) {
        const left = columns.count(column, start[1]);
        const width = columns.count(column, end[1]) - left;
        const pe = row * columns.parts + column;
        shares.push({ pe, top, left, height, width, stride: columns.count(column) });
      }
    }
    return shares;
  }

  /** Where a share starts in its patch, if it lies there in one piece. Otherwise -1. */
  startIn(patch: Patch, share: Share): number {
    const first = this.#placeIn(patch, share, 0, 0);
    const last = this.#placeIn(patch, share, share.height - 1, share.width - 1);
    return last - first + 1 === share.height * share.width ? first : -1;
  }

  /** Visits the stretches that lie side by side both in the share, when packed, and in its patch. */
  forEachRun(
    patch: Patch,
    share: Share,
    visit: (inShare: number, inPatch: number, length: number) => void,
  ): void {
    const { left, height, width } = share;
    const { block } = this.columns;
    for (let i = 0; i < height; i++) {
      for (let j = 0, length; j < width; j += length) {
        length = Math.min(block - ((left + j) % block), width - j);
        visit(i * width + j, this.#placeIn(patch, share, i, j), length);
      }
    }
  }

  /** Where in the patch's data a row and column of the share lie. */
  #placeIn({ start, end }: Patch, { pe, top, left }: Share, i: number, j: number): number {
    const { rows, columns } = this;
    const row = rows.toGlobal(Math.floor(pe / columns.parts), top + i) - start[0];
    return row * (end[1] - start[1]) + columns.toGlobal(pe % columns.parts, left + j) - start[1];
  }

  #grid(grid: Pair | undefined, pes: number): Pair {
    if (this.dimensions === 1) {
      if (grid === undefined) return [1, pes];
      throw new PgasError('BAD_OPTION', 'only a 2-D array takes a grid');
    }
    if (grid === undefined) {
      let columns = Math.floor(Math.sqrt(pes));
      while (pes % columns !== 0) columns--;
      return [pes / columns, columns];
    }
    const [rows, columns] = this.#sizes('grid', grid, 1, 'BAD_OPTION');
    if (rows * columns === pes) return grid;
    throw new PgasError('BAD_OPTION', `a grid of ${rows} by ${columns} does not match ${pes} PEs`);
  }

  #blocks(options: DistributionOptions, lengths: Pair, grid: Pair): readonly number[] {
    const { distribution = 'block', blockSize } = options;
    const square = typeof blockSize === 'number' ? this.toIndex(blockSize, blockSize) : blockSize;
    const choices: Record<string, () => readonly number[]> = {
      block: () => lengths.map((length, d) => Math.ceil(length / grid[d]) || 1),
      cyclic: () => [1, 1],
      'block-cyclic': () => this.#sizes('blockSize', square, 1, 'BAD_OPTION'),
    };
    const blocks = choose('distribution', distribution, choices, 'BAD_OPTION')();
    if (blockSize === undefined || distribution === 'block-cyclic') return blocks;
    throw new PgasError('BAD_OPTION', `blockSize needs 'block-cyclic', not '${distribution}'`);
  }

  #sizes(name: string, value: unknown, least: number, code: PgasErrorCode): Pair {
    const most = Number.MAX_SAFE_INTEGER;
    return this.#within(name, value, [least, least], [most, most], 1, code);
  }

  /** Checks an `Index` and returns it as a pair, in which a 1-D array's row is `onlyRow`. */
  #within(
    name: string,
    value: unknown,
    least: Pair,
    most: Pair,
    onlyRow = 0,
    code: PgasErrorCode = 'INDEX_OUT_OF_RANGE',
  ): Pair {
    if (this.dimensions === 1) return [onlyRow, checkInteger(name, value, least[1], most[1], code)];
    if (!Array.isArray(value) || value.length !== 2) {
      throw new PgasError(code, `${name} must be a pair [rows, columns], not ${show(value)}`);
    }
    // Making the names below would slow every call.
    const [i, j] = value as [number, number];
    const fits = (n: number, d: number): boolean =>
      Number.isInteger(n) && n >= least[d] && n <= most[d];
    if (fits(i, 0) && fits(j, 1)) return [i, j];
    return [
      checkInteger(`${name}[0]`, value[0], least[0], most[0], code),
      checkInteger(`${name}[1]`, value[1], least[1], most[1], code),
    ];
  }
}
