// What a built-in workload is, if it is a task graph.

import { PgasError } from '../../errors.js';
import type { TaskGraph, Tile } from '../../graph/index.js';
import type { Shmem } from '../../shmem/shmem.js';
import type { TileKernels } from './tile-kernels.js';

export interface TiledProblem {
  /** The side of its matrices, in elements. */
  size: number;
  tile: number;
}

export interface GraphSite {
  shmem: Shmem;
  graph: TaskGraph;
  kernels: TileKernels;
}

/** On one PE. All but `insert` are collective, and only `insert` is timed. */
export interface GraphInstance {
  /** Sets the matrices up for a run. */
  fill(): void;
  insert: () => void;
  /** How far the run's result is from the right one, relative to its size. */
  residual(): number;
}

export interface GraphWorkload<Problem extends TiledProblem = TiledProblem> {
  label: string;
  /** The largest residual that rounding can explain. */
  tolerance: number;
  /** The most that its matrices take. */
  bytes(problem: Problem): number;
  create(site: GraphSite, problem: Problem): GraphInstance;
}

const MOST_TILES_A_SIDE = 1024;

export function checkProblem({ size, tile }: TiledProblem): void {
  if (size / tile <= MOST_TILES_A_SIDE) return;
  throw new PgasError(
    'BAD_OPTION',
    `a matrix may have at most ${MOST_TILES_A_SIDE} tiles a side, so a size of ${size} needs a tile of at least ${Math.ceil(size / MOST_TILES_A_SIDE)}`,
  );
}

/** Uniform on [0, 1), and the same on every PE: MurmurHash3's finaliser. */
export function randomAt(seed: number, i: number, j: number): number {
  let x = Math.imul(Math.imul(seed, 0x9e3779b1) + i, 0x27d4eb2f) + j;
  x = Math.imul(x ^ (x >>> 16), 0x85ebca6b);
  x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
  return ((x ^ (x >>> 16)) >>> 0) / 2 ** 32;
}

/** `element` gets a row and a column of the whole matrix, whose tiles are `side` apart. */
export function fillTiles(
  tiles: Tile[],
  side: number,
  element: (i: number, j: number) => number,
): void {
  for (const { row, column, height, width, ref } of tiles) {
    ref.update((data) => {
      for (let i = 0; i < height; i++)
        for (let j = 0; j < width; j++)
          data[i * width + j] = element(row * side + i, column * side + j);
    });
  }
}

/** Collective. Adds up every PE's array, in place. */
export function sumOverPes(shmem: Shmem, part: Float64Array): Float64Array {
  const total = shmem.alloc(Float64Array, part.length);
  total.set(part);
  shmem.world.reduce('sum', total, total);
  part.set(total);
  shmem.free(total);
  return part;
}
