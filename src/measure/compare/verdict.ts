// When a difference in time counts. docs/reference/compare.md gives the reasons.

import { type Estimate, estimateRatio } from './statistics.js';

/** With fewer, runs that happen to agree make an interval that is far too narrow. */
export const FEWEST_ROUNDS = 5;

/**
 * The chance that any interval of a result misses. It is half of the 5% that is promised: to stop
 * as soon as the intervals are narrow favours those that are narrow by luck.
 */
const RISK = 0.025;

export type Verdict = 'faster' | 'slower' | 'within the noise' | 'too few rounds' | 'machine busy';

/** A contender's time over the baseline's. */
export interface Relative extends Estimate {
  verdict: Verdict;
}

/** From one ratio for each round. Bonferroni's correction shares the risk among `comparisons`. */
export function judge(ratios: number[], comparisons: number, busy: boolean): Relative | undefined {
  const usable = ratios.filter((ratio) => ratio > 0 && ratio < Infinity);
  const ratio = estimateRatio(usable, RISK / comparisons);
  if (!ratio) return undefined;
  if (!ratio.interval || usable.length < FEWEST_ROUNDS)
    return { mean: ratio.mean, verdict: 'too few rounds' };
  if (busy) return { ...ratio, verdict: 'machine busy' };
  const [low, high] = ratio.interval;
  return { ...ratio, verdict: high < 1 ? 'faster' : low > 1 ? 'slower' : 'within the noise' };
}

/** Whether the interval reaches no more than the fraction `precision` from the mean. */
export function isNarrow({ mean, interval }: Estimate, precision: number): boolean {
  return interval !== undefined && interval[1] <= mean * (1 + precision);
}

/** The share of the slower side's time that the faster side saves. */
export function savingOf({ mean }: Estimate): number {
  return 1 - Math.min(mean, 1 / mean);
}
