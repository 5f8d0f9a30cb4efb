// From raw runs to the figures that are shown. A run with a wrong answer counts in none of them.

import { mean, sum } from '../arithmetic.js';
import { type Results, type SavedRun, type SavedSteal, TIMES, type Totals } from './results.js';
import { deviation, type Estimate, estimate, estimateRatio, rescale } from './statistics.js';
import { judge, type Relative } from './verdict.js';

/** One contender on one workload and PE count, over all rounds. */
export interface Row {
  workload: string;
  contender: string;
  pes: number;
  rounds: number;
  oversubscribed: boolean;
  verified: boolean;
  /** Whether it is a program whose pools had the baseline's options, so that only noise could differ. */
  likeBaseline: boolean;
  seconds: Estimate;
  /** Its mean tasks over its mean time. A mean of the runs' rates would disagree with `seconds`. */
  tasksPerSecond: Estimate;
  /** Whether the contenders ran such different numbers of tasks that a slower one has a higher rate. */
  rateMisleads: boolean;
  /** The run with the median time. A mean over the runs would even out the PEs' shares. */
  medianRun: SavedRun;
  /** Its time over the baseline's, round by round. */
  relative: Relative | undefined;
  /** The share of the PEs' time that went to stealing and searching. */
  overhead: number;
  /** The baseline's mean PE-seconds on the fewest PEs, over its own. */
  efficiency: Estimate | undefined;
  /** The standard deviation and range of its time, as fractions of the mean. */
  variation: { deviation: number; range: number } | undefined;
  total(key: keyof Totals): Estimate;
}

/** A contender against the baseline, over all workloads. */
export interface Standing {
  contender: string;
  pes: number;
  relative: Relative;
}

export function distinct<T>(items: T[]): T[] {
  return [...new Set(items)];
}

