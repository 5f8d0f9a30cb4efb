// stencil.ts, with its inner loops in AssemblyScript. The kernel is compiled on the first run.
//
//     pgas run -n 2 examples/stencil-simd.ts [-- ITERATIONS SIZE]

import type { Shmem } from 'wasm-pgas';
import stencil, { WEIGHTS } from './stencil.js';

export default async function main(shmem: Shmem, args?: string[]): Promise<void> {
  const kernel = await shmem.load(new URL('./stencil-simd.as.ts', import.meta.url));
  const weights = shmem.alloc(Float64Array, WEIGHTS.length);
  weights.set(WEIGHTS);
  stencil(shmem, args, (out, grid, stride) => ({
    star: (from, to) => kernel.star(out, grid, weights, stride, from, to),
    increment: (from, to) => kernel.increment(grid, 1, from, to),
  }));
}
