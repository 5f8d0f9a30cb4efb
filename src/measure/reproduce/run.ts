// Runs claims' experiments, and judges the results.

import { usableCores } from '../../cores.js';
import type { GpuAdapter } from '../../gpu/index.js';
import { type Estimate, estimate } from '../compare/statistics.js';
import { distinct } from '../compare/summary.js';
import { runConcurrently } from '../concurrently.js';
import type { Header } from '../document.js';
import { findAdapter } from './adapter.js';
import type { Claim, Experiment, Lookup, Test, Variation } from './claim.js';
import { PAPERS } from './papers.js';
import { isWithin, type Outcome, outcomeOf, type Verdict, verdictOf } from './rules.js';
import type { Metric, Metrics, Trial } from './trials.js';

export interface TestResult extends Omit<Test, 'of'> {
  quantity: string;
  value: Estimate;
  outcome: Outcome;
  /** Whether the mean alone is within the limits. */
  passed: boolean;
  /** Whether the value's 95% interval reaches across a limit. */
  close: boolean;
}

export interface ExperimentResult {
  setup: string;
  caveat: string;
  chart: Metric;
  x: string;
  ticks: string[];
  /** For each tick, its settings and what each round measured. */
  series: {
    label: string;
    points: { settings: Trial['settings']; rounds: Partial<Metrics>[] }[];
  }[];
}

/** What one experiment says of a claim. */
export interface Finding {
  measured: string;
  simulated: boolean;
  /** The most that ran. */
  pes?: number;
  verdict: Verdict;
  tests: TestResult[];
  /** Absent if it was not run. */
  experiment?: ExperimentResult;
}

export interface ClaimResult extends Finding {
  id: string;
  paper: string;
  source: string;
  claimed: string;
  paperPes?: number;
  byConstruction?: string;
  variations?: (Omit<Variation, 'experiment'> & Finding)[];
}

export interface Reproduction extends Header {
  parameters: Omit<Settings, 'signal'>;
  /** False if it stopped before its last claim. */
  complete: boolean;
  claims: ClaimResult[];
}

export interface Settings {
  full: boolean;
  /** Seeds for a simulation, from 1. Threads, being noisy, get more rounds. */
  rounds: number;
  signal: AbortSignal;
}

const THREAD_ROUNDS_PER_SEED = 3;
/** Simulations at once. One of the largest takes a gigabyte. */
const MOST_AT_ONCE = { scaledDown: 8, full: 2 };

function judge({ of, ...test }: Test, rounds: Lookup[], before?: TestResult): TestResult {
  const value = estimate(rounds.map((at) => of(at, rounds)));
  const outcome = outcomeOf(test, value);
  const close = value.interval !== undefined && outcome === 'inconclusive';
  const passed = isWithin(test, value.mean);
  return { quantity: before?.quantity ?? '', ...test, value, outcome, passed, close };
}

const unrun = (needs: string): Finding => ({
  measured: `Not run: it needs ${needs}`,
  simulated: false,
  verdict: 'needs hardware',
  tests: [],
});

/** The steal benchmark has a thief and a victim. */
const pesOf = (trials: Trial[]): number =>
  Math.max(...trials.map(({ settings }) => settings.pes ?? 2));

/** Checks claims. It keeps the results of runs, because several claims may need the same ones. */
export class Reproducer {
  readonly #settings: Settings;
  readonly #results = new Map<string, Partial<Metrics>[]>();
  readonly #answers = new Map<string, string>();
  readonly #findAdapter: () => Promise<GpuAdapter | null>;

  constructor(settings: Settings, find = findAdapter) {
    this.#settings = settings;
    let adapter: Promise<GpuAdapter | null> | undefined;
    this.#findAdapter = () => (adapter ??= find(settings.signal));
  }

