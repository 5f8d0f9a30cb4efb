// Scioto-ACC's microbenchmark: independent products C = A Bᵀ of square matrices, some small, which
// favour a CPU, and some large, which favour a device. Their elements are floats, as WGSL has no doubles.

import { PgasError, showBytes } from '../../errors.js';
import { WORKGROUP_SIZE } from '../../gpu/wgsl.js';

export interface ProductMix {
  /** All the products together take as much arithmetic as one of this side. */
  size: number;
  /** The sides of the large products and of the small. */
  tile: number;
  small: number;
  /** The arithmetic of the large over that of the small. */
  mix: number;
}

/** The side at which the two are taken to be equally fast. The estimates need only be in order. */
export const CROSSOVER = 32;

export function countsOf({ size, tile, small, mix }: ProductMix): { large: number; small: number } {
  const work = size ** 3 / (mix + 1);
  return { large: Math.ceil((mix * work) / tile ** 3), small: Math.ceil(work / small ** 3) };
}

/** The heap that each PE needs, mostly for its share of the results. */
export function heapFor(problem: ProductMix, pes: number, largest: number): number {
  const { large, small } = countsOf(problem);
  const share = (count: number, side: number): number =>
    Math.ceil(count / pes) * (4 * side ** 2 + 128);
  const operands = 32 * Math.max(problem.tile, problem.small) ** 2;
  const needed = share(large, problem.tile) + share(small, problem.small) + operands;
  if (needed <= largest / 2) return Math.min(2 * needed + 2 ** 26, largest);
  throw new PgasError(
    'BAD_OPTION',
    `these products need ${showBytes(needed)} on each PE, which is too much. Lower --size, or raise --small`,
  );
}

/** An invocation sums a block of 4 × 4 in registers. */
export const workgroupsFor = (side: number): number =>
  Math.ceil(Math.ceil(side / 4) ** 2 / WORKGROUP_SIZE);

export const PRODUCT_WGSL = /* wgsl */ `
// Rows past the last read as zeros.
fn column(matrix: Ref, n: u32, row: u32, k: u32) -> vec4f {
  let at = row * n + k;
  return vec4(getF32(matrix, at), getF32(matrix, at + n), getF32(matrix, at + 2 * n), getF32(matrix, at + 3 * n));
}

fn run(n: u32, a: Ref, b: Ref, c: Ref) {
  let blocks = (n + 3) / 4;
  let i = invocation / blocks * 4;
  let j = invocation % blocks * 4;
  if (i >= n) { return; }
  var sums: mat4x4f;
  for (var k = 0u; k < n; k++) {
    let x = column(a, n, i, k);
    let y = column(b, n, j, k);
    sums += mat4x4(x[0] * y, x[1] * y, x[2] * y, x[3] * y);
  }
  for (var row = 0u; row < min(4, n - i); row++) {
    for (var at = 0u; at < min(4, n - j); at++) { putF32(c, (i + row) * n + j + at, sums[row][at]); }
  }
}`;

/** Freivalds's check, ‖C x − A (Bᵀ x)‖ over ‖A (Bᵀ x)‖ in the maximum norm. With integers it is exact. */
export function residualOf(
  x: Float64Array,
  a: Float32Array,
  b: Float32Array,
  c: Float32Array,
): number {
  const n = x.length;
  const y = new Float64Array(n);
  for (let j = 0; j < n; j++) for (let k = 0; k < n; k++) y[k] += b[j * n + k] * x[j];
  let [error, norm] = [0, 1];
  for (let i = 0; i < n; i++) {
    let [left, right] = [0, 0];
    for (let k = 0; k < n; k++) {
      left += c[i * n + k] * x[k];
      right += a[i * n + k] * y[k];
    }
    error = Math.max(error, Math.abs(left - right));
    norm = Math.max(norm, Math.abs(right));
  }
  return error / norm;
}
