// Runs a comparison: every contender on every workload and PE count, round after round.

import { PgasError } from '../../errors.js';
import type { LaunchOptions } from '../../job/options.js';
import { type TaskPoolOptions, withPapersRules } from '../../tasks/options.js';
import { SIMULATED_SAMPLES } from '../bench/sample.js';
import { ALL_QUEUES, measureSteals, measureWorkingVictim, type StealRow } from '../bench/steal.js';
import { header, type Simulation } from '../document.js';
import { cluster, inAll } from '../processes.js';
import { runWorkload } from '../driver/run-workload.js';
import { sum } from '../arithmetic.js';
import { PROGRAM } from '../workloads/own-program.js';
import type { AnyWorkload } from '../workloads/workload.js';
import { type Contender, labelOf } from './contenders.js';
import { watchFreeCores } from './load.js';
import { ProgramRuns } from './program-runs.js';
import { type Results, type SavedRun, type SavedSteal, TOTALS, type Totals } from './results.js';
import { sharesOf } from './shares.js';
import { rowsOf } from './summary.js';
import { isNarrow } from './verdict.js';
import { DEFAULT_TRANSPORT } from '../../transport/index.js';

export interface Comparison {
  label?: string;
  workloads: AnyWorkload[];
  /** The first is the baseline. */
  contenders: Contender[];
  /** In each process. */
  pes: number[];
  /** Also run the baseline on 1 PE in each, to measure efficiency against. */
  reference: boolean;
  /** The fewest rounds to run. */
  rounds: number;
  /** Time for more rounds, which run until each relative time is known to within the fraction `precision`. */
  budgetSeconds: number;
  precision: number;
  /** Also measure the latency of steals of these many tasks, if there are any. */
  volumes: number[];
  /** Also keep each PE's times. */
  perPe?: boolean;
  launch: LaunchOptions;
  /** The network, and the seed of the first round. */
  simulation?: Simulation;
}

interface Trial {
  round: number;
  workload: AnyWorkload;
  contender: Contender;
  pes: number;
}

export const MOST_ROUNDS = 1000;
const WARM_UP_MS = 200;
/** Roughly what a job costs beyond its run time. */
const LAUNCH_SECONDS = 0.2;
const STEAL_SAMPLES = 240;

/** Contenders run back to back and take turns to go first, so that drift favours none. */
function schedule({ workloads, contenders, pes, reference }: Comparison, round: number): Trial[] {
  const order = contenders.map((_, i) => contenders[(i + round - 1) % contenders.length]);
  return workloads.flatMap((workload) => [
    ...(reference ? [{ round, workload, contender: contenders[0], pes: 1 }] : []),
    ...pes.flatMap((count) =>
      order.map((contender) => ({ round, workload, contender, pes: count })),
    ),
  ]);
}

/** For the progress bar. The number of extra rounds is unknown, so they get half of the bar. */
export function stepsOf(comparison: Comparison): number {
  const { rounds, volumes, budgetSeconds } = comparison;
  const planned = rounds * (schedule(comparison, 1).length + (volumes.length > 0 ? 1 : 0));
  return budgetSeconds > 0 ? 2 * planned : planned;
}

