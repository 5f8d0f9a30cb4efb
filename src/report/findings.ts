// A result in words and cells, the same for the terminal and the page.

import { mean } from '../measure/arithmetic.js';
import type { Results } from '../measure/compare/results.js';
import type { Estimate } from '../measure/compare/statistics.js';
import {
  contestsOf,
  coresOf,
  distinct,
  isBusy,
  isOversubscribed,
  type Row,
  rowsOf,
  smallestSteals,
  type Standing,
  standingsOf,
  STEAL_PES,
  type Victim,
  VICTIMS,
} from '../measure/compare/summary.js';
import { FEWEST_ROUNDS, savingOf } from '../measure/compare/verdict.js';
import { atMost, change, counted, percent, placesFor, rounded } from './digits.js';
import { answersOf, programHeadline, programWarnings } from './programs.js';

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

function span({ interval }: Estimate): string {
  return interval ? `; 95%: ${change(interval[0])} to ${change(interval[1])}` : '';
}

export function marked({ simulated }: Results, text: string): string {
  return simulated ? `${text} (simulated)` : text;
}

/** Adds a caveat if the winner saved more time than the loser spent on stealing and searching. */
function victory(
  results: Results,
  winner: string,
  loser: string,
  { pes, relative }: Standing,
  where: string,
): string {
  const saving = savingOf(relative);
  const rows = rowsOf(results).filter((row) => row.contender === loser && row.pes === pes);
  const caveat =
    mean(rows, (row) => row.overhead) < saving
      ? ', but stealing and searching cannot explain that'
      : '';
  return `${winner} won, in ${percent(saving)} less time than ${loser} ${where}${caveat}`;
}

function headlineOf(results: Results): string {
  const standings = standingsOf(results);
  if (standings.length === 0) return 'No two contenders ran side by side';
  const baseline = results.contenders[0].label;
  const winner = standings.find(({ relative }) => relative.verdict === 'faster');
  const close = standings.find(({ relative }) => relative.verdict !== 'slower');
  const standing = winner ?? close ?? standings[0];
  const { contender, pes, relative } = standing;
  const where = `on ${counted(pes, 'PE')}${isOversubscribed(results, pes) ? ', oversubscribed' : ''}`;
  const lead = `${percent(Math.abs(relative.mean - 1))} ${relative.mean < 1 ? 'less' : 'more'}`;
  switch (relative.verdict) {
    case 'faster':
      return victory(results, contender, baseline, standing, where);
    case 'slower':
      return victory(results, baseline, contender, standing, where);
    case 'within the noise':
      return `No winner ${where}: ${contender} took ${lead} time than ${baseline}, within the noise`;
    case 'machine busy':
      return `No winner ${where}: the machine was busy with other work`;
    case 'too few rounds':
      return `No verdict: it takes ${FEWEST_ROUNDS} rounds to tell a difference from noise`;
  }
}

function stealStandings(results: Results, victim: Victim): Findings['standings'] {
  const smallest = smallestSteals(results, victim);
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
      verdict: relative.verdict,
    };
  });
}

/** False if the machine was not busy. */
export function busyWarning(results: Results): string | false {
  const most = results.runs.reduce(
    (a, run) => Math.max(a, run.pes),
    results.steals.length > 0 ? STEAL_PES : 0,
  );
  return (
    isBusy(results, most) &&
    `The machine was busy: other programs left ${(results.freeCores ?? 0).toFixed(1)} of its ${counted(coresOf(results), 'core')} free.`
  );
}

/** Below this share of the time, no balancer could gain enough to show. */
export const SLIGHT_OVERHEAD = 0.01;

function overheadWarnings(results: Results): string[] {
  return contestsOf(rowsOf(results)).flatMap((rows) => {
    const savings = rows.flatMap(({ relative }) => (relative ? savingOf(relative) : []));
    const overhead = rows.reduce((most, row) => Math.max(most, row.overhead), 0);
    const { workload, pes } = rows[0];
    if (pes === 1 || !savings.some((saving) => overhead < Math.max(saving, SLIGHT_OVERHEAD)))
      return [];
    return `${workload} on ${pes} PEs: stealing and searching took ${atMost(overhead)} of the time, too little to explain a larger difference.`;
  });
}

