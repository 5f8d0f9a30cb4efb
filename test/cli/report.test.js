import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import {
  csvFiles,
  findingsOf,
  pageOf,
  parseResults,
  rowsOf,
  tableOf,
} from '../../dist/internal.js';
import { comparisonOf, plotsIn, runOf } from '../support/comparison.js';
import { pgasJson } from '../support/run.js';

const runsOf = (contender, times, perPe = [600, 600]) =>
  times.map((seconds, i) => runOf(contender, i + 1, seconds, perPe));

const column = ([heading, ...rows], name) => rows.map((row) => row[heading.indexOf(name)]);

function shown(results) {
  const all = [{ name: 'saved', results }];
  const plots = plotsIn(pageOf(all));
  const lines = csvFiles(all)['results.csv'].trim().split('\r\n');
  return {
    table: (name) => column(tableOf(results), name),
    csv: (name) =>
      column(
        lines.map((line) => line.split(',')),
        name,
      ),
    chart: (y) =>
      plots
        .find((plot) => plot.y === y)
        ?.series.map(({ points }) => points.map((point) => point?.mean)),
  };
}

test('rates and efficiencies follow from the mean times', () => {
  // A's one quick run would give it the higher mean of rates, though it is slower.
  const results = comparisonOf([
    ...runsOf('A', [6, 6, 6], [1200]),
    ...runsOf('A', [0.5, 5.5, 6]),
    ...runsOf('B', [3, 3, 3]),
  ]);
  const { table, csv, chart } = shown(results);
  expect(csv('seconds')).toEqual(['6', '4', '3']);
  expect(csv('tasksPerSecond')).toEqual(['200', '300', '400']);
  expect(table('tasks/s')).toEqual(['200', '300', '400']);
  expect(chart('Tasks per second')).toEqual([
    [200, 300],
    [undefined, 400],
  ]);
  expect(table('efficiency')).toEqual(['-', '75.0%', '100.0%']);
  expect(findingsOf(results).warnings).toEqual([
    expect.stringContaining('for B, the mean time and the change point opposite ways'),
  ]);
});

test('no rate is given where the slower contender would have the higher one', () => {
  const results = comparisonOf([...runsOf('A', [1]), ...runsOf('B', [2], [6000, 6000])]);
  const { table, csv, chart } = shown(results);
  expect([table('tasks/s'), csv('tasksPerSecond')]).toEqual([
    ['-', '-'],
    ['', ''],
  ]);
  expect(chart('Tasks per second')).toBeUndefined();
  expect(findingsOf(results).warnings[0]).toContain('different numbers of tasks');
});

test("each PE's share is that of the median run", () => {
  const runs = [runOf('A', 1, 3, [0, 100]), runOf('A', 2, 1, [50, 50]), runOf('A', 3, 2, [75, 25])];
  const { table, chart } = shown(comparisonOf(runs));
  expect(chart('Share of the tasks (%)')).toEqual([[75, 25]]);
  expect(chart('Time at work (%)')).toEqual([[50, 50]]);
  expect(table('top PE')).toEqual(['75.0%']);
});

test('the shares of 4,000 PEs take 64 entries, and lose neither a task nor the top PE', () => {
  const run = runOf('A', 1, 1, [4001, ...Array(3999).fill(1)]);
  expect(run.shares).toMatchObject({ pesPerEntry: 63, mostTasks: 4001 });
  expect(run.shares.tasks).toEqual([4063, ...Array(62).fill(63), 31]);
  const [shares] = shown(comparisonOf([run])).chart('Share of the tasks (%)');
  expect(shares.at(-1)).toBeCloseTo(100 / 8000, 9);
});

test('shares that do not fit their run are refused', () => {
  const results = comparisonOf(runsOf('A', [1]));
  results.runs[0].shares.stealSeconds.pop();
  expect(() => parseResults(Buffer.from(JSON.stringify(results)))).toThrow(
    'runs[0].shares.stealSeconds must have 2 entries, not 1',
  );
});

test('pgas compare saves the shares', async () => {
  const out = mkdtempSync(join(tmpdir(), 'pgas-shares-'));
  onTestFinished(() => rmSync(out, { recursive: true }));
  const flags = '--transport sim -n 4 --heap 1M -q sws -r 1 --no-steals --no-reference'.split(' ');
  const results = await pgasJson('compare', 'nqueens:8', ...flags, '--out', out);
  const [{ shares, totals }] = rowsOf(results).map((row) => row.medianRun);
  expect(shares.tasks).toHaveLength(4);
  expect(shares.tasks.reduce((a, b) => a + b)).toBe(totals.tasks);
});
