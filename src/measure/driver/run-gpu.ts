// Runs the mix of products, and the benchmark of a device, under Node.

import { checkInteger } from '../../checks.js';
import { largestHeap } from '../../core/plan.js';
import type { GpuAdapter, GpuOptions } from '../../gpu/index.js';
import { runJob } from '../../job/job.js';
import type { LaunchOptions } from '../../job/options.js';
import { nodePlatform } from '../../node/launch.js';
import { loadWasm } from '../../node/wasm.js';
import type { PoolStatistics } from '../../tasks/statistics.js';
import { sum } from '../arithmetic.js';
import { inAll } from '../processes.js';
import { combineReports, type GpuReport } from '../workloads/gpu-report.js';
import { countsOf, heapFor, type ProductMix } from '../workloads/product-mix.js';
import { secondsOf } from '../workloads/workload.js';
import type { LoopRow, LoopsArgs, TaskRow } from './gpu-loops.js';
import type { ProductsResult } from './gpu-products.js';
import type { GpuProgramArgs } from './gpu-program.js';

type Settings = Omit<LaunchOptions, 'args'>;

export interface ProductsRun {
  residual: number;
  verified: boolean;
  tasks: number;
  largeTasks: number;
  largeOnCpu: number;
  seconds: number;
  gflops: number;
  gpu: GpuReport;
  perPe: PoolStatistics[];
}

export interface DeviceBench {
  adapter: GpuAdapter;
  loops: LoopRow[];
  tasks: TaskRow[];
}

function run(args: GpuProgramArgs, settings: Settings): Promise<unknown[]> {
  return runJob(nodePlatform(new URL('./gpu-program.js', import.meta.url)), { ...settings, args });
}

export async function runProducts(
  problem: ProductMix,
  gpu: GpuOptions,
  settings: Settings,
): Promise<ProductsRun> {
  const pes = checkInteger('the number of PEs', settings.pes, 1, Infinity, 'BAD_OPTION');
  const { heapBytes = heapFor(problem, inAll(pes), largestHeap(pes)) } = settings;
  const kernels = loadWasm('tiles', 'threads');
  const parts = (await run(
    { entry: 'products', problem, kernels, gpu },
    { ...settings, heapBytes },
  )) as ProductsResult[];
  const { large, small } = countsOf(problem);
  const perPe = parts.map(({ statistics }) => statistics);
  const report = combineReports(parts.map((part) => part.gpu)) as GpuReport;
  const residual = Math.max(...parts.map((part) => part.residual));
  const tasks = report.tasks + sum(perPe, (pe) => pe.tasks);
  const seconds = secondsOf(perPe);
  return {
    ...{ residual, verified: residual === 0 && tasks === large + small, tasks, largeTasks: large },
    ...{ largeOnCpu: sum(parts, (part) => part.largeOnCpu), seconds },
    gflops: (2 * (large * problem.tile ** 3 + small * problem.small ** 3)) / seconds / 1e9,
    ...{ gpu: report, perPe },
  };
}

export async function runDeviceBench(args: LoopsArgs, signal: AbortSignal): Promise<DeviceBench> {
  const [result] = await run({ entry: 'bench', gpu: {}, ...args }, { pes: 1, signal });
  return result as DeviceBench;
}
