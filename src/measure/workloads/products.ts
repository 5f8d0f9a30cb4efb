// Scioto-ACC's microbenchmark: independent products C = A Bᵀ of square matrices, some small, which
// favour a CPU, and some large, which favour a device. Their elements are floats, as WGSL has no doubles.

import { largestHeap } from '../../core/plan.js';
import { PgasError, showBytes } from '../../errors.js';
import { loadWasm } from '../../node/wasm.js';
import { encodeOptions } from '../../tasks/options.js';
import type { PoolStatistics } from '../../tasks/statistics.js';
import { sum } from '../arithmetic.js';
import { inAll } from '../processes.js';
import { combineReports, type GpuReport } from './gpu-report.js';
import { secondsOf, type Workload } from './workload.js';

export interface ProductMix {
  /** All the products together take as much arithmetic as one product of size × size matrices. */
  size: number;
  /** The sides of the large products and of the small. */
  tile: number;
  small: number;
  /** The arithmetic of the large over that of the small. */
  mix: number;
}

export interface ProductsAnswer {
  residual: number;
  tasks: number;
  largeTasks: number;
  largeOnCpu: number;
  gflops: number;
}

/** What one PE returns. */
export interface ProductsResult {
  statistics: PoolStatistics;
  /** The worst, of the products that this PE spawned. */
  residual: number;
  /** The large products that it ran on its CPU. */
  largeOnCpu: number;
  gpu: GpuReport | undefined;
}

export function countsOf({ size, tile, small, mix }: ProductMix): { large: number; small: number } {
  const work = size ** 3 / (mix + 1);
  return { large: Math.ceil((mix * work) / tile ** 3), small: Math.ceil(work / small ** 3) };
}

/** The heap that each PE needs, mostly for its share of the results. */
function heapFor(problem: ProductMix, pes: number, largest: number): number {
  const { large, small } = countsOf(problem);
  const share = (count: number, side: number): number =>
    Math.ceil(count / pes) * (4 * side ** 2 + 128);
  const operands = 32 * Math.max(problem.tile, problem.small) ** 2;
  const needed = share(large, problem.tile) + share(small, problem.small) + operands;
  if (needed <= largest / 2) return Math.min(2 * needed + 2 ** 26, largest);
  throw new PgasError(
    'BAD_OPTION',
    `these products need ${showBytes(needed)} on each PE, which is too much. Lower --size, or raise --small`,
  );
}

export function productsWorkload(problem: ProductMix): Workload<ProductsAnswer> {
  const { large, small } = countsOf(problem);
  const flops = 2 * (large * problem.tile ** 3 + small * problem.small ** 3);
  return {
    ...{ name: 'gemm', label: 'Products', parameters: problem, progressInTasks: true },
    job({ pes, pool, gpu, heapBytes = heapFor(problem, inAll(pes), largestHeap(pes)) }) {
      // Refuse bad options here, before any PE starts.
      encodeOptions(pool);
      const args = { problem, pool, gpu, kernels: loadWasm('tiles', 'threads') };
      return { program: 'products', args, heapBytes };
    },
    summarise(pes: ProductsResult[]) {
      const perPe = pes.map(({ statistics }) => statistics);
      const gpu = combineReports(pes.flatMap((pe) => pe.gpu ?? []));
      const residual = Math.max(...pes.map((pe) => pe.residual));
      const tasks = (gpu?.tasks ?? 0) + sum(perPe, (pe) => pe.tasks);
      const largeOnCpu = sum(pes, (pe) => pe.largeOnCpu);
      const seconds = secondsOf(perPe);
      const isRight = residual === 0 && tasks === large + small;
      return {
        answer: { residual, tasks, largeTasks: large, largeOnCpu, gflops: flops / seconds / 1e9 },
        errors: isRight ? [] : [`${tasks} tasks ran, and the residual is ${residual}`],
        ...{ seconds, perPe, gpu },
      };
    },
  };
}
