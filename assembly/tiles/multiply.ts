// C += alpha A Bᵀ. Every element is a dot product of two rows, so nothing needs packing.

/** The side of a block of C. Its nine sums and six operands just fill x86-64's vector registers. */
export const BLOCK = 3;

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
  for (let i = 0; i < m; i += BLOCK) {
    for (let j = 0; j < n; j += BLOCK) {
      const block = c + i * cStep + j * 8;
      multiplyBlock(m - i, n - j, k, alpha, a + i * aStep, aStep, b + j * bStep, bStep, block, cStep);
    }
  }
}

/** At an edge, the first row stands in for those that are missing, and their sums are dropped. */
function multiplyBlock(
  rows: i32,
  columns: i32,
  k: i32,
  alpha: f64,
  a0: usize,
  aStep: usize,
  b0: usize,
  bStep: usize,
  c: usize,
  cStep: usize,
): void {
  const a1 = rows > 1 ? a0 + aStep : a0;
  const a2 = rows > 2 ? a1 + aStep : a0;
  const b1 = columns > 1 ? b0 + bStep : b0;
  const b2 = columns > 2 ? b1 + bStep : b0;
  const zero = f64x2.splat(0);
  // prettier-ignore
  let s00 = zero, s01 = zero, s02 = zero, s10 = zero, s11 = zero, s12 = zero, s20 = zero, s21 = zero, s22 = zero;

  const pairsEnd = <usize>(k & ~1) * 8;
  for (let at: usize = 0; at < pairsEnd; at += 16) {
    const x0 = v128.load(a0 + at);
    const x1 = v128.load(a1 + at);
    const x2 = v128.load(a2 + at);
    let y = v128.load(b0 + at);
    s00 = addProduct(s00, x0, y);
    s10 = addProduct(s10, x1, y);
    s20 = addProduct(s20, x2, y);
    y = v128.load(b1 + at);
    s01 = addProduct(s01, x0, y);
    s11 = addProduct(s11, x1, y);
    s21 = addProduct(s21, x2, y);
    y = v128.load(b2 + at);
    s02 = addProduct(s02, x0, y);
    s12 = addProduct(s12, x1, y);
    s22 = addProduct(s22, x2, y);
  }

  addRow(c, columns, k, alpha, s00, s01, s02, a0, b0, b1, b2);
  if (rows > 1) addRow(c + cStep, columns, k, alpha, s10, s11, s12, a1, b0, b1, b2);
  if (rows > 2) addRow(c + 2 * cStep, columns, k, alpha, s20, s21, s22, a2, b0, b1, b2);
}

@inline
function addProduct(sum: v128, x: v128, y: v128): v128 {
  return f64x2.add(sum, f64x2.mul(x, y));
}

@inline
function addRow(
  c: usize,
  columns: i32,
  k: i32,
  alpha: f64,
  s0: v128,
  s1: v128,
  s2: v128,
  a: usize,
  b0: usize,
  b1: usize,
  b2: usize,
): void {
  addSum(c, k, alpha, s0, a, b0);
  if (columns > 1) addSum(c + 8, k, alpha, s1, a, b1);
  if (columns > 2) addSum(c + 16, k, alpha, s2, a, b2);
}

/** Adds the lanes, and the last product of rows whose length is odd. */
@inline
function addSum(c: usize, k: i32, alpha: f64, lanes: v128, a: usize, b: usize): void {
  let sum = f64x2.extract_lane(lanes, 0) + f64x2.extract_lane(lanes, 1);
  if (k & 1) sum += load<f64>(a + (k - 1) * 8) * load<f64>(b + (k - 1) * 8);
  store<f64>(c, load<f64>(c) + alpha * sum);
}
