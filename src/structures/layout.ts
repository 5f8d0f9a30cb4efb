// Where the elements of a distributed array lie: on which PE, and where in its padded block.

import { checkBoolean, checkInteger, checkKeys, choose } from '../checks.js';
import { contiguous, listed, type Strided } from '../core/strides.js';
import { PgasError, type PgasErrorCode, show } from '../errors.js';
import { Axis } from './axis.js';

export type Pair = readonly [row: number, column: number];
/** A position or a size: a number in one dimension, a pair in two. */
export type Index = number | Pair;
/** A number, or up to four lengths. */
export type Shape =
  | Index
  | readonly [number]
  | readonly [number, number, number]
  | readonly [number, number, number, number];
/** A `T` for each axis of the shape `S`. A number has a pair, so that one `DistributionOptions` fits any `Index`. */
export type PerAxis<S, T> = S extends number ? readonly [T, T] : { readonly [Axis in keyof S]: T };

const MOST_AXES = 4;

/**
 * How a `DistributedArray` is dealt to the PEs.
 *
 * @example
 * const tiles: DistributionOptions = { distribution: 'block-cyclic', blockSize: [16, 16] };
 * const torus: DistributionOptions = { ghost: 1, periodic: true };
 */
export interface DistributionOptions<S extends Shape = Index> {
  /** `'block'` by default. */
  distribution?: 'block' | 'cyclic' | 'block-cyclic';
  /** For `'block-cyclic'`. A number stands for every axis. */
  blockSize?: number | PerAxis<S, number>;
  /** For two or more dimensions: how many PEs lie along each axis. By default, as even as possible. */
  grid?: PerAxis<S, number>;
  /** The width of the halo around each PE's block. Default: 0. */
  ghost?: number | PerAxis<S, number>;
  /** Whether the halo wraps around at the array's ends. Default: false. */
  periodic?: boolean | PerAxis<S, boolean>;
}

/** A box of elements: its first corner, and its length along each axis. */
export interface Box {
  start: number[];
  size: number[];
}

/** A box of one PE's elements, by their local indices. Those of the halo are below 0, or past the end. */
export interface Share extends Box {
  pe: number;
}

export const volumeOf = (size: readonly number[]): number => size.reduce((a, b) => a * b);

/** Every way to take one item from each list, in row-major order. */
export function combinations<T>(lists: T[][]): T[][] {
  const all: T[][] = [];
  const pick = (items: T[], d: number): void => {
    if (d === lists.length) all.push(items.slice());
    else for (items[d] of lists[d]) pick(items, d + 1);
  };
  pick([], 0);
  return all;
}

export class Layout {
  readonly axes: Axis[];
  /** Whether indices are numbers, not arrays. */
  readonly #isScalar: boolean;
  readonly #dimensions: number;
  /** By PE, as they are asked for. */
  readonly #paddedShapes: number[][] = [];

