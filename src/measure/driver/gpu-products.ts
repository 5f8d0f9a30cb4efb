// The program that every PE runs for the mix of small and large products.

import { peOf } from '../../core/pe.js';
import type { Gpu } from '../../gpu/index.js';
import type { Ref } from '../../shmem/ref.js';
import type { Shmem } from '../../shmem/shmem.js';
import type { PoolStatistics } from '../../tasks/statistics.js';
import { TaskPool } from '../../tasks/task-pool.js';
import { type GpuReport, reportOf } from '../workloads/gpu-report.js';
import { randomAt } from '../workloads/graph-workload.js';
import {
  countsOf,
  CROSSOVER,
  PRODUCT_WGSL,
  type ProductMix,
  residualOf,
  workgroupsFor,
} from '../workloads/product-mix.js';
import { TileKernels } from '../workloads/tile-kernels.js';

export interface ProductsArgs {
  problem: ProductMix;
  kernels: WebAssembly.Module;
}

export interface ProductsResult {
  statistics: PoolStatistics;
  /** The worst, of the products that this PE spawned. */
  residual: number;
  /** The large products that it ran on its CPU. */
  largeOnCpu: number;
  gpu: GpuReport | undefined;
}

type Product = [side: number, a: Ref<Float32Array>, b: Ref<Float32Array>, c: Ref<Float32Array>];

const MATRIX = { ref: Float32Array };

export function multiplyMix(
  shmem: Shmem,
  gpu: Gpu,
  { problem, kernels }: ProductsArgs,
): ProductsResult {
  const longest = Math.max(problem.tile, problem.small);
  const onCpu = cpuBody(shmem, new TileKernels(peOf(shmem), kernels), longest);
  let largeOnCpu = 0;
  const pool = new TaskPool(shmem);
  const multiply = gpu.define(
    pool,
    ['u32', MATRIX, MATRIX, MATRIX],
    (...product) => {
      if (product[0] === problem.tile) largeOnCpu++;
      onCpu(...product);
    },
    {
      wgsl: PRODUCT_WGSL,
      overwrites: [3],
      workgroups: workgroupsFor,
      estimate: (side) => side / CROSSOVER,
    },
  );

  const products = makeProducts(shmem, problem, longest);
  for (const product of products) multiply.spawn(...product);
  const statistics = pool.process();

  const x = Float64Array.from({ length: longest }, (_, i) =>
    Math.ceil(2 ** 16 * randomAt(1, i, 0)),
  );
  const at = (ref: Ref<Float32Array>): Float32Array => ref.view() as Float32Array;
  const residual = products.reduce(
    (worst, [side, a, b, c]) =>
      Math.max(worst, residualOf(x.subarray(0, side), at(a), at(b), at(c))),
    0,
  );
  const report = gpu.isHost && gpu.adapter ? reportOf(gpu.adapter, gpu.statistics()) : undefined;
  return { statistics, residual, largeOnCpu, gpu: report };
}

/** This PE's share, with the large spread among the small. Their operands overlap, but no two are the same. */
function makeProducts(shmem: Shmem, problem: ProductMix, longest: number): Product[] {
  const { myPe, nPes } = shmem;
  const counts = countsOf(problem);
  const [large, small] = [counts.large, counts.small].map((count) =>
    Math.ceil((count - myPe) / nPes),
  );
  const total = large + small;
  const source = shmem.allocLocal(Float32Array, 2 * total + longest ** 2);
  // From -4 to 4, so that every sum is exact in a float.
  source.update((data) =>
    data.forEach((_, i) => (data[i] = Math.floor(9 * randomAt(0, myPe, i)) - 4)),
  );
  const results = shmem.allocLocal(
    Float32Array,
    large * problem.tile ** 2 + small * problem.small ** 2,
  );
  let used = 0;
  return Array.from({ length: total }, (_, i): Product => {
    const isLarge = Math.floor(((i + 1) * large) / total) > Math.floor((i * large) / total);
    const side = isLarge ? problem.tile : problem.small;
    const matrixAt = (ref: Ref<Float32Array>, at: number): Ref<Float32Array> =>
      ref.subarray(at, at + side ** 2);
    const c = matrixAt(results, used);
    used += c.length;
    return [side, matrixAt(source, 2 * i), matrixAt(source, 2 * i + 1), c];
  });
}

/** The tile kernel, on copies in doubles. */
function cpuBody(
  shmem: Shmem,
  kernels: TileKernels,
  longest: number,
): (...product: Product) => void {
  const buffers = [0, 1, 2].map(
    () => shmem.allocLocal(Float64Array, longest ** 2).view() as Float64Array,
  );
  return (side, a, b, c) => {
    const [x, y, z] = buffers.map((data) => ({
      height: side,
      width: side,
      data: data.subarray(0, side ** 2),
    }));
    x.data.set(a.view() ?? a.get());
    y.data.set(b.view() ?? b.get());
    z.data.fill(0);
    kernels.gemm(1, x, y, z);
    c.update((result) => result.set(z.data));
  };
}
