// Heat spreading on a plate. Each PE has a strip of rows, and trades edge rows with its neighbours.
//
//     pgas run -n 4 examples/heat.ts

import type { Shmem } from 'wasm-pgas';

const WIDTH = 64;
const ROWS_PER_PE = 16;
const STEPS = 50;
const RATE = 0.2;

export default function main(shmem: Shmem): number {
  const { myPe, nPes } = shmem;
  const height = ROWS_PER_PE * nPes;
  // The plate's border stays at zero, so this sine keeps its shape and decays at a known rate.
  const [dx, dy] = [Math.PI / (WIDTH - 1), Math.PI / (height + 1)];
  const mode = (x: number, y: number): number =>
    Math.sin(x * dx) * Math.sin((myPe * ROWS_PER_PE + y) * dy);
  const decay = 1 - 2 * RATE * (2 - Math.cos(dx) - Math.cos(dy));

  // Rows 0 and ROWS_PER_PE + 1 are the halo.
  let now = shmem.alloc(Float64Array, (ROWS_PER_PE + 2) * WIDTH);
  let next = shmem.alloc(Float64Array, now.length);
  const row = (y: number): Float64Array => now.subarray(y * WIDTH, (y + 1) * WIDTH);
  forEachCell((i, x, y) => (now[i] = mode(x, y)));

  for (let step = 0; step < STEPS; step++) {
    if (myPe > 0) shmem.put(row(ROWS_PER_PE + 1), row(1), myPe - 1);
    if (myPe < nPes - 1) shmem.put(row(0), row(ROWS_PER_PE), myPe + 1);
    // One barrier is enough: a neighbour that runs ahead writes to the other grid's halo.
    shmem.barrierAll();
    forEachCell((i) => {
      const around = now[i - 1] + now[i + 1] + now[i - WIDTH] + now[i + WIDTH];
      next[i] = now[i] + RATE * (around - 4 * now[i]);
    });
    [now, next] = [next, now];
  }

  let error = 0;
  forEachCell((i, x, y) => {
    error = Math.max(error, Math.abs(now[i] - decay ** STEPS * mode(x, y)));
  });
  error = shmem.world.reduceValue('max', error);
  if (!(error < 1e-12)) throw new Error(`off the exact solution by ${error}`);
  if (myPe === 0)
    console.log(`${STEPS} steps on ${WIDTH} × ${height}: largest error ${error.toExponential(1)}`);
  return error;
}

function forEachCell(visit: (index: number, x: number, y: number) => void): void {
  for (let y = 1; y <= ROWS_PER_PE; y++) {
    for (let x = 1; x < WIDTH - 1; x++) visit(y * WIDTH + x, x, y);
  }
}
