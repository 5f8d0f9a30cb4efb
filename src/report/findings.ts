// A result in words and cells, the same for the terminal and the page.

import type { Results } from '../measure/compare/results.js';
import { type Estimate, verdictOf } from '../measure/compare/statistics.js';
import {
  coresOf,
  distinct,
  isOversubscribed,
  latenciesOf,
  type Row,
  rowsOf,
  standingsOf,
  type Victim,
  VICTIMS,
} from '../measure/compare/summary.js';
import { placesFor } from './digits.js';

/** A result, with a name that tells it from those beside it. */
export interface Named {
  name: string;
  results: Results;
}

export interface Findings {
  headline: string;
  /** Each contender against the baseline. */
  standings: { title: string; value: string; detail: string; verdict: string }[];
  machine: string;
  warnings: string[];
}

const percent = (fraction: number): string => `${(100 * fraction).toFixed(1)}%`;
const change = (ratio: number): string => (ratio < 1 ? '' : '+') + percent(ratio - 1);
const rounded = (value: number): string =>
  (value < 100 ? Number(value.toPrecision(3)) : Math.round(value)).toLocaleString('en-US');
const counted = (count: number, noun: string): string =>
  `${rounded(count)} ${noun}${count === 1 ? '' : 's'}`;

function span({ interval }: Estimate): string {
  return interval ? `; 95%: ${change(interval[0])} to ${change(interval[1])}` : '';
}

export function marked({ simulated }: Results, text: string): string {
  return simulated ? `${text} (simulated)` : text;
}

function headlineOf(results: Results): string {
  const standings = standingsOf(results);
  if (standings.length === 0) return 'No two contenders ran side by side';
  const baseline = results.contenders[0].label;
  const winner = standings.find(({ relative }) => verdictOf(relative) === 'faster');
  const close = standings.find(({ relative }) => verdictOf(relative) !== 'slower');
  const { contender, pes, relative } = winner ?? close ?? standings[0];
  const where = `on ${counted(pes, 'PE')}${isOversubscribed(results, pes) ? ', oversubscribed' : ''}`;
  if (winner)
    return `${contender} won, in ${percent(1 - relative.mean)} less time than ${baseline} ${where}`;
  if (!close)
    return `${baseline} won, in ${percent(1 - 1 / relative.mean)} less time than ${contender} ${where}`;
  if (!relative.interval) return 'No verdict: one round cannot tell a difference from noise';
  const lead = `${percent(Math.abs(relative.mean - 1))} ${relative.mean < 1 ? 'less' : 'more'}`;
  return `No winner ${where}: ${contender} took ${lead} time than ${baseline}, within the noise`;
}

/** The smallest steal, where the protocol matters most. */
function stealStandings(results: Results, victim: Victim): Findings['standings'] {
  const latencies = latenciesOf(results, victim);
  const smallest = latencies.filter(
    ({ tasks, taskBytes }) => tasks === latencies[0].tasks && taskBytes === latencies[0].taskBytes,
  );
  const baseline = smallest.find(({ contender }) => contender === results.contenders[0]?.label);
  return smallest.flatMap(({ contender, tasks, taskBytes, ns, relative }) => {
    if (!baseline || !relative) return [];
    return {
      title: marked(
        results,
        `${contender}, steal of ${tasks} × ${taskBytes} bytes, ${victim} victim`,
      ),
      value: change(relative.mean),
      detail: `${rounded(ns.mean)} ns against ${rounded(baseline.ns.mean)} ns${span(relative)}`,
      verdict: verdictOf(relative),
    };
  });
}

function warningsOf(results: Results): string[] {
  const { runs, cluster } = results;
  const wrong = runs.filter((run) => run.verified === false);
  return [
    results.simulated && 'Simulated: every time here is virtual, not measured.',
    results.simulated &&
      results.steals.length > 0 &&
      'Steal latency is that of two PEs on different nodes.',
    (cluster?.processes ?? 1) > 1 &&
      results.steals.length > 0 &&
      'Steal latency is that of two PEs in different processes.',
    !results.complete && `Incomplete: it stopped after ${counted(runs.length, 'run')}.`,
    runs.some(({ pes }) => isOversubscribed(results, pes)) &&
      `* Oversubscribed: more PEs than the ${counted(coresOf(results), 'core')}, so the OS scheduler is measured too.`,
    ...wrong.map(
      (run) =>
        `Wrong answer, left out: ${run.workload}, ${run.contender}, ${counted(run.pes, 'PE')}, round ${run.round}.`,
    ),
  ].filter((warning) => warning !== false);
}

export function findingsOf(results: Results): Findings {
  const { machine, cluster, runtime, transport, date } = results;
  const standings = standingsOf(results).map(({ contender, relative }) => ({
    title: marked(results, `${contender}, run time`),
    value: change(relative.mean),
    detail: `against ${results.contenders[0].label}${span(relative)}`,
    verdict: verdictOf(relative),
  }));
  return {
    headline: marked(results, headlineOf(results)),
    standings: [...standings, ...VICTIMS.flatMap((victim) => stealStandings(results, victim))],
    machine: [
      `${machine.cpu}, ${counted(machine.cores, 'core')}`,
      `${machine.os} ${machine.arch}`,
      `${runtime.name} ${runtime.version}`,
      `wasm-pgas ${runtime.wasmPgas} on ${transport}`,
      ...distinct(
        results.runs.flatMap(({ simdBits }) => (simdBits ? `${simdBits}-bit SHA-1` : [])),
      ),
      ...(cluster ? [`processes: ${cluster.processes}, hosts: ${cluster.hosts}`] : []),
      date.slice(0, 10),
    ].join('; '),
    warnings: warningsOf(results),
  };
}

function timeOf({ seconds: { mean, interval } }: Row): string {
  const ms = (seconds: number): string => (seconds * 1e3).toFixed(placesFor(mean * 1e3, 1));
  return ms(mean) + (interval ? ` ± ${ms(interval[1] - mean)}` : '');
}

/** The heading, then a line for each row. */
export function tableOf(results: Results): string[][] {
  const baseline = results.contenders.at(0)?.label;
  const columns: Record<string, (row: Row) => string> = {
    workload: (row) => row.workload,
    PEs: (row) => `${row.pes}${row.oversubscribed ? '*' : ''}`,
    contender: (row) => marked(results, row.contender),
    runs: (row) => String(row.rounds),
    ms: timeOf,
    'tasks/s': (row) => rounded(row.tasksPerSecond.mean),
    efficiency: ({ efficiency }) => (efficiency ? percent(efficiency.mean) : '-'),
    steals: (row) => rounded(row.total('steals').mean),
    fruitless: (row) => rounded(row.total('failedSteals').mean + row.total('abortedSteals').mean),
    change: ({ relative }) => (relative ? change(relative.mean) : '-'),
    verdict: ({ relative, contender }) =>
      relative ? verdictOf(relative) : contender === baseline ? 'baseline' : '-',
    answer: (row) => (row.verified ? 'verified' : 'not known'),
  };
  const cells = (row: Row): string[] => Object.values(columns).map((cell) => cell(row));
  return [Object.keys(columns), ...rowsOf(results).map(cells)];
}
