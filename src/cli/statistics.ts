// Each PE's statistics, as a table.

import { integer, mean, sum } from '../measure/arithmetic.js';
import type { PeStatistics, PoolStatistics } from '../tasks/statistics.js';
import { table } from './table.js';

/** Beyond this many PEs, only a summary is printed. */
const MOST_ROWS = 16;

type Combine = (values: number[]) => number;

const SUMMARIES: Record<string, Combine> = {
  least: (values) => Math.min(...values),
  mean,
  most: (values) => Math.max(...values),
};

const HEADINGS = {
  tasks: 'tasks',
  steals: 'steals',
  failedSteals: 'failed',
  abortedSteals: 'aborted',
  workSeconds: 'work ms',
  stealSeconds: 'steal ms',
  searchSeconds: 'search ms',
  outsideSeconds: 'outside ms',
};

type Statistics = PoolStatistics & Partial<PeStatistics>;

export function statisticsTable(perPe: Statistics[]): string {
  const keys = (Object.keys(HEADINGS) as (keyof typeof HEADINGS)[]).filter(
    (key) => key in perPe[0],
  );
  const row = (name: string, pes: Statistics[], combine: Combine = sum): string[] => [
    name,
    ...keys.map((key) => {
      const value = combine(pes.map((pe) => pe[key] ?? 0));
      return key.endsWith('Seconds') ? (value * 1e3).toFixed(3) : integer(value);
    }),
  ];
  const rows =
    perPe.length > MOST_ROWS
      ? Object.entries(SUMMARIES).map(([name, combine]) => row(name, perPe, combine))
      : perPe.map((pe, rank) => row(String(rank), [pe]));
  return table(['PE', ...keys.map((key) => HEADINGS[key])], [...rows, row('all', perPe)]);
}
