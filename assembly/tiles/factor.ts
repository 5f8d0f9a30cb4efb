// The other three kernels of Cholesky's factorisation. Each works on a few columns at a time,
// and leaves nearly all of its arithmetic to `multiply`.

import { PANEL_COLUMNS as BLOCK } from './abi';
import { multiply } from './multiply';

/** C -= A Aᵀ, on and below the diagonal; what lies above it is left undefined. A has `n` rows of `k`. */
export function syrk(n: i32, k: i32, a: usize, c: usize): void {
  for (let j = 0; j < n; j += BLOCK) {
    const rest = at(a, k, j, 0);
    multiply(n - j, min(BLOCK, n - j), k, -1, rest, k * 8, rest, k * 8, at(c, n, j, j), n * 8);
  }
}

/** B = B L⁻ᵀ. B has `m` rows of `n`, and L is lower triangular. */
export function trsm(m: i32, n: i32, l: usize, b: usize): void {
  for (let j = 0; j < n; j += BLOCK) {
    const end = min(j + BLOCK, n);
    multiply(m, end - j, j, -1, b, n * 8, at(l, n, j, 0), n * 8, at(b, n, 0, j), n * 8);
    // A few rows at a time, since a whole column of a tile may fall in a few sets of the cache.
    for (let i = 0; i < m; i += BLOCK)
      for (let column = j; column < end; column++)
        solveColumn(min(BLOCK, m - i), n, j, column, l, at(b, n, i, 0));
  }
}

/** Replaces the lower triangle of A by L, where L Lᵀ = A, and the rest by zeros. False if there is no such L. */
export function potrf(n: i32, a: usize): bool {
  for (let j = 0; j < n; j += BLOCK) {
    const end = min(j + BLOCK, n);
    const rest = at(a, n, j, 0);
    multiply(n - j, end - j, j, -1, rest, n * 8, rest, n * 8, at(a, n, j, j), n * 8);
    for (let column = j; column < end; column++) {
      const row = at(a, n, column, 0);
      const pivot = remainder(row, row, j, column);
      if (!(pivot > 0)) return false;
      store<f64>(row + column * 8, sqrt(pivot));
      memory.fill(row + (column + 1) * 8, 0, (n - column - 1) * 8);
      solveColumn(n - column - 1, n, j, column, a, row + n * 8);
    }
  }
  return true;
}

/** Finishes a column of the `m` rows at `b`, from which the columns before `first` have been subtracted. */
function solveColumn(m: i32, n: i32, first: i32, column: i32, l: usize, b: usize): void {
  const pivotRow = at(l, n, column, 0);
  const inverse = 1 / load<f64>(pivotRow + column * 8);
  for (let i = 0; i < m; i++) {
    const row = at(b, n, i, 0);
    store<f64>(row + column * 8, remainder(row, pivotRow, first, column) * inverse);
  }
}

/** x[end] less the products of x and y from `first` up to there. */
@inline
function remainder(x: usize, y: usize, first: i32, end: i32): f64 {
  let value = load<f64>(x + end * 8);
  for (let i = first; i < end; i++) value -= load<f64>(x + i * 8) * load<f64>(y + i * 8);
  return value;
}


@inline
function at(tile: usize, width: i32, row: i32, column: i32): usize {
  return tile + <usize>(row * width + column) * 8;
}
