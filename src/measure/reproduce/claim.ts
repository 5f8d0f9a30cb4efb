// What a claim is: a paper's statement, the experiment that tries it, and the rule that judges it.

import { sum } from '../arithmetic.js';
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

/** A limit that is absent does not apply. rules.ts makes them from a paper's figures. */
export interface Limits {
  /** What the paper has. */
  paper: string;
  least?: number;
  most?: number;
}

/** A value that each round gives, and the limits within which it passes. */
export interface Test extends Limits {
  /** Absent if it sets other limits on the quantity of the test before it. */
  quantity?: string;
  of: (at: Lookup, rounds: Lookup[]) => number;
}

/** The claim's tests again, on an experiment that differs in one thing. */
export interface Variation {
  /** An `assumption` is one that the verdict may turn on. A `cause` is what is suspected of a failure. */
  kind: 'assumption' | 'cause';
  /** What differs, such as "With a data server that takes 1 µs". */
  change: string;
  experiment: (full: boolean) => Experiment;
}

export interface Claim {
  id: string;
  paper: PaperId;
  /** Where in the paper. */
  source: string;
  claimed: string;
  /** The most cores, or places, in the paper's experiment. */
  paperPes?: number;
  /** Whether it says how far something scales. It then cannot hold on fewer than `paperPes`. */
  isAboutScale?: true;
  /** Why the code or the model could not give another result, if that is so. */
  byConstruction?: string;
  /** With `full`, at the paper's number of PEs. */
  experiment: (full: boolean) => Experiment;
  /** Only if it needs a GPU: a small experiment, whose answers are checked on a software adapter. */
  onSoftware?: () => Experiment;
  chart: Metric;
  /** The first is the effect itself, and the claim fails without it. The others are its size. */
  tests: Test[];
  variations?: Variation[];
  /** How the experiment differs from the paper's. */
  caveat: string;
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

/** A metric of a series at its last tick, divided by that at its first. */
export function growthOf(metric: Metric, series: string): Test['of'] {
  return (at) => at(series)[metric] / at(series, 0)[metric];
}

/** A PE's speed at the last tick, in percent of that at the first. */
export function efficiencyOf(series: string): Test['of'] {
  return (at, rounds) => 100 * growthOf('tasksPerPeMs', series)(at, rounds);
}

type Runs = Parameters<Lookup>[];

/** The `gain` of the fastest of `runs` over the fastest of `others`. */
export function bestGainOf(runs: Runs, others: Runs): Test['of'] {
  return (at, rounds) => {
    // Chosen over all rounds: the best of each round would turn noise into a gain.
    const total = (run: Runs[number]): number => sum(rounds, (round) => round(...run).ms);
    const fastest = (list: Runs): Metrics =>
      at(...list.reduce((a, b) => (total(b) < total(a) ? b : a)));
    return gain(fastest(runs), fastest(others));
  };
}
