// Runs a comparison: every contender on every workload and PE count, round after round.

import { PgasError } from '../../errors.js';
import type { LaunchOptions } from '../../job/options.js';
import type { TaskPoolOptions } from '../../tasks/options.js';
import { SIMULATED_SAMPLES } from '../bench/sample.js';
import { ALL_QUEUES, measureSteals, measureWorkingVictim } from '../bench/steal.js';
import { header, type Simulation } from '../document.js';
import { inAll } from '../processes.js';
import { runWorkload } from '../driver/run-workload.js';
import { sum } from '../arithmetic.js';
import type { Workload } from '../workloads/workload.js';
import { type Contender, labelOf } from './contenders.js';
import { type Results, type SavedSteal, TOTALS, type Totals } from './results.js';
import { DEFAULT_TRANSPORT } from '../../transport/index.js';

export interface Comparison {
  label?: string;
  workloads: Workload[];
  /** The first is the baseline. */
  contenders: Contender[];
  /** In each process. */
  pes: number[];
  /** Also run the baseline on 1 PE in each, to measure efficiency against. */
  reference: boolean;
  rounds: number;
  /** Also measure steal latency. */
  steals: boolean;
  launch: LaunchOptions;
  /** That of the first round. */
  simulation?: Simulation;
}

interface Trial {
  round: number;
  workload: Workload;
  contender: Contender;
  pes: number;
}

const WARM_UP_MS = 200;
const STEAL_VOLUMES = [1, 4, 16, 64, 256, 1024, 4096];
const STEAL_SAMPLES = 240;

/** Contenders run back to back and take turns to go first, so that drift favours none. */
function schedule({ workloads, contenders, pes, reference, rounds }: Comparison): Trial[] {
  const trials: Trial[] = [];
  for (let round = 1; round <= rounds; round++) {
    const order = contenders.map((_, i) => contenders[(i + round - 1) % contenders.length]);
    for (const workload of workloads) {
      if (reference) trials.push({ round, workload, contender: contenders[0], pes: 1 });
      for (const count of pes)
        for (const contender of order) trials.push({ round, workload, contender, pes: count });
    }
  }
  return trials;
}

export function stepsOf(comparison: Comparison): number {
  return schedule(comparison).length + (comparison.steals ? comparison.rounds : 0);
}

export function emptyResults(comparison: Comparison): Results {
  const { label, workloads, contenders, pes, reference, rounds, launch, simulation } = comparison;
  const { heapBytes, transport = DEFAULT_TRANSPORT } = launch;
  return {
    ...header(
      'compare',
      { pes: pes.map(inAll), heapBytes, transport, reference, rounds },
      simulation,
    ),
    label,
    transport,
    complete: false,
    workloads: workloads.map(({ label, name, parameters }) => ({ label, name, parameters })),
    contenders,
    runs: [],
    steals: [],
    workingSteals: [],
  };
}

/** V8 optimises Wasm as it runs, and keeps the code. Without this, the first run would pay. */
async function warmUp({ workloads, contenders, pes, launch }: Comparison): Promise<void> {
  for (const workload of workloads) {
    for (const { options: pool } of contenders) {
      const enough = AbortSignal.timeout(WARM_UP_MS);
      const signal = AbortSignal.any(launch.signal ? [launch.signal, enough] : [enough]);
      try {
        await runWorkload(workload, { ...launch, pes: pes[0], pool, signal });
      } catch (error) {
        // Under MPI, another process's time may have run out first.
        const aborted = error instanceof PgasError && error.code === 'ABORTED';
        if (!aborted || launch.signal?.aborted) throw error;
      }
    }
  }
}

/** One seed would give the same simulated run in every round. */
function launchFor({ launch, simulation }: Comparison, round: number): LaunchOptions {
  return simulation ? { ...launch, seed: (simulation.seed + round - 1) >>> 0 } : launch;
}

/** A launch for each round, since latency depends on where the OS puts the two threads. */
async function stealRound(
  comparison: Comparison,
  round: number,
  measure: typeof measureSteals,
): Promise<SavedSteal[]> {
  const contenderFor = ({ queue, lock }: { queue: string; lock?: string | null }) => {
    const wanted = labelOf({ queue, lock: lock ?? undefined } as TaskPoolOptions);
    return comparison.contenders.find(({ options }) => labelOf(options) === wanted);
  };
  const queues = ALL_QUEUES.filter(contenderFor);
  if (queues.length === 0) return [];
  const rows = await measure({
    launch: { ...launchFor(comparison, round), wideSimd: false },
    queues,
    volumes: STEAL_VOLUMES,
    samples: comparison.simulation ? SIMULATED_SAMPLES : STEAL_SAMPLES,
  });
  return rows.flatMap(({ taskBytes, tasks, thieves, medianNs, p99Ns, ...queue }) => {
    const contender = contenderFor(queue)?.label;
    return contender ? { contender, taskBytes, tasks, thieves, round, medianNs, p99Ns } : [];
  });
}

/**
 * Adds each row to `results` as it finishes, so that a failure or an abort loses only the one in
 * hand. `onProgress` is told how many steps are done, and what is running.
 */
export async function runComparison(
  comparison: Comparison,
  results: Results,
  onProgress: (done: number, note: string) => void,
): Promise<void> {
  if (!results.simulated) await warmUp(comparison);

  for (const { round, workload, contender, pes } of schedule(comparison)) {
    const note = `${workload.label}, ${contender.label}, n=${inAll(pes)}`;
    const tell = (): void => onProgress(results.runs.length, note);
    tell();
    const launch = launchFor(comparison, round);
    const settings = { ...launch, pes, pool: contender.options, onProgress: tell };
    const { seconds, simdBits, errors, perPe } = await runWorkload(workload, settings);
    const totals = TOTALS.map((key) => [key, sum(perPe, (pe) => pe[key])]);
    results.runs.push({
      workload: workload.label,
      contender: contender.label,
      pes: perPe.length,
      round,
      seed: launch.seed,
      seconds,
      simdBits,
      verified: errors && errors.length === 0,
      totals: Object.fromEntries(totals) as Totals,
    });
  }

  for (let round = 1; comparison.steals && round <= comparison.rounds; round++) {
    onProgress(results.runs.length + round - 1, 'steal latency');
    results.steals.push(...(await stealRound(comparison, round, measureSteals)));
    results.workingSteals?.push(...(await stealRound(comparison, round, measureWorkingVictim)));
  }
  results.complete = true;
}
