// C += alpha A Bᵀ. A few rows of B at a time are copied, transposed, into a panel that stays in the
// first-level cache, and all of A passes by it. Every build adds an element's products in the same order.

import { PANEL_DEPTH, PANEL_BYTES } from './abi';

/** Each vector is a pair of adjacent ones, which V8 fuses into one of 256 bits. */
const WIDE = isDefined(PGAS_WIDE);
const VECTOR_BYTES = WIDE ? 32 : 16;

// A block of C is four rows of two vectors. Its eight sums and six operands fill the vector registers
// that V8 has on x86-64, since it loads all of a step's operands before it uses any.
const BLOCK_ROWS = 4;
const ROW_BYTES = 2 * VECTOR_BYTES;
const BLOCK_COLUMNS = ROW_BYTES / 8;

/** This instance's SCRATCH_BYTES: the panel, and then a block. */
let panel: usize = 0;

export function setScratch(address: usize): void {
  panel = address;
}

/** C has `m` rows of `n`. A has `m` rows of `k`, and B has `n`. */
export function gemm(m: i32, n: i32, k: i32, alpha: f64, a: usize, b: usize, c: usize): void {
  multiply(m, n, k, alpha, a, k * 8, b, k * 8, c, n * 8);
}

/** The same for parts of tiles, whose rows are a step of bytes apart. */
export function multiply(
  m: i32,
  n: i32,
  k: i32,
  alpha: f64,
  a: usize,
  aStep: usize,
  b: usize,
  bStep: usize,
  c: usize,
  cStep: usize,
): void {
  for (let from = 0; from < k; from += PANEL_DEPTH) {
    const depth = min(PANEL_DEPTH, k - from);
    for (let j = 0; j < n; j += BLOCK_COLUMNS) {
      const columns = min(BLOCK_COLUMNS, n - j);
      pack(columns, depth, alpha, b + j * bStep + from * 8, bStep);
      for (let i = 0; i < m; i += BLOCK_ROWS) {
        const rows = min(BLOCK_ROWS, m - i);
        const left = a + i * aStep + from * 8;
        const block = c + i * cStep + j * 8;
        if (rows == BLOCK_ROWS && columns == BLOCK_COLUMNS)
          addBlock(rows, depth, left, aStep, block, cStep);
        else addEdge(rows, columns, depth, left, aStep, block, cStep);
      }
    }
  }
}

/** Fills the panel with alpha Bᵀ. At an edge, the last row of B stands in for those that are missing. */
function pack(columns: i32, depth: i32, alpha: f64, b: usize, bStep: usize): void {
  const scale = f64x2.splat(alpha);
  for (let j = 0; j < BLOCK_COLUMNS; j += 2) {
    const first = b + min(j, columns - 1) * bStep;
    const second = b + min(j + 1, columns - 1) * bStep;
    let to = panel + j * 8;
    for (let at: usize = 0; at < <usize>depth * 8; at += 8, to += ROW_BYTES)
      v128.store(
        to,
        f64x2.mul(scale, v128.load64_lane(second + at, v128.load64_zero(first + at), 1)),
      );
  }
}

/** Part of a block, by way of a whole one. */
function addEdge(
  rows: i32,
  columns: i32,
  depth: i32,
  a: usize,
  aStep: usize,
  c: usize,
  cStep: usize,
): void {
  const block = panel + PANEL_BYTES;
  for (let i = 0; i < rows; i++) memory.copy(block + i * ROW_BYTES, c + i * cStep, columns * 8);
  addBlock(rows, depth, a, aStep, block, ROW_BYTES);
  for (let i = 0; i < rows; i++) memory.copy(c + i * cStep, block + i * ROW_BYTES, columns * 8);
}

/** Adds rows of A times the panel to a whole block. The first row stands in for those that are missing. */
function addBlock(rows: i32, depth: i32, a0: usize, aStep: usize, c: usize, cStep: usize): void {
  const a1 = rows > 1 ? a0 + aStep : a0;
  const a2 = rows > 2 ? a1 + aStep : a0;
  const a3 = rows > 3 ? a2 + aStep : a0;
  // The sums, by row and vector. The t's are the upper halves, which only a wide build keeps.
  const zero = f64x2.splat(0);
  let s00 = zero,
    s01 = zero,
    s10 = zero,
    s11 = zero,
    s20 = zero,
    s21 = zero,
    s30 = zero,
    s31 = zero;
  let t00 = zero,
    t01 = zero,
    t10 = zero,
    t11 = zero,
    t20 = zero,
    t21 = zero,
    t30 = zero,
    t31 = zero;

  const end = <usize>depth * 8;
  let b = panel;
  let at: usize = 0;
  do {
    const y0 = v128.load(b);
    const z0 = WIDE ? v128.load(b, 16) : zero;
    const y1 = v128.load(b, VECTOR_BYTES);
    const z1 = WIDE ? v128.load(b, VECTOR_BYTES + 16) : zero;
    const x0 = v128.load64_splat(a0 + at);
    s00 = addProduct(s00, x0, y0);
    t00 = addProduct(t00, x0, z0);
    s01 = addProduct(s01, x0, y1);
    t01 = addProduct(t01, x0, z1);
    const x1 = v128.load64_splat(a1 + at);
    s10 = addProduct(s10, x1, y0);
    t10 = addProduct(t10, x1, z0);
    s11 = addProduct(s11, x1, y1);
    t11 = addProduct(t11, x1, z1);
    const x2 = v128.load64_splat(a2 + at);
    s20 = addProduct(s20, x2, y0);
    t20 = addProduct(t20, x2, z0);
    s21 = addProduct(s21, x2, y1);
    t21 = addProduct(t21, x2, z1);
    const x3 = v128.load64_splat(a3 + at);
    s30 = addProduct(s30, x3, y0);
    t30 = addProduct(t30, x3, z0);
    s31 = addProduct(s31, x3, y1);
    t31 = addProduct(t31, x3, z1);
    b += ROW_BYTES;
    at += 8;
  } while (at != end);

  addRow(c, s00, t00, s01, t01);
  addRow(c + cStep, s10, t10, s11, t11);
  addRow(c + 2 * cStep, s20, t20, s21, t21);
  addRow(c + 3 * cStep, s30, t30, s31, t31);
}


@inline
function addProduct(sum: v128, x: v128, y: v128): v128 {
  if (ASC_FEATURE_RELAXED_SIMD) return f64x2.relaxed_madd(x, y, sum);
  return f64x2.add(sum, f64x2.mul(x, y));
}


@inline
function addRow(c: usize, s0: v128, t0: v128, s1: v128, t1: v128): void {
  addVector(c, s0, t0);
  addVector(c + VECTOR_BYTES, s1, t1);
}

/** V8 fuses nothing unless both halves are made before either is stored. */
@inline
function addVector(c: usize, low: v128, high: v128): void {
  low = f64x2.add(v128.load(c), low);
  if (WIDE) high = f64x2.add(v128.load(c, 16), high);
  v128.store(c, low);
  if (WIDE) v128.store(c, high, 16);
}