  constructor(shape: unknown, options: DistributionOptions<Shape>, pes: number) {
    checkKeys('DistributedArray', options, [
      'distribution',
      'blockSize',
      'grid',
      'ghost',
      'periodic',
    ]);
    this.#isScalar = !Array.isArray(shape);
    this.#dimensions = Array.isArray(shape)
      ? checkInteger("the shape's number of axes", shape.length, 1, MOST_AXES)
      : 1;
    const lengths = this.#sizes('the shape', shape, 0, 'BAD_ARGUMENT');
    const grid = this.#grid(options.grid, pes);
    const blocks = this.#blocks(options, lengths, grid);
    const ghosts = this.#sizes('ghost', this.#forEachAxis(options.ghost ?? 0), 0, 'BAD_OPTION');
    const wraps = this.#list(
      'periodic',
      this.#forEachAxis(options.periodic ?? false),
      'BAD_OPTION',
    );
    this.axes = lengths.map((length, d) => {
      if (ghosts[d] > 0 && grid[d] > 1 && blocks[d] * grid[d] < length) {
        const message = `ghost needs one block for each PE, but '${options.distribution}' deals several along axis ${d}`;
        throw new PgasError('BAD_OPTION', message);
      }
      return new Axis(length, blocks[d], grid[d], ghosts[d], checkBoolean('periodic', wraps[d]));
    });
  }

  /** An index as users of this array write it. */
  toIndex(index: number[]): number | number[] {
    return this.#isScalar ? index[0] : index;
  }

  /** Where `pe` lies in the grid, which is ranked in row-major order. */
  position(pe: number): number[] {
    const position = this.axes.map(() => 0);
    for (let d = this.#dimensions - 1; d >= 0; pe = Math.floor(pe / this.axes[d--].parts))
      position[d] = pe % this.axes[d].parts;
    return position;
  }

  rankAt(position: number[]): number {
    return position.reduce((pe, part, d) => pe * this.axes[d].parts + part, 0);
  }

  localShape(pe: number): number[] {
    return this.position(pe).map((part, d) => this.axes[d].count(part));
  }

  paddedShape(pe: number): readonly number[] {
    return (this.#paddedShapes[pe] ??= this.position(pe).map((part, d) =>
      this.axes[d].paddedCount(part),
    ));
  }

  locate(index: unknown): { pe: number; offset: number } {
    const list = this.#list('the index', index, 'INDEX_OUT_OF_RANGE');
    let pe = 0;
    let offset = 0;
    for (let d = 0; d < list.length; d++) {
      const axis = this.axes[d];
      const i = this.#check('the index', list, d, 0, axis.length - 1, 'INDEX_OUT_OF_RANGE');
      const part = axis.owner(i);
      pe = pe * axis.parts + part;
      offset = offset * axis.paddedCount(part) + axis.ghost + axis.toLocal(i);
    }
    return { pe, offset };
  }

  /** A box of the whole array. */
  patch(from: unknown, to: unknown): Box {
    const code = 'INDEX_OUT_OF_RANGE';
    const [starts, ends] = [this.#list('the start', from, code), this.#list('the end', to, code)];
    const start = this.axes.map(({ length }, d) =>
      this.#check('the start', starts, d, 0, length, code),
    );
    const size = this.axes.map(
      ({ length }, d) => this.#check('the end', ends, d, start[d], length, code) - start[d],
    );
    return { start, size };
  }

  /** Each owner's elements of a patch form one box there, however they are dealt. */
  shares(patch: Box): Share[] {
    const { axes } = this;
    const ends = patch.start.map((start, d) => start + patch.size[d]);
    const owners = axes.map((axis, d) => axis.owners(patch.start[d], ends[d]));
    return combinations(owners).map((position) => {
      const start = position.map((part, d) => axes[d].count(part, patch.start[d]));
      const size = position.map((part, d) => axes[d].count(part, ends[d]) - start[d]);
      return { pe: this.rankAt(position), start, size };
    });
  }

  /** The rows of a share that is not empty, if the padded block is at `address`. */
  rowsOf({ pe, start, size }: Share, address: number, elementBytes: number): Strided {
    const padded = this.paddedShape(pe);
    const gaps: [count: number, step: number][] = [];
    let bytes = elementBytes;
    for (let d = size.length - 1, step = elementBytes; d >= 0; step *= padded[d--]) {
      address += (this.axes[d].ghost + start[d]) * step;
      if (bytes === step) bytes *= size[d];
      else if (size[d] > 1) gaps.push([size[d], step]);
    }
    if (gaps.length === 0) return contiguous(address, bytes);
    if (gaps.length === 1) return { address, bytes, step: gaps[0][1], count: gaps[0][0] };
    const offsets = new Uint32Array(volumeOf(gaps.map(([count]) => count)));
    let filled = 1;
    for (const [count, step] of gaps) {
      for (let i = filled; i < filled * count; i++) offsets[i] = offsets[i - filled] + step;
      filled *= count;
    }
    return listed(address, bytes, offsets);
  }

  /** Where a share starts in its patch, if it lies there in one piece. Otherwise -1. */
  startIn(patch: Box, { pe, start, size }: Share): number {
    let first = 0;
    let last = 0;
    this.position(pe).forEach((part, d) => {
      const axis = this.axes[d];
      first = first * patch.size[d] + axis.toGlobal(part, start[d]) - patch.start[d];
      last = last * patch.size[d] + axis.toGlobal(part, start[d] + size[d] - 1) - patch.start[d];
    });
    return last - first + 1 === volumeOf(size) ? first : -1;
  }

  /** Visits the stretches that lie side by side both in the share, when packed, and in its patch. */
  forEachRun(
    patch: Box,
    { pe, start, size }: Share,
    visit: (inShare: number, inPatch: number, length: number) => void,
  ): void {
    const position = this.position(pe);
    let inShare = 0;
    const walk = (d: number, outer: number): void => {
      const axis = this.axes[d];
      const isLast = d === size.length - 1;
      for (let i = start[d], end = i + size[d], length; i < end; i += length) {
        const inPatch = outer * patch.size[d] + axis.toGlobal(position[d], i) - patch.start[d];
        length = isLast ? Math.min(axis.block - (i % axis.block), end - i) : 1;
        if (isLast) visit((inShare += length) - length, inPatch, length);
        else walk(d + 1, inPatch);
      }
    };
    walk(0, 0);
  }

  #grid(grid: unknown, pes: number): number[] {
    if (grid === undefined) return evenFactors(pes, this.#dimensions);
    if (this.#isScalar)
      throw new PgasError('BAD_OPTION', 'an array whose shape is a number takes no grid');
    const parts = this.#sizes('grid', grid, 1, 'BAD_OPTION');
    if (volumeOf(parts) === pes) return parts;
    throw new PgasError('BAD_OPTION', `a grid of ${parts.join(' by ')} does not match ${pes} PEs`);
  }

  #blocks(options: DistributionOptions<Shape>, lengths: number[], grid: number[]): number[] {
    const { distribution = 'block', blockSize } = options;
    const choices: Record<string, () => number[]> = {
      block: () => lengths.map((length, d) => Math.ceil(length / grid[d]) || 1),
      cyclic: () => lengths.map(() => 1),
      'block-cyclic': () => this.#sizes('blockSize', this.#forEachAxis(blockSize), 1, 'BAD_OPTION'),
    };
    const blocks = choose('distribution', distribution, choices, 'BAD_OPTION')();
    if (blockSize === undefined || distribution === 'block-cyclic') return blocks;
    throw new PgasError('BAD_OPTION', `blockSize needs 'block-cyclic', not '${distribution}'`);
  }

  /** An option that may be given once for all axes. */
  #forEachAxis(value: unknown): unknown {
    if (!Array.isArray(value)) return this.#isScalar ? value : Array(this.#dimensions).fill(value);
    return this.#isScalar && value.length === 1 ? value[0] : value;
  }

  #sizes(name: string, value: unknown, least: number, code: PgasErrorCode): number[] {
    const list = this.#list(name, value, code);
    return Array.from(list, (_, d) =>
      this.#check(name, list, d, least, Number.MAX_SAFE_INTEGER, code),
    );
  }

  #list(name: string, value: unknown, code: PgasErrorCode): unknown[] {
    if (this.#isScalar) return [value];
    if (Array.isArray(value) && value.length === this.#dimensions) return value;
    const given = Array.isArray(value) ? `an array of ${value.length}` : show(value);
    const message = `${name} must be an array of ${this.#dimensions}, with a value for each axis, not ${given}`;
    throw new PgasError(code, message);
  }

  #check(
    name: string,
    list: unknown[],
    d: number,
    least: number,
    most: number,
    code: PgasErrorCode,
  ): number {
    const n = list[d] as number;
    // Making the name below would slow every call.
    if (Number.isInteger(n) && n >= least && n <= most) return n;
    return checkInteger(this.#isScalar ? name : `${name}[${d}]`, n, least, most, code);
  }
}

/** `count` factors of `product`, largest first, and as close together as they can be. */
function evenFactors(product: number, count: number): number[] {
  if (count === 1) return [product];
  for (let largest = 1; ; largest++) {
    if (product % largest !== 0) continue;
    const rest = evenFactors(product / largest, count - 1);
    if (rest[0] <= largest) return [largest, ...rest];
  }
}
