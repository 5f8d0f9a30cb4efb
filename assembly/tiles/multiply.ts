// C += alpha A Bᵀ. Every element is a dot product of two rows, so nothing needs packing.

// A block of C. Its eight sums, six operands and one product fill the vector registers that V8 has on
// x86-64. With 3 by 3, one sum lives in memory, which halves the rate.
export const BLOCK_ROWS = 4;
const BLOCK_COLUMNS = 2;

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
  for (let i = 0; i < m; i += BLOCK_ROWS)
    multiplyRows(m - i, n, k, alpha, a + i * aStep, aStep, b, bStep, c + i * cStep, cStep);
}

/** One row of blocks. At an edge, the first row stands in for those that are missing, and their sums are dropped. */
function multiplyRows(
  rows: i32,
  n: i32,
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
  const a3 = rows > 3 ? a2 + aStep : a0;
  const pairsEnd = <usize>(k & ~1) * 8;

  for (let left = n; left > 0; left -= BLOCK_COLUMNS) {
    const b1 = left > 1 ? b0 + bStep : b0;
    // Rows of odd length start with their last products, in one lane.
    const y0 = oddOneOut(b0, k);
    const y1 = oddOneOut(b1, k);
    let s00 = f64x2.mul(oddOneOut(a0, k), y0);
    let s01 = f64x2.mul(oddOneOut(a0, k), y1);
    let s10 = f64x2.mul(oddOneOut(a1, k), y0);
    let s11 = f64x2.mul(oddOneOut(a1, k), y1);
    let s20 = f64x2.mul(oddOneOut(a2, k), y0);
    let s21 = f64x2.mul(oddOneOut(a2, k), y1);
    let s30 = f64x2.mul(oddOneOut(a3, k), y0);
    let s31 = f64x2.mul(oddOneOut(a3, k), y1);

    for (let at: usize = 0; at < pairsEnd; at += 16) {
      const y0 = v128.load(b0 + at);
      const y1 = v128.load(b1 + at);
      let x = v128.load(a0 + at);
      s00 = addProduct(s00, x, y0);
      s01 = addProduct(s01, x, y1);
      x = v128.load(a1 + at);
      s10 = addProduct(s10, x, y0);
      s11 = addProduct(s11, x, y1);
      x = v128.load(a2 + at);
      s20 = addProduct(s20, x, y0);
      s21 = addProduct(s21, x, y1);
      x = v128.load(a3 + at);
      s30 = addProduct(s30, x, y0);
      s31 = addProduct(s31, x, y1);
    }

    addSums(c, left, alpha, s00, s01);
    if (rows > 1) addSums(c + cStep, left, alpha, s10, s11);
    if (rows > 2) addSums(c + 2 * cStep, left, alpha, s20, s21);
    if (rows > 3) addSums(c + 3 * cStep, left, alpha, s30, s31);
    b0 += BLOCK_COLUMNS * bStep;
    c += BLOCK_COLUMNS * 8;
  }
}


@inline
function oddOneOut(row: usize, k: i32): v128 {
  return k & 1 ? v128.load64_zero(row + (k - 1) * 8) : f64x2.splat(0);
}


@inline
function addProduct(sum: v128, x: v128, y: v128): v128 {
  return f64x2.add(sum, f64x2.mul(x, y));
}

/** Each of two elements, or only the first, gets the lanes of its sum. */
@inline
function addSums(c: usize, columns: i32, alpha: f64, first: v128, second: v128): void {
  const sums = f64x2.add(f64x2.shuffle(first, second, 0, 2), f64x2.shuffle(first, second, 1, 3));
  if (columns > 1) v128.store(c, addProduct(v128.load(c), f64x2.splat(alpha), sums));
  else store<f64>(c, load<f64>(c) + alpha * f64x2.extract_lane(sums, 0));
}
