// Means with 95% confidence intervals.

import jStat from 'jstat';
import { mean } from '../arithmetic.js';

export interface Estimate {
  mean: number;
  /** Absent for a single sample. */
  interval?: [low: number, high: number];
}

/** The 97.5th percentile of Student's t. */
export function studentT(freedom: number): number {
  return jStat.studentt.inv(0.975, freedom);
}

/** The sample standard deviation. */
export function deviation(samples: number[]): number {
  return jStat.stdev(samples, true);
}

export function estimate(samples: number[]): Estimate {
  const centre = mean(samples);
  if (samples.length < 2) return { mean: centre };
  const margin = (studentT(samples.length - 1) * deviation(samples)) / Math.sqrt(samples.length);
  return { mean: centre, interval: [centre - margin, centre + margin] };
}

/** Applies a rising function to an estimate. */
export function rescale({ mean, interval }: Estimate, f: (value: number) => number): Estimate {
  return { mean: f(mean), interval: interval && [f(interval[0]), f(interval[1])] };
}

/** A geometric mean, so that swapping the two sides gives the reciprocal. */
export function estimateRatio(ratios: number[]): Estimate | undefined {
  const logs = ratios.map(Math.log).filter(Number.isFinite);
  return logs.length > 0 ? rescale(estimate(logs), Math.exp) : undefined;
}

export type Verdict = 'faster' | 'slower' | 'within the noise' | 'too few rounds';

/** What a ratio of times says. */
export function verdictOf({ interval }: Estimate): Verdict {
  if (!interval) return 'too few rounds';
  if (interval[1] < 1) return 'faster';
  return interval[0] > 1 ? 'slower' : 'within the noise';
}
