// The block-sparse product C = A Bᵀ. Each tile of A and of B is there with some probability, so the
// tiles of C differ in how many products they need.

import type { Tile } from '../../graph/index.js';
import { Members } from '../../graph/members.js';
import {
  fillTiles,
  integerAt,
  randomAt,
  randomVector,
  sumOverPes,
  type TiledAlgorithm,
  type TiledProblem,
} from './tiled.js';

export interface GemmProblem extends TiledProblem {
  /** The share of the tiles of A and B that are not zero. */
  density: number;
  /**
   * As after a job has shrunk from this many PEs, in PaRSEC: the tiles of all that have left are with
   * one backup PE, and so is each task that writes one until it is stolen.
   */
  shrunkFrom?: number;
}

/** Deals tiles to `before` PEs. The last of the `members` that remain gets those of the rest. */
function withBackup(before: number, members: number): (row: number, column: number) => number {
  const all = new Members(before, before);
  return (row, column) => Math.min(all.dealtTo(row, column), members - 1);
}

export const GEMM: TiledAlgorithm<GemmProblem> = {
  label: 'Block-sparse GEMM',
  tolerance: 0,
  bytes: ({ size }) => 3 * 8 * size ** 2,

  create({ shmem, graph, kernels, onDevice }, { size, tile, density, shrunkFrom }) {
    const owner = shrunkFrom ? withBackup(shrunkFrom, graph.members.length) : undefined;
    const home = owner && ((_a: Tile, _b: Tile, c: Tile) => owner(c.row, c.column));
    const shape = { rows: size, columns: size, tile, owner };
    // A device has no doubles. The elements are small integers, so floats are exact too.
    const Type = (onDevice ? Float32Array : Float64Array) as Float64ArrayConstructor;
    const [A, B] = ['A', 'B'].map((name, seed) => {
      const has = (i: number, j: number): boolean => randomAt(10 + seed, i, j) < density;
      const matrix = graph.matrix(name, Type, { ...shape, has });
      fillTiles(matrix.owned(), tile, (i, j) => integerAt(seed, i, j));
      return matrix;
    });
    const C = graph.matrix('C', Type, shape);
    const n = C.tileRows;
    const gemm =
      onDevice?.(graph) ??
      graph.define('gemm', ['read', 'read', 'write'], (a, b, c) => kernels.gemm(1, a, b, c), {
        home,
      });

    /** Collective. The matrix, or its transpose, times x. */
    function apply(matrix: typeof C, x: Float64Array, transposed = false): Float64Array {
      const y = new Float64Array(size);
      for (const { row, column, height, width, ref } of matrix.owned()) {
        const data = ref.view() ?? ref.get();
        for (let i = row * tile, at = 0; i < row * tile + height; i++) {
          for (let j = column * tile; j < column * tile + width; j++, at++) {
            if (transposed) y[j] += data[at] * x[i];
            else y[i] += data[at] * x[j];
          }
        }
      }
      return sumOverPes(shmem, y);
    }

    return {
      fill: () => fillTiles(C.owned(), tile, () => 0),

      insert() {
        for (let k = 0; k < n; k++)
          for (let i = 0; i < n; i++)
            for (let j = 0; j < n; j++)
              if (A.has(i, k) && B.has(j, k)) gemm(A.tile(i, k), B.tile(j, k), C.tile(i, j));
      },

      /** Freivalds's check: ‖C x − A (Bᵀ x)‖ over ‖A (Bᵀ x)‖, for a random x, in the maximum norm. */
      residual() {
        const x = randomVector(3, size);
        const right = apply(A, apply(B, x, true));
        const norm = (y: Float64Array): number =>
          y.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
        return norm(apply(C, x).map((value, i) => value - right[i])) / (norm(right) || 1);
      },
    };
  },
};