export function emptyResults(comparison: Comparison): Results {
  const { label, workloads, contenders, pes, reference, rounds, launch, simulation } = comparison;
  const { budgetSeconds, precision } = comparison;
  const { heapBytes, transport = DEFAULT_TRANSPORT } = launch;
  return {
    ...header(
      'compare',
      { pes: pes.map(inAll), heapBytes, transport, reference, rounds, budgetSeconds, precision },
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
    stealOperations: [],
  };
}

/** V8 optimises Wasm as it runs, and keeps the code. Without a warm-up, the first run would be slower. */
async function warmUp({ workloads, contenders, pes, launch }: Comparison): Promise<void> {
  for (const workload of workloads) {
    // A program runs to its end, once: that compiles its kernels, and leaves none of its files half written.
    if (workload.name === PROGRAM) {
      const pool = withPapersRules(contenders[0].options);
      await runWorkload(workload, { ...launch, pes: pes[0], pool });
      continue;
    }
    for (const { options } of contenders) {
      const pool = withPapersRules(options);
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

/** Each round gets its own seed, or every simulated round would be the same. */
function launchFor({ launch, simulation }: Comparison, round: number): LaunchOptions {
  return simulation ? { ...launch, seed: (simulation.seed + round - 1) >>> 0 } : launch;
}

async function runTrial(
  comparison: Comparison,
  trial: Trial,
  programs: ProgramRuns,
  onProgress: () => void,
): Promise<SavedRun> {
  const { round, workload, contender, pes } = trial;
  const launch = launchFor(comparison, round);
  const settings = { ...launch, pes, pool: withPapersRules(contender.options), onProgress };
  const { seconds, simdBits, errors, perPe, program } = await runWorkload(workload, settings);
  const totals = TOTALS.map((key) => [key, sum(perPe, (pe) => pe[key])]);
  return {
    workload: workload.label,
    contender: contender.label,
    pes: perPe.length,
    round,
    seed: launch.seed,
    seconds,
    simdBits,
    verified: errors && errors.length === 0,
    totals: Object.fromEntries(totals) as Totals,
    shares: sharesOf(perPe),
    program: program && programs.add(workload.label, program),
    perPe: comparison.perPe
      ? perPe.map(({ workSeconds, stealSeconds, searchSeconds }) => ({
          workSeconds,
          stealSeconds,
          searchSeconds,
        }))
      : undefined,
  };
}

/** A launch for each round, since latency depends on where the OS puts the two threads. */
async function stealRound(comparison: Comparison, results: Results, round: number): Promise<void> {
  const labelFor = ({ queue, lock }: { queue: string; lock?: string | null }): string => {
    const wanted = labelOf({ queue, lock: lock ?? undefined } as TaskPoolOptions);
    return comparison.contenders.find(({ options }) => labelOf(options) === wanted)?.label ?? '';
  };
  const saved = (row: StealRow): SavedSteal => {
    const { taskBytes, tasks, thieves, medianNs, p99Ns } = row;
    return { contender: labelFor(row), taskBytes, tasks, thieves, round, medianNs, p99Ns };
  };
  const queues = ALL_QUEUES.filter(labelFor);
  if (queues.length === 0) return;
  const options = {
    launch: { ...launchFor(comparison, round), wideSimd: false },
    queues,
    volumes: comparison.volumes,
    samples: comparison.simulation ? SIMULATED_SAMPLES : STEAL_SAMPLES,
  };
  const waiting = await measureSteals(options);
  results.steals.push(...waiting.map(saved));
  results.stealOperations = waiting
    .slice(0, queues.length)
    .map((row) => ({ contender: labelFor(row), operations: row.operations }));
  results.workingSteals?.push(...(await measureWorkingVictim(options)).map(saved));
}

/** In seconds. Under MPI all processes must stop at the same round, so they go by the runs' times. */
function clockOf({ runs }: Results): number {
  return cluster ? sum(runs, (run) => run.seconds + LAUNCH_SECONDS) : performance.now() / 1e3;
}

/** Looks only at the intervals' widths. A rule that looked at who leads could stop on a lucky streak. */
export function wantsMoreRounds(results: Results, precision: number): boolean {
  return rowsOf(results).some(({ relative }) => relative && !isNarrow(relative, precision));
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
  const { rounds, budgetSeconds, precision, volumes } = comparison;
  // Under MPI, do not watch the load: the job's own processes would look like other programs.
  const freeCores = results.simulated || cluster ? () => undefined : watchFreeCores();
  const programs = new ProgramRuns();
  let done = 0;
  let roundSeconds = 0;

  /** `stepsFor` says what a run of so many seconds adds to the progress. */
  async function runRound(round: number, stepsFor: (seconds: number) => number): Promise<void> {
    roundSeconds = 0;
    for (const trial of schedule(comparison, round)) {
      const note = `round ${round}: ${trial.workload.label}, ${trial.contender.label}, n=${inAll(trial.pes)}`;
      const tell = (): void => onProgress(done, note);
      tell();
      const start = clockOf(results);
      results.runs.push(await runTrial(comparison, trial, programs, tell));
      results.freeCores = freeCores();
      const seconds = clockOf(results) - start;
      roundSeconds += seconds;
      done += stepsFor(seconds);
    }
  }

  if (!results.simulated) await warmUp(comparison);
  for (let round = 1; round <= rounds; round++) await runRound(round, () => 1);

  for (let round = 1; volumes.length > 0 && round <= rounds; round++) {
    onProgress(done++, 'steal latency');
    await stealRound(comparison, results, round);
    results.freeCores = freeCores();
  }

  const planned = done;
  const deadline = clockOf(results) + budgetSeconds;
  for (let round = rounds + 1; round <= MOST_ROUNDS; round++) {
    if (clockOf(results) + roundSeconds >= deadline || !wantsMoreRounds(results, precision)) break;
    await runRound(round, (seconds) => (planned * seconds) / budgetSeconds);
  }
  results.complete = true;
}