  /** `onRun` is called with the fraction of the claim's runs that is done. */
  async check(claim: Claim, onRun?: (done: number) => void): Promise<ClaimResult> {
    const { id, source, claimed } = claim;
    const statement = { id, paper: PAPERS[claim.paper].citation, source, claimed };
    let device = '';
    if (claim.onSoftware) {
      const adapter = await this.#findAdapter();
      if (!adapter) return { ...statement, ...unrun('a GPU') };
      if (adapter.software)
        return { ...statement, ...(await this.#checkAnswers(claim.onSoftware(), adapter, onRun)) };
      device = `, on ${adapter.name}`;
    }

    const { paperPes, byConstruction, variations = [] } = claim;
    const findings: Finding[] = [];
    for (const [i, { experiment }] of [claim, ...variations].entries()) {
      const tell = (done: number): void => onRun?.((i + done) / (1 + variations.length));
      const planned = experiment(this.#settings.full);
      findings.push(await this.#find(claim, { ...planned, setup: planned.setup + device }, tell));
    }
    return {
      ...{ ...statement, paperPes, byConstruction, ...findings[0] },
      variations: variations.map(({ kind, change }, i) => ({ kind, change, ...findings[i + 1] })),
    };
  }

  /** A software adapter's times say nothing of a GPU's. A trial with a wrong answer throws. */
  async #checkAnswers(
    { series }: Experiment,
    { name }: GpuAdapter,
    onRun?: (done: number) => void,
  ): Promise<Finding> {
    const trials = Object.values(series).flat();
    await this.#run(trials, 1, onRun);
    const measured = `It ran small on a software adapter, ${name}, and its answers were right. Its times need a GPU`;
    return { ...unrun('a GPU'), measured, pes: pesOf(trials) };
  }

  async #find(
    claim: Claim,
    { series, ...axis }: Experiment,
    onRun: (done: number) => void,
  ): Promise<Finding> {
    const trials = Object.values(series).flat();
    const [{ simulated }] = trials;
    if (!simulated && usableCores() < 2) return unrun('two cores');
    const rounds = this.#settings.rounds * (simulated ? 1 : THREAD_ROUNDS_PER_SEED);
    await this.#run(trials, rounds, onRun);

    const lookups = Array.from(
      { length: rounds },
      (_, round): Lookup =>
        (label, tick = axis.ticks.length - 1) =>
          this.#resultsOf(series[label][tick])[round] as Metrics,
    );
    const tests: TestResult[] = [];
    for (const test of claim.tests) tests.push(judge(test, lookups, tests.at(-1)));
    const measured = tests.map(
      ({ quantity, value }) => `${quantity}: ${Number(value.mean.toPrecision(3))}`,
    );
    const pointOf = (trial: Trial) => ({
      settings: trial.settings,
      rounds: this.#resultsOf(trial),
    });
    const pes = pesOf(trials);
    const fallsShort = claim.isAboutScale === true && pes < (claim.paperPes ?? 0);
    return {
      measured: distinct(measured).join('; '),
      simulated,
      pes,
      verdict: verdictOf(
        tests.map(({ outcome }) => outcome),
        fallsShort,
      ),
      tests,
      experiment: {
        ...axis,
        caveat: claim.caveat,
        chart: claim.chart,
        series: Object.entries(series).map(([label, own]) => ({ label, points: own.map(pointOf) })),
      },
    };
  }

  #resultsOf({ settings }: Trial): Partial<Metrics>[] {
    const key = JSON.stringify(settings);
    const results = this.#results.get(key) ?? [];
    this.#results.set(key, results);
    return results;
  }

  /** Round by round, so that a machine's drift falls on all trials alike. */
  async #run(trials: Trial[], rounds: number, onRun?: (done: number) => void): Promise<void> {
    const fresh = trials.filter((trial) => this.#resultsOf(trial).length < rounds);
    let done = 0;
    const jobs = Array.from({ length: rounds }, (_, round) =>
      (round % 2 ? fresh.toReversed() : fresh).map((trial) => async (signal: AbortSignal) => {
        this.#resultsOf(trial)[round] = await this.#measure(trial, round + 1, signal);
        onRun?.(++done / (rounds * fresh.length));
      }),
    );
    const most = MOST_AT_ONCE[this.#settings.full ? 'full' : 'scaledDown'];
    const limit = trials[0].simulated ? Math.min(usableCores(), most) : 1;
    await runConcurrently(limit, this.#settings.signal, jobs.flat());
  }

  async #measure(trial: Trial, seed: number, signal: AbortSignal): Promise<Partial<Metrics>> {
    const { metrics, unverified } = await trial.run(seed, signal);
    if (!unverified) return metrics;
    const { problem, answer } = unverified;
    const first = this.#answers.get(problem) ?? answer;
    if (answer !== first) throw new Error(`${problem} gave both ${first} and ${answer}`);
    this.#answers.set(problem, answer);
    return metrics;
  }
}
