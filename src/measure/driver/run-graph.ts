// Runs a workload that is a task graph under Node, and gathers what its PEs report.

import { checkInteger } from '../../checks.js';
import { largestHeap } from '../../core/plan.js';
import type { GraphStatistics, TaskGraphOptions, TracedTask } from '../../graph/index.js';
import { policyOf } from '../../graph/options.js';
import { runJob } from '../../job/job.js';
import type { LaunchOptions } from '../../job/options.js';
import { nodePlatform } from '../../node/launch.js';
import { loadWasm } from '../../node/wasm.js';
import { sum } from '../arithmetic.js';
import { inAll } from '../processes.js';
import { checkProblem } from '../workloads/graph-workload.js';
import { type GraphProblem, workloadFor } from '../workloads/graph-workloads.js';
import type { GraphArgs, PeRun } from './graph-program.js';

export interface GraphSettings extends Omit<LaunchOptions, 'args'> {
  graph?: Omit<TaskGraphOptions, 'members'>;
  /** One run for each count. Default: one, on every PE. */
  members?: number[];
}

export type GraphCounts = Omit<GraphStatistics, 'trace'>;

export interface GraphRun {
  members: number;
  /** From the first insertion to the end of the last task, on the PE that took longest. */
  seconds: number;
  tasks: number;
  gflops: number;
  residual: number;
  perPe: GraphCounts[];
}

/** The totals of all the runs, and the worst residual. */
export interface GraphRuns extends Omit<GraphRun, 'members'> {
  verified: boolean;
  runs: GraphRun[];
  /** By run, and by PE. Empty without the `trace` option. */
  traces: TracedTask[][][];
}

const SPARE_HEAP_BYTES = 2 ** 24;

export async function runGraph(
  problem: GraphProblem,
  { graph = {}, members, ...launchOptions }: GraphSettings,
): Promise<GraphRuns> {
  const workload = workloadFor(problem);
  const platform = nodePlatform(new URL('./graph-program.js', import.meta.url));
  const { pes = platform.cores } = launchOptions;
  checkInteger('the number of PEs', pes, 1, Infinity, 'BAD_OPTION');
  checkProblem(problem);
  policyOf(graph);
  const counts = members ?? [inAll(pes)];
  for (const count of counts) checkInteger('members', count, 1, inAll(pes), 'BAD_OPTION');

  // Any PE may come to own every tile, and pages that it never touches cost nothing.
  const { heapBytes = Math.min(2 * workload.bytes(problem) + SPARE_HEAP_BYTES, largestHeap(pes)) } =
    launchOptions;
  const kernels = loadWasm('tiles', 'threads');
  const args: GraphArgs = { problem, options: graph, members: counts, kernels };
  const results = (await runJob(platform, { ...launchOptions, pes, heapBytes, args })) as PeRun[][];

  const byRun = counts.map((_, run) => results.map((runs) => runs[run]));
  const runs = byRun.map((parts, run) => ({ members: counts[run], ...runOf(parts) }));
  const seconds = sum(runs, (run) => run.seconds);
  const residual = Math.max(...runs.map((run) => run.residual));
  return {
    residual,
    verified: residual <= workload.tolerance,
    tasks: sum(runs, (run) => run.tasks),
    seconds,
    gflops: sum(runs, (run) => run.gflops * run.seconds) / seconds,
    perPe: results.map((parts) => totalOf(parts)),
    runs,
    traces: byRun.map((parts) => parts.map(({ statistics }) => statistics.trace)),
  };
}

function runOf(parts: PeRun[]): Omit<GraphRun, 'members'> {
  const seconds = Math.max(...parts.map((part) => part.seconds));
  return {
    seconds,
    tasks: sum(parts, (part) => part.statistics.tasks),
    gflops: sum(parts, (part) => part.flops) / seconds / 1e9,
    residual: parts[0].residual,
    perPe: parts.map((part) => totalOf([part])),
  };
}

function totalOf(parts: PeRun[]): GraphCounts {
  const names = Object.keys(parts[0].statistics).filter((name) => name !== 'trace');
  const total = (name: string): number =>
    sum(parts, ({ statistics }) => statistics[name as keyof GraphCounts]);
  return Object.fromEntries(names.map((name) => [name, total(name)])) as GraphCounts;
}
