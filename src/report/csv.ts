import { stringify } from 'csv-stringify/sync';
import { type Results, TOTALS } from '../measure/compare/results.js';
import { isOversubscribed, rowsOf, stealsFrom, VICTIMS } from '../measure/compare/summary.js';
import type { Named } from './findings.js';
import { answersOf } from './programs.js';

type Line = Record<string, string | number | boolean | null | undefined>;

/**
 * A spreadsheet runs text that starts like a formula, quoted or not. Some also split a line at
 * semicolons and tabs, which the library's own `escape_formulas` does not allow for.
 */
const asText = (text: string): string => text.replace(/(^|[;\t\r\n])(?=[\s"]*[=+\-@])/g, "$1'");

/** The fields that `keys` names, in that order. */
const pick = <T>(row: T, ...keys: (keyof T)[]): Line =>
  Object.fromEntries(keys.map((key) => [key, row[key]])) as Line;

function csv(all: Named[], linesOf: (results: Results) => Line[]): string {
  const lines = all.flatMap(({ name, results }) => {
    const { transport, simulated } = results;
    return linesOf(results).map((line) => ({ result: name, transport, simulated, ...line }));
  });
  return stringify(lines, {
    header: lines.length > 0,
    record_delimiter: 'windows',
    quoted_match: /[;\t\r\n]/,
    cast: { string: asText, boolean: String },
  });
}

function summaries(results: Results): Line[] {
  const answerOf = answersOf(results);
  return rowsOf(results).map((row) => ({
    ...pick(row, 'workload', 'contender', 'pes', 'oversubscribed'),
    runs: row.rounds,
    verified: row.verified,
    seconds: row.seconds.mean,
    secondsLow: row.seconds.interval?.[0],
    secondsHigh: row.seconds.interval?.[1],
    relativeTime: row.relative?.mean,
    relativeTimeLow: row.relative?.interval?.[0],
    relativeTimeHigh: row.relative?.interval?.[1],
    verdict: row.relative?.verdict,
    tasksPerSecond: row.rateMisleads ? undefined : row.tasksPerSecond.mean,
    efficiency: row.efficiency?.mean,
    relativeDeviation: row.variation?.deviation,
    relativeRange: row.variation?.range,
    ...Object.fromEntries(TOTALS.map((key) => [key, row.total(key).mean])),
    answer: answerOf(row),
  }));
}

function runs(results: Results): Line[] {
  return results.runs.map((run) => ({
    ...pick(run, 'workload', 'contender', 'pes'),
    oversubscribed: isOversubscribed(results, run.pes),
    ...pick(run, 'round', 'verified', 'seconds'),
    ...pick(run.totals, ...TOTALS),
  }));
}

function steals(results: Results): Line[] {
  return VICTIMS.flatMap((victim) =>
    stealsFrom(results, victim).map((steal) => ({
      ...pick(steal, 'contender', 'taskBytes', 'tasks', 'thieves', 'round', 'medianNs', 'p99Ns'),
      victim,
    })),
  );
}

/** Each file's text, by its name. */
export function csvFiles(all: Named[]): Record<string, string> {
  return {
    'results.csv': csv(all, summaries),
    'runs.csv': csv(all, runs),
    'steals.csv': csv(all, steals),
  };
}
