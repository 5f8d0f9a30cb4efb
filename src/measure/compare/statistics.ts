// Means with confidence intervals. `risk` is the chance that an interval misses: by default 5%.

import jStat from 'jstat';
import { mean } from '../arithmetic.js';

export interface Estimate {
  mean: number;
  /** Absent for a single sample. */
  interval?: [low: number, high: number];
}

/** The two-sided critical value of Student's t. */
export function studentT(freedom: number, risk = 0.05): number {
  return jStat.studentt.inv(1 - risk / 2, freedom);
}

/** The sample standard deviation. */
export function deviation(samples: number[]): number {
  return jStat.stdev(samples, true);
}

export function estimate(samples: number[], risk?: number): Estimate {
  const centre = mean(samples);
  if (samples.length < 2) return { mean: centre };
  const margin =
    (studentT(samples.length - 1, risk) * deviation(samples)) / Math.sqrt(samples.length);
  return { mean: centre, interval: [centre - margin, centre + margin] };
}

/** Applies a rising function to an estimate. */
export function rescale({ mean, interval }: Estimate, f: (value: number) => number): Estimate {
  return { mean: f(mean), interval: interval && [f(interval[0]), f(interval[1])] };
}

/** A geometric mean, so that swapping the two sides gives the reciprocal. */
export function estimateRatio(ratios: number[], risk?: number): Estimate | undefined {
  const logs = ratios.map(Math.log).filter(Number.isFinite);
  return logs.length > 0 ? rescale(estimate(logs, risk), Math.exp) : undefined;
}
