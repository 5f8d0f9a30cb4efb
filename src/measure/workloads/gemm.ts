// The block-sparse product C = A Bᵀ. Each tile of A and of B is there with some probability, so the
// tiles of C differ in how many products they need.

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
}

export const GEMM: TiledAlgorithm<GemmProblem> = {
  label: 'Block-sparse GEMM',
  tolerance: 0,
  bytes: ({ size }) => 3 * 8 * size ** 2,

  create({ shmem, graph, kernels }, { size, tile, density }) {
    const shape = { rows: size, columns: size, tile };
    const [A, B] = ['A', 'B'].map((name, seed) => {
      const has = (i: number, j: number): boolean => randomAt(10 + seed, i, j) < density;
      const matrix = graph.matrix(name, Float64Array, { ...shape, has });
      fillTiles(matrix.owned(), tile, (i, j) => integerAt(seed, i, j));
      return matrix;
    });
    const C = graph.matrix('C', Float64Array, shape);
    const n = C.tileRows;
    const gemm = graph.define('gemm', ['read', 'read', 'write'], (a, b, c) =>
      kernels.gemm(1, a, b, c),
    );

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