/** Explains a column that would seem to contradict the times. */
function columnWarnings(results: Results): string[] {
  return contestsOf(rowsOf(results)).flatMap((rows) => {
    const [first] = rows;
    const where = `${first.workload} on ${counted(first.pes, 'PE')}`;
    const crossed = rows.filter(
      ({ relative, seconds }) =>
        relative && (relative.mean - 1) * (seconds.mean - first.seconds.mean) < 0,
    );
    return [
      first.rateMisleads &&
        `${where}: no tasks/s is given, because the contenders ran different numbers of tasks, and a slower one would have the higher rate.`,
      crossed.length > 0 &&
        `${where}: for ${crossed.map((row) => row.contender).join(', ')}, the mean time and the change point opposite ways. Long runs weigh more in a mean, while all rounds weigh the same in a change.`,
    ].filter((warning) => warning !== false);
  });
}

export function wrongAnswers({ runs }: Results): string[] {
  return runs
    .filter((run) => run.verified === false)
    .map(
      (run) =>
        `Wrong answer, left out: ${run.workload}, ${run.contender}, ${counted(run.pes, 'PE')}, round ${run.round}.`,
    );
}

function warningsOf(results: Results): string[] {
  const { runs, cluster } = results;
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
    busyWarning(results),
    ...overheadWarnings(results),
    ...columnWarnings(results),
    ...wrongAnswers(results),
    ...programWarnings(results),
  ].filter((warning) => warning !== false);
}

export function machineOf(results: Results): string {
  const { machine, cluster, runtime, transport, date } = results;
  return [
    `${machine.cpu}, ${counted(machine.cores, 'core')}`,
    `${machine.os} ${machine.arch}`,
    `${runtime.name} ${runtime.version}`,
    `wasm-pgas ${runtime.wasmPgas} on ${transport}`,
    ...distinct(results.runs.flatMap(({ simdBits }) => (simdBits ? `${simdBits}-bit SHA-1` : []))),
    ...(cluster ? [`processes: ${cluster.processes}, hosts: ${cluster.hosts}`] : []),
    date.slice(0, 10),
  ].join('; ');
}

export function findingsOf(results: Results): Findings {
  const standings = standingsOf(results).map(({ contender, relative }) => ({
    title: marked(results, `${contender}, run time`),
    value: change(relative.mean),
    detail: `against ${results.contenders[0].label}${span(relative)}`,
    verdict: relative.verdict,
  }));
  return {
    headline: marked(results, programHeadline(results, headlineOf(results))),
    standings: [...standings, ...VICTIMS.flatMap((victim) => stealStandings(results, victim))],
    machine: machineOf(results),
    warnings: warningsOf(results),
  };
}

export function timeOf({ seconds: { mean, interval } }: Row): string {
  const ms = (seconds: number): string => (seconds * 1e3).toFixed(placesFor(mean * 1e3, 1));
  return ms(mean) + (interval ? ` ± ${ms(interval[1] - mean)}` : '');
}

/** The heading, then a line for each row. */
export function tableOf(results: Results): string[][] {
  const baseline = results.contenders.at(0)?.label;
  const answerOf = answersOf(results);
  const columns: Record<string, (row: Row) => string> = {
    workload: (row) => row.workload,
    PEs: (row) => `${row.pes}${row.oversubscribed ? '*' : ''}`,
    contender: (row) => marked(results, row.contender),
    runs: (row) => String(row.rounds),
    ms: timeOf,
    'tasks/s': (row) => (row.rateMisleads ? '-' : rounded(row.tasksPerSecond.mean)),
    efficiency: ({ efficiency }) => (efficiency ? percent(efficiency.mean) : '-'),
    steals: (row) => rounded(row.total('steals').mean),
    fruitless: (row) => rounded(row.total('failedSteals').mean + row.total('abortedSteals').mean),
    ...(results.runs.some((run) => run.shares) && {
      'top PE': ({ medianRun: { shares, totals } }: Row) =>
        shares && totals.tasks > 0 ? percent(shares.mostTasks / totals.tasks) : '-',
    }),
    change: ({ relative }) => (relative ? change(relative.mean) : '-'),
    verdict: ({ relative, contender, likeBaseline }) => {
      if (contender === baseline) return 'baseline';
      return relative?.verdict ?? (likeBaseline ? 'same options' : '-');
    },
    answer: (row) => answerOf(row) ?? (row.verified ? 'verified' : 'not known'),
  };
  const cells = (row: Row): string[] => Object.values(columns).map((cell) => cell(row));
  return [Object.keys(columns), ...rowsOf(results).map(cells)];
}