/** `Map.groupBy`, which Node 20 lacks. */
export function groupBy<T, Key>(items: T[], keyOf: (item: T) => Key): Map<Key, T[]> {
  const groups = new Map<Key, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

export function pesOf(items: { pes: number }[]): number[] {
  return distinct(items.map(({ pes }) => pes)).sort((a, b) => a - b);
}

export function coresOf({ cluster, machine }: Results): number {
  return (cluster ?? machine).cores;
}

export function isOversubscribed(results: Results, pes: number): boolean {
  return !results.simulated && pes > coresOf(results);
}

/** PEs must have had this share of the cores that they could use. */
const FREE_SHARE = 0.9;

/** Whether other programs competed with `pes` PEs for cores. */
export function isBusy(results: Results, pes: number): boolean {
  const { simulated, freeCores = Infinity } = results;
  return !simulated && freeCores < FREE_SHARE * Math.min(pes, coresOf(results));
}

export function countedRuns({ runs }: Results): SavedRun[] {
  return runs.filter((run) => run.verified !== false);
}

/** A lone thief and its victim. */
export const STEAL_PES = 2;

type Judge = (ratios: number[], pes: number) => Relative | undefined;

/** A challenger gets a verdict in each row, over all workloads, and against each kind of victim. */
function judgeOf(results: Results): Judge {
  const { runs, contenders, workloads, sweepPoints = 1 } = results;
  const contested = runs.filter((run) => run.contender !== contenders[0].label);
  const rows = distinct(contested.map((run) => `${run.pes} ${run.workload}`)).length;
  const overall = workloads.length > 1 ? 1 : 0;
  const steals = VICTIMS.filter((victim) => stealsFrom(results, victim).length > 0).length;
  const comparisons = sweepPoints * (contenders.length - 1) * (rows + overall + steals);
  return (ratios, pes) => judge(ratios, comparisons, isBusy(results, pes));
}

/** Each run's PE-seconds over the baseline's on `pes` PEs in the same round, if that ran. */
type AgainstBaseline = (runs: SavedRun[], pes: number) => number[];

function baselineOf(results: Results): AgainstBaseline {
  const keyOf = ({ workload, round }: SavedRun, pes: number): string =>
    `${pes} ${round} ${workload}`;
  const own = countedRuns(results).filter((run) => run.contender === results.contenders[0].label);
  const times = new Map(own.map((run) => [keyOf(run, run.pes), run.seconds]));
  return (runs, pes) =>
    runs.flatMap((run) => {
      const seconds = times.get(keyOf(run, pes));
      return seconds === undefined ? [] : (run.pes * run.seconds) / (pes * seconds);
    });
}

/** Moves an estimate to `centre`, and keeps its interval in proportion. */
const centredOn = (centre: number, spread: Estimate): Estimate => ({
  ...rescale(spread, (value) => centre * (value / spread.mean)),
  mean: centre,
});

function rowOf(
  results: Results,
  runs: SavedRun[],
  fewestPes: number,
  reference: SavedRun[],
  againstBaseline: AgainstBaseline,
  relativeOf: Judge,
): Row {
  const { workload, contender, pes } = runs[0];
  const times = runs.map(({ seconds }) => seconds);
  const isBaseline = contender === results.contenders[0].label;
  const likeBaseline = runs.every((run) => run.program?.likeBaseline);
  const costs = pes > fewestPes ? againstBaseline(runs, fewestPes) : [];
  const range = times.reduce((a, b) => Math.max(a, b)) - times.reduce((a, b) => Math.min(a, b));
  const [work, steal, search] = TIMES.map((key) => sum(runs, (run) => run.totals[key]));
  const seconds = estimate(times);
  const efficiency = estimateRatio(costs.map((cost) => 1 / cost));
  const referenceCost = fewestPes * mean(reference, (run) => run.seconds);
  return {
    workload,
    contender,
    pes,
    rounds: runs.length,
    oversubscribed: isOversubscribed(results, pes),
    verified: runs.every((run) => run.verified),
    likeBaseline,
    seconds,
    tasksPerSecond: centredOn(mean(runs, (run) => run.totals.tasks) / seconds.mean || 0, seconds),
    rateMisleads: false,
    medianRun: runs.toSorted((a, b) => a.seconds - b.seconds)[(runs.length - 1) >> 1],
    relative: isBaseline || likeBaseline ? undefined : relativeOf(againstBaseline(runs, pes), pes),
    overhead: (steal + search) / (work + steal + search) || 0,
    efficiency: efficiency && centredOn(referenceCost / (pes * seconds.mean), efficiency),
    variation:
      runs.length > 1
        ? { deviation: deviation(times) / mean(times), range: range / mean(times) }
        : undefined,
    total: (key) => estimate(runs.map((run) => run.totals[key])),
  };
}

/** Groups the rows that ran side by side. */
export function contestsOf(rows: Row[]): Row[][] {
  return [...groupBy(rows, (row) => `${row.pes} ${row.workload}`).values()];
}

function markMisleadingRates(contest: Row[]): Row[] {
  const rates = contest
    .toSorted((a, b) => a.seconds.mean - b.seconds.mean)
    .map((row) => row.tasksPerSecond.mean);
  const rateMisleads = rates.some((rate, i) => i > 0 && rate > rates[i - 1]);
  return contest.map((row) => ({ ...row, rateMisleads }));
}

/** By workload, then PE count, then contender. */
export function rowsOf(results: Results): Row[] {
  const [fewestPes] = pesOf(results.runs);
  const againstBaseline = baselineOf(results);
  const relativeOf = judgeOf(results);
  const [workloads, contenders] = [results.workloads, results.contenders].map(
    (items) => new Map(items.map(({ label }, i) => [label, i])),
  );
  const placeOf = (run: SavedRun): number[] => [
    workloads.get(run.workload) ?? 0,
    run.pes,
    contenders.get(run.contender) ?? 0,
  ];
  const references = groupBy(
    countedRuns(results).filter(
      (run) => run.pes === fewestPes && contenders.get(run.contender) === 0,
    ),
    (run) => run.workload,
  );
  const rows = [...groupBy(countedRuns(results), (run) => placeOf(run).join()).values()]
    .map((runs) => ({ runs, place: placeOf(runs[0]) }))
    .sort(({ place: a }, { place: b }) => a[0] - b[0] || a[1] - b[1] || a[2] - b[2])
    .map(({ runs }) => {
      const reference = references.get(runs[0].workload) ?? [];
      return rowOf(results, runs, fewestPes, reference, againstBaseline, relativeOf);
    });
  return contestsOf(rows).flatMap(markMisleadingRates);
}

/** Fastest first, on the most PEs that had a core each. Workloads weigh the same. */
export function standingsOf(results: Results): Standing[] {
  const all = rowsOf(results);
  const rows = all.filter((row) => row.relative);
  const counts = pesOf(rows);
  const pes = counts.findLast((n) => n > 1 && !isOversubscribed(results, n)) ?? counts.at(-1);
  if (pes === undefined) return [];

  const contested = rows.filter((row) => row.pes === pes);
  const againstBaseline = baselineOf(results);
  const relativeOf = judgeOf(results);
  const runsOf = groupBy(
    countedRuns(results).filter((run) => run.pes === pes),
    (run) => run.contender,
  );
  const workloads = distinct(contested.map((row) => row.workload));
  const alike = groupBy(
    all.filter((row) => row.pes === pes && row.likeBaseline),
    (row) => row.contender,
  );
  return distinct(contested.map((row) => row.contender))
    .flatMap((contender) => {
      const leftOut = new Set(alike.get(contender)?.map((row) => row.workload));
      const judged = workloads.filter((workload) => !leftOut.has(workload)).length;
      const runs = runsOf.get(contender)?.filter((run) => !leftOut.has(run.workload)) ?? [];
      const wholeRounds = [...groupBy(runs, (run) => run.round).values()]
        .map((runs) => againstBaseline(runs, pes))
        .filter((ratios) => ratios.length === judged);
      const relative = relativeOf(
        wholeRounds.map((ratios) => Math.exp(mean(ratios.map(Math.log)))),
        pes,
      );
      return relative ? [{ contender, pes, relative }] : [];
    })
    .sort((a, b) => a.relative.mean - b.relative.mean);
}

export const VICTIMS = ['waiting', 'working'] as const;

export type Victim = (typeof VICTIMS)[number];

export function stealsFrom({ steals, workingSteals = [] }: Results, victim: Victim): SavedSteal[] {
  return victim === 'waiting' ? steals : workingSteals;
}

/** Successful steals of one size by a lone thief, over all rounds. */
export interface Latency {
  contender: string;
  victim: Victim;
  taskBytes: number;
  tasks: number;
  /** The geometric mean of the rounds' medians. */
  ns: Estimate;
  /** Its median over the baseline's, round by round. */
  relative: Relative | undefined;
}

/** Smallest first. */
export function latenciesOf(results: Results, victim: Victim): Latency[] {
  const steals = stealsFrom(results, victim).filter(
    ({ tasks, thieves }) => tasks > 0 && thieves === 1,
  );
  const baseline = results.contenders.at(0)?.label;
  const relativeOf = judgeOf(results);
  const sizeOf = ({ taskBytes, tasks }: SavedSteal): string => `${taskBytes} ${tasks}`;
  const trialOf = (steal: SavedSteal): string => `${sizeOf(steal)} ${steal.round}`;
  const baselineNs = new Map(
    steals.filter((one) => one.contender === baseline).map((one) => [trialOf(one), one.medianNs]),
  );
  return [...groupBy(steals, (steal) => `${sizeOf(steal)} ${steal.contender}`).values()]
    .flatMap((group) => {
      const { contender, taskBytes, tasks } = group[0];
      const ratios = group.flatMap((steal) => {
        const ns = baselineNs.get(trialOf(steal));
        return ns === undefined ? [] : steal.medianNs / ns;
      });
      const ns = estimateRatio(group.map(({ medianNs }) => medianNs));
      const relative = contender === baseline ? undefined : relativeOf(ratios, STEAL_PES);
      return ns ? [{ contender, victim, taskBytes, tasks, ns, relative }] : [];
    })
    .sort((a, b) => a.taskBytes - b.taskBytes || a.tasks - b.tasks);
}

/** The smallest steals, where the protocol matters most. */
export function smallestSteals(results: Results, victim: Victim): Latency[] {
  const latencies = latenciesOf(results, victim);
  return latencies.filter(
    ({ tasks, taskBytes }) => tasks === latencies[0].tasks && taskBytes === latencies[0].taskBytes,
  );
}
