// Gauss-Jordan elimination with no barrier in its loop. Rows are dealt round the PEs, and each pivot
// row travels round the ring by put-with-signal, so several steps are under way at once.
//
//     pgas run -n 4 examples/gauss.ts

import type { Shmem } from 'wasm-pgas';

const N = 96;

/** Diagonally dominant, so no pivoting is needed. */
const coefficient = (i: number, j: number): number => (i === j ? N : Math.sin(3 * i + 7 * j));
const solution = (j: number): number => j + 1;

/** Row `i` of the system, with its right-hand side last. */
function equation(i: number): Float64Array {
  const row = Float64Array.from({ length: N + 1 }, (_, j) => (j < N ? coefficient(i, j) : 0));
  for (let j = 0; j < N; j++) row[N] += row[j] * solution(j);
  return row;
}

export default function main(shmem: Shmem): number {
  const { myPe, nPes } = shmem;
  const right = (myPe + 1) % nPes;
  const rows = new Map<number, Float64Array>();
  for (let i = myPe; i < N; i += nPes) rows.set(i, equation(i));

  // Each pivot has a place and a signal of its own, so a sender never waits for its receiver.
  const pivots = shmem.alloc(Float64Array, N * (N + 1));
  const arrived = shmem.alloc(BigUint64Array, N);

  for (let k = 0; k < N; k++) {
    const pivot = pivots.subarray(k * (N + 1), (k + 1) * (N + 1));
    const own = rows.get(k);
    if (own) pivot.set(own.map((value) => value / own[k]));
    else shmem.signalWaitUntil(arrived, k, '==', 1n);
    if (right !== k % nPes) shmem.putSignal(pivot, pivot, arrived, k, 1n, 'set', right);

    own?.set(pivot);
    for (const row of rows.values()) {
      const factor = row === own ? 0 : row[k];
      for (let j = k; j <= N; j++) row[j] -= factor * pivot[j];
    }
  }

  const errors = [...rows].map(([i, row]) => Math.abs(row[N] - solution(i)));
  const error = shmem.world.reduceValue('max', Math.max(0, ...errors));
  if (!(error < 1e-9)) throw new Error(`off the known solution by ${error}`);
  if (myPe === 0) console.log(`Solved ${N} equations: largest error ${error.toExponential(1)}`);
  return error;
}
