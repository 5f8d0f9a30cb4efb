// Solves A x = b by conjugate gradients (Hestenes and Stiefel, 1952), for a sparse symmetric matrix.
// Each PE has a block of rows, and gathers the elements of the vector that they touch.
//
//     pgas run -n 4 examples/conjugate-gradients.ts

import { DistributedArray, type Shmem } from 'wasm-pgas';

const ORDER = 1 << 13;
/** Row i has -1 in each column i XOR link. So the matrix is symmetric, and has no band. */
const LINKS = [1, 6, 89, 1234, 5555];
/** It outweighs the rest of its row, which makes the matrix positive definite. */
const diagonal = (i: number): number => LINKS.length + 0.01 + (i % 7) / 10;
const solution = (i: number): number => Math.sin(i);

export default function main(shmem: Shmem): number {
  const direction = new DistributedArray(shmem, Float64Array, ORDER);
  const p = direction.local;
  const rows = Array.from(p, (_, k) => direction.localStart + k);
  const columns = Int32Array.from(rows.flatMap((i) => [i, ...LINKS.map((link) => i ^ link)]));
  const values = Float64Array.from(rows.flatMap((i) => [diagonal(i), ...LINKS.map(() => -1)]));
  const width = LINKS.length + 1;

  const dot = (a: Float64Array, b: Float64Array): number =>
    shmem.world.reduceValue(
      'sum',
      a.reduce((sum, x, k) => sum + x * b[k], 0),
    );

  /** A p. A `dot` must follow before p changes, since other PEs may still be reading it. */
  function multiply(): Float64Array {
    shmem.barrierAll();
    const factors = direction.gather(columns);
    const product = new Float64Array(p.length);
    values.forEach((value, k) => (product[Math.floor(k / width)] += value * factors[k]));
    return product;
  }

  p.set(rows.map(solution));
  const x = new Float64Array(p.length);
  const r = multiply(); // With x = 0, the residual is b.
  let squares = dot(r, r);
  p.set(r);

  let steps = 0;
  for (const enough = 1e-24 * squares; squares > enough && steps < ORDER; steps++) {
    const q = multiply();
    const alpha = squares / dot(p, q);
    for (let k = 0; k < p.length; k++) {
      x[k] += alpha * p[k];
      r[k] -= alpha * q[k];
    }
    const before = squares;
    squares = dot(r, r);
    for (let k = 0; k < p.length; k++) p[k] = r[k] + (squares / before) * p[k];
  }

  const worst = rows.reduce((most, i, k) => Math.max(most, Math.abs(x[k] - solution(i))), 0);
  const error = shmem.world.reduceValue('max', worst);
  if (!(error < 1e-9)) throw new Error(`off the solution by ${error}`);
  if (shmem.myPe === 0) console.log(`${steps} steps: largest error ${error.toExponential(1)}`);
  return error;
}
