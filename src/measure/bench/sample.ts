// The one place where benchmarks are timed. Sampling is bounded by counts and never by the clock,
// so PEs that sample together make the same calls, and virtual time works too.

import { Bench } from 'tinybench';

/** Of one operation, without the cost of reading the clock. */
export interface Timing {
  medianNs: number;
  p99Ns: number;
  meanNs: number;
}

export interface Trial {
  /** The timed part. */
  run: () => void;
  /** How many operations one `run` makes. Default: 1. */
  batch?: number;
  /** Untimed, around every `run`. They may synchronise with other PEs. */
  before?: () => void;
  after?: () => void;
}

export interface Sampling {
  samples: number;
  /** Runs that come first and are thrown away. Default: a quarter of `samples`. */
  warmUp?: number;
  /** How often trials that are compared take turns, so that drift hits them alike. Default: 8. */
  turns?: number;
}

/** Milliseconds, as `Pe.now` gives them. */
type Clock = () => number;

/** Virtual time has no noise to average out, and is slow to compute. */
export const SIMULATED_SAMPLES = 5;

const TIMER_SAMPLES = 200;

function runBench(now: Clock, iterations: number, run: () => unknown, hooks = {}) {
  const bench = new Bench({
    now,
    iterations,
    time: 0,
    warmup: false,
    throws: true,
    retainSamples: true,
  });
  const [{ result }] = bench.add('', run, { ...hooks, async: false }).runSync();
  if (result.state !== 'completed') throw new Error(`sampling ended as ${result.state}`);
  return result.latency;
}

/** What timing an empty function gives, in nanoseconds. */
export function timerNs(now: Clock): number {
  return runBench(now, TIMER_SAMPLES, () => {}).p50 * 1e6;
}

/** Rounded, so that floating-point error does not make equal virtual times differ. */
const wholePicoseconds = (ns: number): number => Math.round(ns * 1e3) / 1e3;

export const lessTimer = (ns: number, timer: number): number =>
  Math.max(0, wholePicoseconds(ns - timer));

function collect(now: Clock, { run, batch = 1, before, after }: Trial, count: number): number[] {
  if (count === 0) return [];
  const { samples = [] } = runBench(now, count, run, { beforeEach: before, afterEach: after });
  const timer = timerNs(now);
  return samples.map((ms) => lessTimer(ms * 1e6, timer) / batch);
}

/** The statistics of durations that were gathered elsewhere. There must be at least one. */
export function summarise(ns: readonly number[]): Timing {
  let next = 0;
  const replay = () => ({ overriddenDuration: ns[next++] });
  const { p50, p99, mean } = runBench(() => 0, ns.length, replay);
  return { medianNs: p50, p99Ns: p99, meanNs: mean };
}

/** Warms the trials up, then samples them in turn. Returns each one's nanoseconds per operation. */
export function durationsInTurn(
  now: Clock,
  trials: Trial[],
  { samples, warmUp = Math.ceil(samples / 4), turns = 8 }: Sampling,
): number[][] {
  for (const trial of trials) collect(now, trial, warmUp);
  const rounds = trials.map((): number[][] => []);
  const each = Math.ceil(samples / turns);
  for (let left = samples; left > 0; left -= each) {
    trials.forEach((trial, i) => rounds[i].push(collect(now, trial, Math.min(each, left))));
  }
  return rounds.map((durations) => durations.flat());
}

export function sampleInTurn(now: Clock, trials: Trial[], sampling: Sampling): Timing[] {
  return durationsInTurn(now, trials, sampling).map(summarise);
}
