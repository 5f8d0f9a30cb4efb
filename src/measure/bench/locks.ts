// Throughput and fairness of the spin, ticket and MCS locks.

import type { LaunchOptions } from '../../job/options.js';
import { mean, sum } from '../arithmetic.js';
import { inAll } from '../processes.js';
import { runBenchmark } from './launch.js';
import type { LockName, Share } from './locks-pe.js';
import { summarise } from './sample.js';

export interface LockRow {
  lock: LockName;
  /** In the median race. */
  acquisitionsPerSecond: number;
  /** The mean of the races' Jain indices. */
  fairness: number;
  /** The fraction of acquisitions that followed another PE's. */
  handovers: number;
}

const LEAST_GOAL = 4096;
const LEAST_STEPS_PER_PE = 16;

/** Jain, Chiu and Hawe's index: 1 for equal shares, and 1/n if one of n takes everything. */
export function jainIndex(shares: number[]): number {
  return sum(shares) ** 2 / (shares.length * sum(shares.map((share) => share ** 2)));
}

/** Each race holds every PE's share of it. */
export function lockRow(lock: LockName, races: Share[][], goal: number): LockRow {
  const steps = races.map((race) => race.map((share) => share.steps));
  const wrong = steps.map((race) => sum(race)).find((total) => total !== goal);
  if (wrong !== undefined) {
    throw new Error(`the ${lock} lock lost updates: it took ${wrong} steps to count to ${goal}`);
  }
  const { medianNs } = summarise(races.map((race) => Math.max(...race.map(({ ns }) => ns))));
  // Each PE takes the lock once more, to learn that the race is over.
  const acquisitions = goal + races[0].length;
  return {
    lock,
    acquisitionsPerSecond: (acquisitions / medianNs) * 1e9,
    fairness: mean(steps.map(jainIndex)),
    handovers: mean(races.map((race) => sum(race.map((share) => share.handovers)))) / goal,
  };
}

export async function measureLocks(launch: LaunchOptions, samples: number): Promise<LockRow[]> {
  const goal = Math.max(LEAST_GOAL, LEAST_STEPS_PER_PE * inAll(launch.pes ?? 0));
  const perPe = await runBenchmark('locks', { goal, samples }, launch);
  return perPe[0].map(({ lock, shares }, which) => {
    const races = shares.map((_, race) => perPe.map((locks) => locks[which].shares[race]));
    return lockRow(lock, races, goal);
  });
}
