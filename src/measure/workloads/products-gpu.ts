// The program that every PE runs for the mix of small and large products.

import type { GpuOptions } from '../../gpu/index.js';
import { WORKGROUP_SIZE } from '../../gpu/wgsl.js';
import { openGpu } from '../../node/gpu.js';
import type { Ref } from '../../shmem/ref.js';
import type { Shmem } from '../../shmem/shmem.js';
import type { TaskPoolOptions } from '../../tasks/options.js';
import { TaskPool } from '../../tasks/task-pool.js';
import { reportOf } from './gpu-report.js';
import { countsOf, type ProductMix, type ProductsResult } from './products.js';
import { TileKernels } from './tile-kernels.js';
import { integerAt, randomVector } from './tiled.js';

interface ProductsArgs {
  problem: ProductMix;
  pool: TaskPoolOptions;
  gpu?: GpuOptions;
  kernels: WebAssembly.Module;
}

type Product = [side: number, a: Ref<Float32Array>, b: Ref<Float32Array>, c: Ref<Float32Array>];

const MATRIX = { ref: Float32Array };

/** The side at which a CPU and a GPU are assumed equally fast. Only the estimates' order matters. */
const CROSSOVER = 32;

export async function productsOnPe(shmem: Shmem, args: ProductsArgs): Promise<ProductsResult> {
  const { problem, kernels } = args;
  const gpu = args.gpu && (await openGpu(shmem, args.gpu));
  const longest = Math.max(problem.tile, problem.small);
  const onCpu = cpuBody(shmem, new TileKernels(shmem, kernels), longest);
  let largeOnCpu = 0;
  const pool = new TaskPool(shmem, args.pool);
  const types = ['u32', MATRIX, MATRIX, MATRIX] as const;
  const body = (...product: Product): void => {
    if (product[0] === problem.tile) largeOnCpu++;
    onCpu(...product);
  };
  const multiply = gpu
    ? gpu.define(pool, types, body, {
        wgsl: PRODUCT_WGSL,
        overwrites: [3],
        workgroups: workgroupsFor,
        estimate: (side) => side / CROSSOVER,
      })
    : pool.define(types, body);

  const products = makeProducts(shmem, problem, longest);
  for (const product of products) multiply.spawn(...product);
  const statistics = pool.process();

  const x = randomVector(1, longest);
  const at = (ref: Ref<Float32Array>): Float32Array => ref.view() as Float32Array;
  const residual = products.reduce(
    (worst, [side, a, b, c]) =>
      Math.max(worst, residualOf(x.subarray(0, side), at(a), at(b), at(c))),
    0,
  );
  const report = gpu?.isHost && gpu.adapter ? reportOf(gpu.adapter, gpu.statistics()) : undefined;
  return { statistics, residual, largeOnCpu, gpu: report };
}

/** This PE's products, with the large spread among the small. Operands are overlapping parts of one array. */
function makeProducts(shmem: Shmem, problem: ProductMix, longest: number): Product[] {
  const { myPe, nPes } = shmem;
  const counts = countsOf(problem);
  const [large, small] = [counts.large, counts.small].map((count) =>
    Math.ceil((count - myPe) / nPes),
  );
  const total = large + small;
  const source = shmem.allocLocal(Float32Array, 2 * total + longest ** 2);
  source.update((data) => data.forEach((_, i) => (data[i] = integerAt(0, myPe, i))));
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

/** The tile kernel takes doubles, so this copies the operands in and the result out. */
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

/** An invocation sums a block of 4 × 4 in registers. */
export const workgroupsFor = (side: number): number =>
  Math.ceil(Math.ceil(side / 4) ** 2 / WORKGROUP_SIZE);

/** C += A Bᵀ. */
export const ADD_PRODUCT_WGSL = /* wgsl */ `
// Rows past the last read as zeros.
fn column(matrix: Ref, n: u32, row: u32, k: u32) -> vec4f {
  let at = row * n + k;
  return vec4(getF32(matrix, at), getF32(matrix, at + n), getF32(matrix, at + 2 * n), getF32(matrix, at + 3 * n));
}

fn addProduct(n: u32, a: Ref, b: Ref, c: Ref) {
  let blocks = (n + 3) / 4;
  let i = invocation / blocks * 4;
  let j = invocation % blocks * 4;
  if (i >= n) { return; }
  var sums: mat4x4f;
  for (var k = 0u; k < n; k++) {
    let x = column(a, n, i, k);
    let y = column(b, n, j, k);
    sums += mat4x4(x[0] * y, x[1] * y, x[2] * y, x[3] * y);
  }
  for (var row = 0u; row < min(4, n - i); row++) {
    for (var at = 0u; at < min(4, n - j); at++) {
      let place = (i + row) * n + j + at;
      putF32(c, place, getF32(c, place) + sums[row][at]);
    }
  }
}`;

const PRODUCT_WGSL = `${ADD_PRODUCT_WGSL}
fn run(n: u32, a: Ref, b: Ref, c: Ref) { addProduct(n, a, b, c); }`;

/** Freivalds's check, ‖C x − A (Bᵀ x)‖ over ‖A (Bᵀ x)‖ in the maximum norm. With integers it is exact. */
function residualOf(x: Float64Array, a: Float32Array, b: Float32Array, c: Float32Array): number {
  const n = x.length;
  const y = new Float64Array(n);
  for (let j = 0; j < n; j++) for (let k = 0; k < n; k++) y[k] += b[j * n + k] * x[j];
  let [error, norm] = [0, 1];
  for (let i = 0; i < n; i++) {
    let [left, right] = [0, 0];
    for (let k = 0; k < n; k++) {
      left += c[i * n + k] * x[k];
      right += a[i * n + k] * y[k];
    }
    error = Math.max(error, Math.abs(left - right));
    norm = Math.max(norm, Math.abs(right));
  }
  return error / norm;
}
