// The limits that follow from a paper's figure, and the verdict that follows from the tests.

import type { Estimate } from '../compare/statistics.js';
import type { Limits } from './claim.js';

/** That there is a gain at all, in percent. It has no upper limit: a test of its size follows. */
export const someGain = (paper: string): Limits => ({ paper, least: 1 });

/** The same, where the paper only draws the gain, or calls it large. */
export const clearGain = (paper: string): Limits => ({ paper, least: 10 });

/** A gap in percent that the paper calls small. */
export const noClearGain = (paper: string): Limits => ({ paper, least: -10, most: 10 });

/** A gap in percent that the paper calls none. */
export const onAPar = (paper: string): Limits => ({ paper, least: -5, most: 5 });

/** A gain in percent that the paper gives as a lower bound: from that to twice it. */
export function atLeast(low: number): Limits {
  return { paper: `at least ${low}`, least: low, most: 2 * low };
}

/** A gain or a gap in percent, from half of the paper's to twice it. A range has a `high` end too. */
export function sizeOf(low: number, high = low, paper = rangeOf(low, high)): Limits {
  return { paper, least: low / 2, most: 2 * high };
}

/** A ratio, or a speed-up, within a fifth of the paper's. */
export function ratioNear(low: number, high = low, paper = rangeOf(low, high)): Limits {
  return { paper, least: tidy(0.8 * low), most: tidy(1.2 * high) };
}

/** An efficiency in percent, within 5 points of the paper's. */
export function efficiencyNear(low: number, high = low, paper = rangeOf(low, high)): Limits {
  return { paper, least: low - 5, most: high + 5 };
}

const rangeOf = (low: number, high: number): string =>
  low === high ? `${low}` : `${low} to ${high}`;
const tidy = (value: number): number => Number(value.toPrecision(6));

export type Outcome = 'passes' | 'fails' | 'inconclusive';

export const VERDICTS = ['holds', 'partly', 'fails', 'inconclusive', 'needs hardware'] as const;
export type Verdict = (typeof VERDICTS)[number];

export function isWithin({ least = -Infinity, most = Infinity }: Limits, value: number): boolean {
  return value >= least && value <= most;
}

/** All of the interval must lie on one side of the limits. One round alone has no interval. */
export function outcomeOf(limits: Limits, { mean, interval }: Estimate): Outcome {
  if (Number.isNaN(mean)) return 'fails';
  if (!interval) return 'inconclusive';
  const [low, high] = interval;
  if (isWithin(limits, low) && isWithin(limits, high)) return 'passes';
  const { least = -Infinity, most = Infinity } = limits;
  return high < least || low > most ? 'fails' : 'inconclusive';
}

/** `fallsShort` says that the claim is about a scale that was not reached. */
export function verdictOf(outcomes: Outcome[], fallsShort: boolean): Verdict {
  if (outcomes[0] !== 'passes') return outcomes[0];
  if (outcomes.includes('fails')) return 'partly';
  if (outcomes.includes('inconclusive')) return 'inconclusive';
  return fallsShort ? 'partly' : 'holds';
}
