// Stencil, of the Parallel Research Kernels (Van der Wijngaart and Mattson, HPEC 2014). Each iteration
// adds the divergence of one grid to another, by a star of radius 2, and then 1 to every point of the
// first. A DistributedArray divides the grid among the PEs, and fills their halos.
//
//     pgas run -n 2 examples/stencil.ts [-- ITERATIONS SIZE]

import { DistributedArray, type Shmem } from 'wasm-pgas';

const RADIUS = 2;
/** The weights along either axis, from -RADIUS to RADIUS. */
export const WEIGHTS = [-1 / 8, -1 / 4, 0, 1 / 4, 1 / 8];
const [W0, W1, W2, W3, W4] = WEIGHTS;

/** The inner loops. Each covers one row: the offsets from `from` up to `to`. */
type Loops = Record<'star' | 'increment', (from: number, to: number) => void>;

// V8 treats the arrays of a closure as constants, which makes these loops up to twice as fast.
const plainLoops = (out: Float64Array, grid: Float64Array, stride: number): Loops => ({
  star(from, to) {
    // The points along the row stay in variables, so each is loaded once.
    let a = grid[from - 2];
    let b = grid[from - 1];
    let c = grid[from];
    let d = grid[from + 1];
    for (let i = from; i < to; i++) {
      const e = grid[i + 2];
      const above = W0 * grid[i - 2 * stride] + W1 * grid[i - stride];
      const below = W3 * grid[i + stride] + W4 * grid[i + 2 * stride];
      out[i] += above + below + (W0 * a + W1 * b + W2 * c + W3 * d + W4 * e);
      a = b;
      b = c;
      c = d;
      d = e;
    }
  },
  increment(from, to) {
    for (let i = from; i < to; i++) grid[i] += 1;
  },
});

export default function main(shmem: Shmem, args: string[] = [], loopsFor = plainLoops): void {
  const [iterations = 10, size = 101] = args.map(Number);
  if (![iterations - 1, size - 5].every((x) => Number.isInteger(x) && x >= 0)) {
    throw new Error('expected at least 1 iteration, and a size of at least 5');
  }
  const newGrid = () => new DistributedArray(shmem, Float64Array, [size, size], { ghost: RADIUS });
  // The two have the same layout, so one offset serves both.
  const [grid, out] = [newGrid(), newGrid()];
  const [top, left] = grid.localStart;
  const [height, width] = grid.localShape;
  const stride = grid.paddedShape[1];
  const { star, increment } = loopsFor(out.padded, grid.padded, stride);

  /** Visits this PE's rows, less the points within `margin` of the whole grid's border. */
  function forEachRow(margin: number, visit: (from: number, to: number, y: number) => void): void {
    const [first, end] = [Math.max(left, margin), Math.min(left + width, size - margin)];
    for (let y = Math.max(top, margin); y < Math.min(top + height, size - margin); y++) {
      const row = (y - top + RADIUS) * stride + RADIUS - left;
      visit(row + first, row + end, y);
    }
  }

  function iterate(): void {
    grid.updateGhosts();
    forEachRow(RADIUS, star);
    forEachRow(0, increment);
  }

  forEachRow(0, (from, to, y) => {
    for (let i = from; i < to; i++) grid.padded[i] = y + left + i - from;
  });
  iterate(); // The first is not timed.
  shmem.barrierAll();
  const start = performance.now();
  for (let i = 0; i < iterations; i++) iterate();
  const ms = shmem.world.reduceValue('max', performance.now() - start) / iterations;

  // The divergence of x + y is 2. The weights are powers of two, so nothing is rounded.
  const expected = 2 * (iterations + 1);
  forEachRow(RADIUS, (from, to, y) => {
    const wrong = out.padded.subarray(from, to).find((value) => value !== expected);
    if (wrong !== undefined) throw new Error(`row ${y} has ${wrong}, not ${expected}`);
  });
  shmem.barrierAll();
  if (shmem.myPe === 0)
    console.log(`Stencil on ${size} × ${size}: correct, ${ms.toFixed(3)} ms an iteration`);
}
