// Made-up results of `pgas compare` on threads, for tests of the report.

import { readFileSync } from 'node:fs';
import { sharesOf } from '../../dist/internal.js';

const SAVED = readFileSync(new URL('../cli/results-format-1.json', import.meta.url), 'utf8');

/** `perPe` has each PE's tasks. Each PE works for half of the run. */
export function runOf(contender, round, seconds, perPe) {
  const times = { workSeconds: seconds / 2, stealSeconds: seconds / 4, searchSeconds: seconds / 4 };
  const pes = perPe.length;
  const totals = {
    ...{ steals: 9, stolenTasks: 20, failedSteals: 3, abortedSteals: 1 },
    ...Object.fromEntries(Object.entries(times).map(([key, value]) => [key, pes * value])),
    tasks: perPe.reduce((a, b) => a + b),
  };
  const shares = sharesOf(perPe.map((tasks) => ({ tasks, ...times })));
  return { workload: 'UTS T1', contender, pes, round, seconds, verified: true, totals, shares };
}

export const comparisonOf = (runs) => ({
  ...JSON.parse(SAVED),
  workloads: [{ label: 'UTS T1', name: 'uts', parameters: {} }],
  contenders: [...new Set(runs.map((run) => run.contender))].map((label) => ({
    label,
    options: {},
  })),
  runs,
  steals: [],
});

/** The charts of a page, as data. */
export const plotsIn = (page) =>
  [...page.matchAll(/data-plot="(.*?)"/g)].map(([, text]) =>
    JSON.parse(text.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code))),
  );
