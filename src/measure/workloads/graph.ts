// The workloads that are task graphs over tiled matrices.

import { checkInteger } from '../../checks.js';
import { peOf } from '../../core/pe.js';
import { largestHeap } from '../../core/plan.js';
import { PgasError } from '../../errors.js';
import type { GpuOptions } from '../../gpu/options.js';
import { type GraphStatistics, TaskGraph, type TaskGraphOptions } from '../../graph/index.js';
import { policyOf, poolOptionsOf } from '../../graph/options.js';
import { loadWasm } from '../../node/wasm.js';
import type { Shmem } from '../../shmem/shmem.js';
import { encodeOptions } from '../../tasks/options.js';
import { sum } from '../arithmetic.js';
import { inAll } from '../processes.js';
import { CHOLESKY, type CholeskyProblem } from './cholesky.js';
import { GEMM, type GemmProblem } from './gemm.js';
import { combineReports, type GpuReport } from './gpu-report.js';
import { TileKernels } from './tile-kernels.js';
import type { DefineProduct, TiledAlgorithm } from './tiled.js';
import { timelineOfTasks } from '../trace.js';
import type { Workload } from './workload.js';

export type GraphProblem =
  ({ name: 'cholesky' } & CholeskyProblem) | ({ name: 'gemm' } & GemmProblem);

export const ALGORITHMS: Record<GraphProblem['name'], TiledAlgorithm> = {
  cholesky: CHOLESKY,
  gemm: GEMM,
};

export interface GraphSettings {
  graph?: Omit<TaskGraphOptions, 'members' | 'trace'>;
  /** One run for each count. Default: one, on every PE. */
  members?: number[];
  /** A PE's rate on the simulator. Default: 8. */
  gflops?: number;
  /** Only for GEMM: its tasks run on a GPU. */
  gpu?: GpuOptions;
}

interface Totals {
  tasks: number;
  gflops: number;
  /** The worst. */
  residual: number;
  /** From the first insertion to the end of the last task, on the PE that took longest. */
  seconds: number;
  perPe: Omit<GraphStatistics, 'trace'>[];
}

export interface GraphAnswer extends Omit<Totals, 'seconds' | 'perPe'> {
  runs: (Totals & { members: number })[];
}

export interface GraphArgs extends Pick<GraphSettings, 'gflops' | 'gpu'> {
  problem: GraphProblem;
  options: TaskGraphOptions;
  members: number[];
  kernels: WebAssembly.Module;
}

/** One PE's part in one run. */
export interface PeRun {
  members: number;
  seconds: number;
  flops: number;
  residual: number;
  statistics: GraphStatistics;
  /** In a host's first run, for all its runs. */
  gpu?: GpuReport;
}

const MOST_TILES_A_SIDE = 1024;
const SPARE_HEAP_BYTES = 2 ** 24;

export function graphWorkload(
  problem: GraphProblem,
  { graph = {}, members, gflops, gpu }: GraphSettings = {},
): Workload<GraphAnswer> {
  const { name, ...shape } = problem;
  const { label, tolerance, bytes } = ALGORITHMS[name];
  const { steal, chunk, starvation, waitTest, window } = policyOf(graph);
  if (shape.size / shape.tile > MOST_TILES_A_SIDE) {
    throw new PgasError(
      'BAD_OPTION',
      `a matrix may have at most ${MOST_TILES_A_SIDE} tiles a side, so a size of ${shape.size} needs a tile of at least ${Math.ceil(shape.size / MOST_TILES_A_SIDE)}`,
    );
  }
  const policy = { steal, ...(steal === 'chunk' && { chunk }), starvation, waitTest, window };
  return {
    ...{ name, label, parameters: { ...shape, members, ...policy }, progressInTasks: true },

    job({ pes, heapBytes, pool, trace, tiles = () => loadWasm('tiles', 'threads') }) {
      const counts = members ?? [inAll(pes)];
      for (const count of counts) checkInteger('members', count, 1, inAll(pes), 'BAD_OPTION');
      const options = { ...pool, ...graph, trace };
      // Refuse bad options here, before any PE starts.
      encodeOptions(poolOptionsOf(options, policyOf(options)));
      const args: GraphArgs = { problem, options, members: counts, kernels: tiles(), gflops, gpu };
      // Any PE may come to own every tile, and pages that it never touches cost nothing.
      heapBytes ??= Math.min(2 * bytes(problem) + SPARE_HEAP_BYTES, largestHeap(pes));
      return { program: gpu ? 'gemmWithGpu' : 'graph', args, heapBytes };
    },

    summarise(pes: PeRun[][]) {
      const byRun = pes[0].map((_, run) => pes.map((own) => own[run]));
      const runs = byRun.map((run) => ({ members: run[0].members, ...totalsOf([run]) }));
      const { seconds, perPe, ...answer } = totalsOf(byRun);
      const { residual } = answer;
      const errors =
        residual <= tolerance ? [] : [`the residual is ${residual}, above ${tolerance}`];
      const timelines = byRun.map((run, i) => ({
        ...timelineOfTasks(
          run.map(({ statistics }) => statistics),
          i,
        ),
        subtitle: `run ${i + 1} on ${run[0].members} of ${pes.length} PEs`,
      }));
      const report = combineReports(byRun[0].flatMap((pe) => pe.gpu ?? []));
      return { answer: { ...answer, runs }, errors, seconds, perPe, timelines, gpu: report };
    },
  };
}

/** `runs` is indexed by run, and then by PE. */
function totalsOf(runs: PeRun[][]): Totals {
  type Counts = Totals['perPe'][number];
  const names = Object.keys(runs[0][0].statistics).filter((name) => name !== 'trace');
  const countsOf = (pe: number): Counts =>
    Object.fromEntries(
      names.map((name) => [name, sum(runs, (run) => run[pe].statistics[name as keyof Counts])]),
    ) as Counts;
  const seconds = sum(runs, (run) => Math.max(...run.map((pe) => pe.seconds)));
  return {
    seconds,
    tasks: sum(runs.flat(), (pe) => pe.statistics.tasks),
    gflops: sum(runs.flat(), (pe) => pe.flops) / seconds / 1e9,
    residual: Math.max(...runs.map((run) => run[0].residual)),
    perPe: runs[0].map((_, pe) => countsOf(pe)),
  };
}

/** One PE's part in every run. */
export function graphOnPe(shmem: Shmem, args: GraphArgs, onDevice?: DefineProduct): PeRun[] {
  const pe = peOf(shmem);
  const graph = new TaskGraph(shmem, { ...args.options, members: args.members[0] });
  const kernels = new TileKernels(shmem, args.kernels, args.gflops);
  const instance = ALGORITHMS[args.problem.name].create(
    { shmem, graph, kernels, onDevice },
    args.problem,
  );

  return args.members.map((members) => {
    graph.setMembers(members);
    instance.fill();
    shmem.barrierAll();
    kernels.flops = 0;
    const start = pe.now();
    const statistics = graph.run(instance.insert);
    const seconds = (pe.now() - start) / 1e3;
    return { members, seconds, flops: kernels.flops, statistics, residual: instance.residual() };
  });
}
