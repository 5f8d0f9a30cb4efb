// The multiwavelet basis of order k on the unit interval.
//
// A function is sampled at the k Gauss-Legendre points of each half. Of the 2k polynomials that are
// orthonormal under that quadrature, the first k are Legendre's: the scaling functions. The others,
// interpolated on each half, are multiwavelets. So one matrix both projects on the two halves and
// applies the two-scale filter.

import { Doubles } from '../doubles';

/** 2k. */
export let size: i32;
export let points = changetype<Doubles>(0);
/** A row for each point, and a column for each basis function. */
let matrix = changetype<Doubles>(0);

/** Collective. */
export function setUpBasis(order: i32): void {
  size = 2 * order;
  points = Doubles.create(size);
  matrix = Doubles.create(size * size);
  for (let root = 0; root < order; root++) placePoint(order, root);
  for (let degree = 1; degree < size; degree++) addPolynomial(degree);
  // So far a column held its polynomial times the root of the weights, which is column 0.
  for (let point = 0; point < size; point++) {
    const row = point * size;
    const rootWeight = matrix.get(row);
    for (let i = row; i < row + size; i++) matrix.set(i, matrix.get(i) * rootWeight);
  }
}

/** Collective. */
export function tearDownBasis(): void {
  matrix.free();
  points.free();
}

/** Finds a root of Legendre's polynomial by Newton's method, and puts it in both halves. */
function placePoint(order: i32, root: i32): void {
  const k = <f64>order;
  let x = -Math.cos((Math.PI * (<f64>root + 0.75)) / (k + 0.5));
  let slope: f64 = 0;
  for (let step = 0; step < 8; step++) {
    let value: f64 = 1;
    let previous: f64 = 0;
    for (let n: f64 = 1; n <= k; n++) {
      const next = ((2 * n - 1) * x * value - (n - 1) * previous) / n;
      previous = value;
      value = next;
    }
    slope = (k * (previous - x * value)) / (1 - x * x);
    x -= value / slope;
  }
  const weight = 0.5 / ((1 - x * x) * slope * slope);
  for (let half = 0; half < 2; half++) {
    const point = half * order + root;
    points.set(point, (x + 1) / 4 + <f64>half / 2);
    matrix.set(point * size, sqrt(weight));
  }
}

/** Multiplies the last polynomial by x, and makes that orthonormal to all before it. */
function addPolynomial(degree: i32): void {
  for (let point = 0; point < size; point++) {
    const i = point * size + degree;
    matrix.set(i, (points.get(point) - 0.5) * matrix.get(i - 1));
  }
  for (let lower = degree - 1; lower >= 0; lower--) combine(degree, 1, lower, -dot(degree, lower));
  combine(degree, 1 / sqrt(dot(degree, degree)), 0, 0);
}

function dot(a: i32, b: i32): f64 {
  let sum: f64 = 0;
  for (let row = 0; row < size * size; row += size)
    sum += matrix.get(row + a) * matrix.get(row + b);
  return sum;
}

/** Column a becomes `alpha` times itself plus `beta` times column b. */
function combine(a: i32, alpha: f64, b: i32, beta: f64): void {
  for (let row = 0; row < size * size; row += size) {
    matrix.set(row + a, alpha * matrix.get(row + a) + beta * matrix.get(row + b));
  }
}

/**
 * Turns a cube's first axis from samples into coefficients, and makes it the last. Three calls
 * transform the cube, and leave its axes as they were.
 */
export function transformAxis(dest: Doubles, source: Doubles): void {
  const n = size;
  const plane = n * n;
  for (let line = 0; line < plane; line += 4) {
    for (let column = 0; column < n; column += 2) {
      // Four sums at once, so that no addition waits for the one before it.
      let sum0 = f64x2.splat(0);
      let sum1 = sum0;
      let sum2 = sum0;
      let sum3 = sum0;
      for (let point = 0; point < n; point++) {
        const weights = v128.load(matrix.address(point * n + column));
        const samples = source.address(point * plane + line);
        sum0 = addScaled(sum0, weights, load<f64>(samples));
        sum1 = addScaled(sum1, weights, load<f64>(samples, 8));
        sum2 = addScaled(sum2, weights, load<f64>(samples, 16));
        sum3 = addScaled(sum3, weights, load<f64>(samples, 24));
      }
      v128.store(dest.address(line * n + column), sum0);
      v128.store(dest.address((line + 1) * n + column), sum1);
      v128.store(dest.address((line + 2) * n + column), sum2);
      v128.store(dest.address((line + 3) * n + column), sum3);
    }
  }
}


@inline
export function addScaled(sum: v128, pair: v128, factor: f64): v128 {
  return f64x2.add(sum, f64x2.mul(pair, f64x2.splat(factor)));
}
