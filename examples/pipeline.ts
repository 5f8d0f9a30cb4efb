// Synch_p2p, of the Parallel Research Kernels (Van der Wijngaart and Mattson, HPEC 2014). Each point
// of a grid depends on those to its left and above it. Each PE has a strip of columns, and hands
// the end of every row to the next PE, so the PEs work as a pipeline.
//
//     pgas run -n 2 examples/pipeline.ts [-- ITERATIONS WIDTH HEIGHT]

import type { Shmem } from 'wasm-pgas';

export default function main(shmem: Shmem, args: string[] = []): void {
  const [iterations = 10, width = 50, height = 100] = args.map(Number);
  if (![iterations - 1, width - 2, height - 2].every((x) => Number.isInteger(x) && x >= 0)) {
    throw new Error('expected at least 1 iteration, and a width and a height of at least 2');
  }
  const { myPe, nPes } = shmem;
  const [isFirst, isLast] = [myPe === 0, myPe === nPes - 1];

  // A strip begins with the column to its left, which on PE 0 is the grid's border.
  const edge = (pe: number): number => Math.ceil(((width - 1) * pe) / nPes);
  const stride = edge(myPe + 1) - edge(myPe) + 1;
  const grid = new Float64Array(height * stride);
  for (let x = 0; x < stride; x++) grid[x] = edge(myPe) + x;
  if (isFirst) for (let y = 0; y < height; y++) grid[y * stride] = y;

  // For each row: the value that was sent here, and the number of the sweep that sent it.
  const inbox = shmem.alloc(Float64Array, height);
  const arrived = shmem.alloc(Int32Array, height);

  function send(y: number, value: number, sweep: number): void {
    const next = isLast ? 0 : myPe + 1;
    shmem.putValue(inbox, y, value, next);
    shmem.fence();
    shmem.putValue(arrived, y, sweep, next);
  }

  function receive(y: number, sweep: number): void {
    shmem.waitUntil(arrived, y, '==', sweep);
    grid[y * stride] = inbox[y];
  }

  function iterate(sweep: number): void {
    for (let y = 1; y < height; y++) {
      if (!isFirst) receive(y, sweep);
      const end = fillRow(grid, y * stride, stride);
      if (!isLast) send(y, end, sweep);
    }
    // The last corner feeds the first, so that sweeps cannot overlap.
    if (isLast) send(0, -grid[grid.length - 1], sweep);
    if (isFirst) receive(0, sweep);
  }

  iterate(1); // The first is not timed.
  shmem.barrierAll();
  const start = performance.now();
  for (let sweep = 2; sweep <= iterations + 1; sweep++) iterate(sweep);
  const ms = shmem.world.reduceValue('max', performance.now() - start) / iterations;

  if (isLast) {
    const [corner, expected] = [grid[grid.length - 1], (iterations + 1) * (width + height - 2)];
    if (corner !== expected) throw new Error(`the corner is ${corner}, not ${expected}`);
    console.log(`Pipeline on ${width} × ${height}: correct, ${ms.toFixed(3)} ms an iteration`);
  }
}

/** Fills the row that starts at `row`, from its first point on, and returns its last. */
function fillRow(grid: Float64Array, row: number, stride: number): number {
  let left = grid[row];
  for (let i = row + 1; i < row + stride; i++) {
    grid[i] = left = left + grid[i - stride] - grid[i - stride - 1];
  }
  return left;
}
