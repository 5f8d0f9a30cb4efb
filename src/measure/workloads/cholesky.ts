// The tiled Cholesky factorisation A = L Lᵀ, in place, of a matrix that is dense or half empty.

import type { Tile, TileMatrix } from '../../graph/index.js';
import { sum } from '../arithmetic.js';
import {
  fillTiles,
  randomAt,
  sumOverPes,
  type TiledAlgorithm,
  type TiledProblem,
} from './tiled.js';

export interface CholeskyProblem extends TiledProblem {
  halfEmpty: boolean;
  /** Whether the zero tiles of a half-empty matrix alternate with the others. */
  checkerboard?: boolean;
}

/** Symmetric, and positive definite because its diagonal dominates. */
export function choleskyElement(size: number, i: number, j: number): number {
  return i === j ? size : randomAt(1, Math.max(i, j), Math.min(i, j)) - 0.5;
}

/**
 * Splits the tile indices into two equal groups, in turns or at random. If tiles are zero wherever row and column
 * are in different groups, then half are, and they stay so in L.
 */
function groupsOf(count: number, inTurns: boolean): boolean[] {
  if (inTurns) return Array.from({ length: count }, (_, i) => i % 2 === 0);
  const keys = Array.from({ length: count }, (_, i) => randomAt(2, i, 0));
  const median = keys.toSorted((a, b) => a - b)[count >> 1];
  return keys.map((key) => key < median);
}

/** Sums over the tiles that this PE owns, and their mirror images. */
function sumOfSquares(matrix: TileMatrix): number {
  const ofTile = ({ ref }: Tile): number =>
    ref.update((data) => data.reduce((total, x) => total + x * x, 0));
  return sum(matrix.owned(), (tile) => ofTile(tile) * (tile.row === tile.column ? 1 : 2));
}

export const CHOLESKY: TiledAlgorithm<CholeskyProblem> = {
  label: 'Cholesky',
  tolerance: 1e-13,
  bytes: ({ size, tile }) => 8 * size * (size + Math.min(tile, size)),

  create({ shmem, graph, kernels }, { size, tile, halfEmpty, checkerboard = false }) {
    const n = Math.ceil(size / tile);
    const groups = groupsOf(n, checkerboard);
    const has = (i: number, j: number): boolean =>
      j <= i && (!halfEmpty || groups[i] === groups[j]);
    const shape = { rows: size, columns: size, tile, has };
    const A = graph.matrix('A', Float64Array, shape);
    const R = graph.matrix('R', Float64Array, shape);
    const element = (i: number, j: number): number => choleskyElement(size, i, j);

    // The next panel is on the critical path, so the tasks that lead to it come first.
    const urgency = { priority: (...tiles: Tile[]) => -tiles[tiles.length - 1].column };
    const potrf = graph.define('potrf', ['write'], kernels.potrf, urgency);
    const trsm = graph.define('trsm', ['read', 'write'], kernels.trsm, urgency);
    const syrk = graph.define('syrk', ['read', 'write'], kernels.syrk, urgency);
    const gemm = graph.define(
      'gemm',
      ['read', 'read', 'write'],
      (a, b, c) => kernels.gemm(-1, a, b, c),
      urgency,
    );

    return {
      fill: () => fillTiles(A.owned(), tile, element),

      insert() {
        for (let k = 0; k < n; k++) {
          potrf(A.tile(k, k));
          for (let i = k + 1; i < n; i++) {
            if (!has(i, k)) continue;
            trsm(A.tile(k, k), A.tile(i, k));
            syrk(A.tile(i, k), A.tile(i, i));
            for (let j = k + 1; j < i; j++)
              if (has(j, k)) gemm(A.tile(i, k), A.tile(j, k), A.tile(i, j));
          }
        }
      },

      /** ‖A − L Lᵀ‖ over ‖A‖, in the Frobenius norm. */
      residual() {
        fillTiles(R.owned(), tile, element);
        const whole = sumOfSquares(R);
        graph.run(() => {
          for (let i = 0; i < n; i++)
            for (let j = 0; j <= i; j++)
              for (let k = 0; k <= j; k++)
                if (has(i, k) && has(j, k)) gemm(A.tile(i, k), A.tile(j, k), R.tile(i, j));
        });
        const [left, all] = sumOverPes(shmem, Float64Array.of(sumOfSquares(R), whole));
        return Math.sqrt(left / all);
      },
    };
  },
};
