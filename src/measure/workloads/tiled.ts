// What the algorithms on tiled matrices share.

import type { TaskGraph, Tile } from '../../graph/index.js';
import type { Shmem } from '../../shmem/shmem.js';
import type { TileKernels } from './tile-kernels.js';

export interface TiledProblem {
  /** The side of its matrices, in elements. */
  size: number;
  tile: number;
}

/** Defines the task C += A Bᵀ for a device, on tiles of floats. */
export type DefineProduct = (graph: TaskGraph) => (a: Tile, b: Tile, c: Tile) => void;

export interface TiledAlgorithm<Problem extends TiledProblem = TiledProblem> {
  label: string;
  /** The largest residual that rounding can explain. */
  tolerance: number;
  /** The most memory that its matrices take. */
  bytes: (problem: TiledProblem) => number;
  /** Called on every PE. All the steps but `insert` are collective, and only `insert` is timed. */
  create(
    pe: { shmem: Shmem; graph: TaskGraph; kernels: TileKernels; onDevice?: DefineProduct },
    problem: Problem,
  ): {
    /** Sets the matrices up for a run. */
    fill(): void;
    insert: () => void;
    /** How far the run's result is from the right one, relative to its size. */
    residual(): number;
  };
}

/** Uniform on [0, 1), and the same on every PE: MurmurHash3's finaliser. */
export function randomAt(seed: number, i: number, j: number): number {
  let x = Math.imul(Math.imul(seed, 0x9e3779b1) + i, 0x27d4eb2f) + j;
  x = Math.imul(x ^ (x >>> 16), 0x85ebca6b);
  x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
  return ((x ^ (x >>> 16)) >>> 0) / 2 ** 32;
}

/** From -4 to 4. With small integers every sum is exact, in whatever order, and even in floats. */
export const integerAt = (seed: number, i: number, j: number): number =>
  Math.floor(9 * randomAt(seed, i, j)) - 4;

/** The vector of random integers by which Freivalds's check multiplies. */
export const randomVector = (seed: number, length: number): Float64Array =>
  Float64Array.from({ length }, (_, i) => Math.ceil(2 ** 16 * randomAt(seed, i, 0)));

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
