// What a claim is: a paper's statement, the experiment that tries it, and the rule that judges it.

import type { PaperId } from './papers.js';
import type { Metric, Metrics, Trial } from './trials.js';

/** A trial for each series at each tick of a chart's axis. */
export interface Experiment {
  /** What runs, in words. */
  setup: string;
  x: string;
  ticks: string[];
  series: Record<string, Trial[]>;
}

/** One round's results for a series at a tick: by default the last. */
export type Lookup = (series: string, tick?: number) => Metrics;

/** It passes if its mean over the rounds lies within the limits. */
export interface Test {
  /** Absent if it sets another limit on the quantity of the test before it. */
  quantity?: string;
  /** What the paper has for it. */
  paper: string;
  least?: number;
  most?: number;
  of: (at: Lookup) => number;
}

interface Statement {
  id: string;
  paper: PaperId;
  /** Where in the paper. */
  source: string;
  claimed: string;
}

export interface RunnableClaim extends Statement {
  /** With `full`, at the paper's number of PEs. */
  experiment: (full: boolean) => Experiment;
  chart: Metric;
  /** The first is the effect itself, and the claim fails without it. The others are its size. */
  tests: Test[];
  /** How the experiment falls short of the paper's. */
  caveat: string;
}

export interface HardwareClaim extends Statement {
  needs: string;
}

export type Claim = RunnableClaim | HardwareClaim;

export type Verdict = 'holds' | 'partly' | 'fails' | 'needs hardware';

export function passes(
  { least = -Infinity, most = Infinity }: Partial<Test>,
  value: number,
): boolean {
  return value >= least && value <= most;
}

export function verdictOf(passed: boolean[]): Verdict {
  if (!passed[0]) return 'fails';
  return passed.every(Boolean) ? 'holds' : 'partly';
}

/** Every series at every tick. */
export function grid<Tick, Choice>(
  axis: { setup: string; x: string; ticks: Tick[] | Record<string, Tick> },
  choices: Record<string, Choice>,
  trialOf: (tick: Tick, choice: Choice) => Trial,
): Experiment {
  const { setup, x, ticks } = axis;
  const series = Object.entries(choices).map(([label, choice]): [string, Trial[]] => [
    label,
    Object.values(ticks).map((tick) => trialOf(tick, choice)),
  ]);
  return {
    setup,
    x,
    ticks: Array.isArray(ticks) ? ticks.map(String) : Object.keys(ticks),
    series: Object.fromEntries(series),
  };
}

/** By how many percent `a` is faster than `b`. */
export const gain = (a: Metrics, b: Metrics): number => 100 * (b.ms / a.ms - 1);

/** The `gain` of one series over another. */
export function gainOf(series: string, other: string, tick?: number): Test['of'] {
  return (at) => gain(at(series, tick), at(other, tick));
}

/** A metric of one series, divided by that of another. */
export function ratioOf(metric: Metric, series: string, other: string, tick?: number): Test['of'] {
  return (at) => at(series, tick)[metric] / at(other, tick)[metric];
}
