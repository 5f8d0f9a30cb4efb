// From raw runs to the figures that are shown. A run with a wrong answer counts in none of them.

import type { Results, SavedRun, SavedSteal, Totals } from './results.js';
import { deviation, type Estimate, estimate, estimateRatio, mean } from './statistics.js';

/** One contender on one workload and PE count, over all rounds. */
export interface Row {
  workload: string;
  contender: string;
  pes: number;
  rounds: number;
  oversubscribed: boolean;
  verified: boolean;
  seconds: Estimate;
  tasksPerSecond: Estimate;
  /** Its time over the baseline's, round by round. */
  relative: Estimate | undefined;
  /** The baseline's PE-seconds on the fewest PEs, over its own. */
  efficiency: Estimate | undefined;
  /** The standard deviation and range of its time, as fractions of the mean. */
  variation: { deviation: number; range: number } | undefined;
  total(key: keyof Totals): Estimate;
}

/** A contender against the baseline, over all workloads. */
export interface Standing {
  contender: string;
  pes: number;
  relative: Estimate;
}

export function distinct<T>(items: T[]): T[] {
  return [...new Set(items)];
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

function select({ runs }: Results, wanted: Partial<SavedRun>): SavedRun[] {
  const keys = Object.keys(wanted) as (keyof SavedRun)[];
  return runs.filter(
    (run) => run.verified !== false && keys.every((key) => run[key] === wanted[key]),
  );
}

/** Each run's PE-seconds over the baseline's in the same round, if that ran. */
function againstBaseline(results: Results, runs: SavedRun[], pes: number): number[] {
  const contender = results.contenders[0].label;
  return runs.flatMap((run) =>
    select(results, { contender, pes, workload: run.workload, round: run.round }).map(
      (baseline) => (run.pes * run.seconds) / (pes * baseline.seconds),
    ),
  );
}

function rowOf(results: Results, runs: SavedRun[], fewestPes: number): Row {
  const { workload, contender, pes } = runs[0];
  const times = runs.map(({ seconds }) => seconds);
  const isBaseline = contender === results.contenders[0].label;
  const costs = pes > fewestPes ? againstBaseline(results, runs, fewestPes) : [];
  const range = Math.max(...times) - Math.min(...times);
  return {
    workload,
    contender,
    pes,
    rounds: runs.length,
    oversubscribed: isOversubscribed(results, pes),
    verified: runs.every((run) => run.verified),
    seconds: estimate(times),
    tasksPerSecond: estimate(runs.map((run) => run.totals.tasks / run.seconds)),
    relative: isBaseline ? undefined : estimateRatio(againstBaseline(results, runs, pes)),
    efficiency: estimateRatio(costs.map((cost) => 1 / cost)),
    variation:
      runs.length > 1
        ? { deviation: deviation(times) / mean(times), range: range / mean(times) }
        : undefined,
    total: (key) => estimate(runs.map((run) => run.totals[key])),
  };
}

export function rowsOf(results: Results): Row[] {
  const counts = pesOf(results.runs);
  return results.workloads
    .flatMap(({ label: workload }) =>
      counts.flatMap((pes) =>
        results.contenders.map(({ label }) => select(results, { workload, pes, contender: label })),
      ),
    )
    .filter((runs) => runs.length > 0)
    .map((runs) => rowOf(results, runs, counts[0]));
}

/** Fastest first, on the most PEs that had a core each. Workloads weigh the same. */
export function standingsOf(results: Results): Standing[] {
  const rows = rowsOf(results).filter((row) => row.relative);
  const counts = pesOf(rows);
  const pes = counts.findLast((n) => n > 1 && !isOversubscribed(results, n)) ?? counts.at(-1);
  if (pes === undefined) return [];

  const contested = rows.filter((row) => row.pes === pes);
  const workloads = distinct(contested.map((row) => row.workload)).length;
  const rounds = distinct(results.runs.map((run) => run.round));
  return distinct(contested.map((row) => row.contender))
    .flatMap((contender) => {
      const wholeRounds = rounds
        .map((round) => againstBaseline(results, select(results, { contender, pes, round }), pes))
        .filter((ratios) => ratios.length === workloads);
      const relative = estimateRatio(
        wholeRounds.map((ratios) => Math.exp(mean(ratios.map(Math.log)))),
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
  relative: Estimate | undefined;
}

/** Smallest first. */
export function latenciesOf(results: Results, victim: Victim): Latency[] {
  const { contenders } = results;
  const steals = stealsFrom(results, victim);
  const groups = new Map<string, SavedSteal[]>();
  const keyOf = (contender: string | undefined, { taskBytes, tasks }: SavedSteal): string =>
    JSON.stringify([contender, taskBytes, tasks]);
  for (const steal of steals.filter(({ tasks, thieves }) => tasks > 0 && thieves === 1)) {
    const key = keyOf(steal.contender, steal);
    groups.set(key, [...(groups.get(key) ?? []), steal]);
  }
  return [...groups.values()]
    .flatMap((group) => {
      const { contender, taskBytes, tasks } = group[0];
      const baseline = groups.get(keyOf(contenders.at(0)?.label, group[0])) ?? [];
      const ratios = group.flatMap(({ round, medianNs }) =>
        baseline.filter((one) => one.round === round).map((one) => medianNs / one.medianNs),
      );
      const ns = estimateRatio(group.map(({ medianNs }) => medianNs));
      const relative = group === baseline ? undefined : estimateRatio(ratios);
      return ns ? [{ contender, victim, taskBytes, tasks, ns, relative }] : [];
    })
    .sort((a, b) => a.taskBytes - b.taskBytes || a.tasks - b.tasks);
}
