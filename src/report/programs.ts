// What a report says about users' programs: whether the contenders reached them, and whether they agreed.

import { flagOf } from '../core/pool-options.js';
import { type Disagreement, disagreementsOf } from '../measure/compare/disagreements.js';
import type { Results, SavedRun } from '../measure/compare/results.js';
import { distinct, groupBy, type Row } from '../measure/compare/summary.js';
import { counted } from './digits.js';

const contendersOf = (runs: SavedRun[]): string =>
  distinct(runs.map((run) => run.contender)).join(', ');

function challengersIn({ contenders }: Results, runs: SavedRun[]): SavedRun[] {
  return runs.filter((run) => run.contender !== contenders[0].label);
}

/** `runs` are those of one program. */
function optionWarnings(results: Results, runs: SavedRun[]): string[] {
  const { workload } = runs[0];
  if (runs.every((run) => run.program?.pools.length === 0))
    return [
      `${workload} made no task pool, bag or graph, and loops have no queue, so the contenders are identical on it.`,
    ];
  const overridden = distinct(runs.flatMap((run) => run.program?.overridden ?? [])).map(flagOf);
  const alike = challengersIn(results, runs).filter((run) => run.program?.likeBaseline);
  return [
    overridden.length > 0 &&
      `${workload} sets options of its own, so not all its pools took the contenders' ${overridden.join(', ')}.`,
    alike.length > 0 &&
      `${workload} ran with identical options under ${results.contenders[0].label} and ${contendersOf(alike)}, so there is no verdict between them.`,
  ].filter((warning) => warning !== false);
}

/** The simulator charges a task about 4 ns for the queue's own steps. */
const LEAST_TASK_SECONDS = 10e-9;

function costWarnings({ simulated }: Results, runs: SavedRun[]): string[] {
  const isFree = ({ totals }: SavedRun): boolean =>
    totals.workSeconds < totals.tasks * LEAST_TASK_SECONDS;
  if (!simulated || !runs.some(isFree)) return [];
  return [
    `The tasks of ${runs[0].workload} took almost no virtual time, so only communication was compared. State their cost with shmem.spend.`,
  ];
}

function describe(results: Results, { runs, difference, isUnsteady }: Disagreement): string {
  const { workload, contender, pes, round } = runs[0];
  const { path, actual, expected } = difference;
  if (isUnsteady)
    return `${workload} returned different results even with the same options: ${path} was ${expected}, then ${actual}. No contender is blamed for that.`;
  return `Different results from ${workload} in ${counted(runs.length, 'run')} of ${contendersOf(runs)}: on ${counted(pes, 'PE')} in round ${round}, ${path} was ${actual} under ${contender}, but ${expected} under ${results.contenders[0].label}.`;
}

export function programWarnings(results: Results): string[] {
  const programs = groupBy(
    results.runs.filter((run) => run.program),
    (run) => run.workload,
  );
  return [
    ...[...programs.values()].flatMap((runs) => [
      ...optionWarnings(results, runs),
      ...costWarnings(results, runs),
    ]),
    ...disagreementsOf(results).map((disagreement) => describe(results, disagreement)),
  ];
}

/** Amends the headline that the times alone would give. */
export function programHeadline(results: Results, headline: string): string {
  const challengers = challengersIn(results, results.runs);
  if (challengers.length > 0 && challengers.every((run) => run.program?.likeBaseline))
    return 'No verdict: the contenders were identical, since their options changed no pool';
  const differ = disagreementsOf(results).some(({ isUnsteady }) => !isUnsteady);
  return differ ? `The contenders returned different results. ${headline}` : headline;
}

/** Returns what gives a row's cell in the column of answers, or undefined for a built-in workload. */
export function answersOf(results: Results): (row: Row) => string | undefined {
  const keyOf = ({ workload, contender, pes }: Row | SavedRun): string =>
    JSON.stringify([workload, contender, pes]);
  const answers = new Map<string, string>();
  for (const run of results.runs) if (run.program) answers.set(keyOf(run), 'agrees');
  for (const { runs, isUnsteady } of disagreementsOf(results)) {
    for (const key of runs.map(keyOf))
      if (answers.get(key) !== 'differs') answers.set(key, isUnsteady ? 'varies' : 'differs');
  }
  return (row) => answers.get(keyOf(row));
}
