// The runs that experiments are made of, and what each measures.

import type { LaunchOptions } from '../../job/options.js';
import { type TaskPoolOptions, withPapersRules } from '../../tasks/options.js';
import type { Network } from '../../transport/sim/network.js';
import { mean, sum } from '../arithmetic.js';
import type { LoopArgs } from '../bench/gpu-pe.js';
import { runBenchmark } from '../bench/launch.js';
import { measureSteals } from '../bench/steal.js';
import { type RunSettings, runWorkload } from '../driver/run-workload.js';
import { type GraphProblem, type GraphSettings, graphWorkload } from '../workloads/graph.js';
import { workloadOf } from '../workloads/specs.js';
import { parseTree, type Tree } from '../workloads/uts-trees.js';
import { utsWorkload } from '../workloads/uts.js';
import type { Run, Workload } from '../workloads/workload.js';

/** Each metric, with the label of its axis in a chart. */
export const METRICS = {
  ms: 'Run time (ms)',
  efficiency: 'Efficiency (%)',
  tasksPerPeMs: 'Tasks for each PE in a millisecond',
  failedSteals: 'Failed steals',
  stealMs: "A PE's steal time (ms)",
  searchMs: "A PE's search time (ms)",
  stealUs: 'One steal (µs)',
  operations: 'Remote operations in a steal',
  blockingOperations: 'Blocking operations in a steal',
};

export type Metric = keyof typeof METRICS;

/** Each kind of trial measures only some of these. */
export type Metrics = Record<Metric, number>;

export interface Measurement {
  metrics: Partial<Metrics>;
  /** If the right answer is unknown: every trial of the same problem must agree on this one. */
  unverified?: { problem: string; answer: string };
}

export interface Trial {
  simulated: boolean;
  /** All that decides its result, but for the seed. Trials with the same settings run once. */
  settings: { pes?: number; [name: string]: unknown };
  run(seed: number, signal: AbortSignal): Promise<Measurement>;
}

/** Threads, or a simulated network. */
export type Machine = 'threads' | Network;

function trial(
  machine: Machine,
  settings: object,
  run: (launch: LaunchOptions) => Promise<Measurement>,
): Trial {
  const simulated = machine !== 'threads';
  return {
    simulated,
    settings: { ...settings, ...(simulated && { network: machine }) },
    run: (seed, signal) =>
      run(simulated ? { transport: 'sim', network: machine, seed, signal } : { signal }),
  };
}

/** What the simulator charges for a UTS node, at a granularity of 1. */
const NODE_NS = 40;

/** A tree whose nodes each take about `nodeNs` on a simulated PE. */
export function uts(
  name: string,
  nodeNs: number,
  { taskNs, ...flags }: Partial<Tree> & { taskNs?: number } = {},
): Workload {
  return utsWorkload(parseTree(name, { ...flags, g: Math.round(nodeNs / NODE_NS) }), taskNs);
}

/** A wrong answer is an error. */
async function checkedRun<Answer>(
  workload: Workload<Answer>,
  settings: RunSettings,
): Promise<Run<Answer>> {
  const run = await runWorkload(workload, settings);
  if (!run.errors?.length) return run;
  throw new Error(`${workload.label} gave a wrong answer: ${run.errors.join('; ')}`);
}

/** A run of a workload, or of the one that a spec names. */
export function runOn(
  machine: Machine,
  pes: number,
  work: Workload | string,
  pool: TaskPoolOptions,
): Trial {
  const workload = typeof work === 'string' ? workloadOf(work) : work;
  const { name, label, parameters } = workload;
  return trial(machine, { workload: name, parameters, pes, pool }, async (launch) => {
    const { seconds, perPe, answer, errors } = await checkedRun(workload, {
      ...launch,
      pes,
      pool: withPapersRules(pool),
    });
    // Only BPC knows how long its tasks should take. Work time counts a PE's waits for its own lock as
    // useful, so claims about other workloads use `efficiencyOf`.
    const { efficiency = mean(perPe, (pe) => pe.workSeconds) / seconds } = answer as {
      efficiency?: number;
    };
    const problem = `${label} ${JSON.stringify(parameters)}`;
    return {
      metrics: {
        ms: 1e3 * seconds,
        efficiency: 100 * efficiency,
        tasksPerPeMs: mean(perPe, (pe) => pe.tasks) / (1e3 * seconds),
        failedSteals: sum(perPe, (pe) => pe.failedSteals),
        stealMs: 1e3 * mean(perPe, (pe) => pe.stealSeconds),
        searchMs: 1e3 * mean(perPe, (pe) => pe.searchSeconds),
      },
      ...(!errors && { unverified: { problem, answer: JSON.stringify(answer) } }),
    };
  });
}

/** A task graph. If its members change from one run to the next, the last run counts. */
export function graphOn(
  machine: Machine,
  problem: GraphProblem,
  settings: GraphSettings & { pes: number },
): Trial {
  return trial(machine, { problem, ...settings }, async (launch) => {
    const run = await checkedRun(graphWorkload(problem, settings), {
      ...launch,
      pes: settings.pes,
    });
    const { runs } = run.answer;
    return { metrics: { ms: 1e3 * runs[runs.length - 1].seconds } };
  });
}

/** The time of one product of two tiles, in a dense GEMM on this machine's GPU once that is warm. */
export async function productMsOnGpu(
  size: number,
  tile: number,
  signal: AbortSignal,
): Promise<number> {
  const problem = { name: 'gemm', size, tile, density: 1 } as const;
  const workload = graphWorkload(problem, { members: [1, 1], gpu: { cacheBytes: 12 * size ** 2 } });
  const { answer, gpu } = await checkedRun(workload, { pes: 1, signal });
  const tasks = (size / tile) ** 3;
  if (gpu?.tasks !== 2 * tasks) throw new Error(`the GPU left ${answer.tasks} products to a CPU`);
  return (1e3 * answer.runs[1].seconds) / tasks;
}

/** One thief's steals of so many 24-byte tasks, from a victim that waits. */
export function stealOn(machine: Machine, tasks: number, queue: 'sws' | 'sdc'): Trial {
  return trial(machine, { benchmark: 'steal', tasks, queue }, async (launch) => {
    const [{ medianNs, ops, blockingOps }] = await measureSteals({
      launch,
      volumes: [tasks],
      taskBytes: [24],
      samples: 9,
      queues: [{ queue }],
    });
    return {
      metrics: { stealUs: medianNs / 1e3, operations: ops, blockingOperations: blockingOps },
    };
  });
}

/** A workload on threads, and on a GPU if `gpu` is set. A GPU that runs no task is an error. */
export function withGpu(
  workload: Workload,
  settings: Pick<RunSettings, 'gpu' | 'pool'> & { pes: number },
): Trial {
  const { name, label, parameters } = workload;
  return trial('threads', { workload: name, parameters, ...settings }, async (launch) => {
    const { seconds, gpu } = await checkedRun(workload, { ...launch, ...settings });
    if (settings.gpu && !gpu?.tasks) throw new Error(`the GPU ran no task of ${label}`);
    return { metrics: { ms: 1e3 * seconds } };
  });
}

/** One loop inside a GPU. */
export function loopOn(args: LoopArgs): Trial {
  return trial('threads', { benchmark: 'gpuLoop', pes: 1, ...args }, async (launch) => {
    const [{ seconds }] = await runBenchmark('gpuLoop', args, { ...launch, pes: 1 });
    return { metrics: { ms: 1e3 * seconds } };
  });
}
