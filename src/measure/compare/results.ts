// results.json. Every later release must open it: add fields, but never change what one means.
// It holds measurements only. Means and verdicts are worked out by whoever draws it.

import type { Operation } from '../../transport/recording.js';
import type { Header } from '../document.js';

/** Where a PE's time goes. They add up to the run. */
export const TIMES = ['workSeconds', 'stealSeconds', 'searchSeconds'] as const;

export const TOTALS = [
  'tasks',
  'steals',
  'stolenTasks',
  'failedSteals',
  'abortedSteals',
  ...TIMES,
] as const;

export type Totals = Record<(typeof TOTALS)[number], number>;

export const SHARED = ['tasks', ...TIMES] as const;

/** Lists by rank. An entry is the sum over `pesPerEntry` neighbouring PEs, or the rest for the last. */
export interface Shares extends Record<(typeof SHARED)[number], number[]> {
  pesPerEntry: number;
  /** Those of the one PE that ran the most, which a sum could hide. */
  mostTasks: number;
}

/** A part of a program's results that is not what the baseline's first run returned. */
export interface Difference {
  /** Such as `result.total`. */
  path: string;
  /** These two are abridged, for people to read. */
  actual: string;
  expected: string;
}

/** What only a run of a user's program has. */
export interface ProgramRun {
  /** The options in force in each kind of pool that it made, as JSON. */
  pools: string[];
  /** The contender's options that some pool did not take, because of the program's own. */
  overridden: string[];
  /** Whether its pools had the options that they had under the baseline. */
  likeBaseline: boolean;
  differences: Difference[];
}

export interface SavedRun {
  /** These two are labels. */
  workload: string;
  contender: string;
  pes: number;
  /** Runs with the same round, workload and PE count ran back to back. */
  round: number;
  /** If simulated. */
  seed?: number;
  seconds: number;
  /** For UTS: the width of the vectors that hashed. Where it is absent, that was 128. */
  simdBits?: number;
  /** Null if no answer is known. */
  verified: boolean | null;
  /** The PEs' statistics, summed. */
  totals: Totals;
  /** Early files lack them. */
  shares?: Shares;
  program?: ProgramRun;
  /** By rank. Only a study keeps them. */
  perPe?: Record<(typeof TIMES)[number], number>[];
}

export interface SavedSteal {
  contender: string;
  taskBytes: number;
  tasks: number;
  thieves: number;
  round: number;
  medianNs: number;
  p99Ns: number;
}

export interface Results extends Header {
  /** The user's name for this result. */
  label?: string;
  transport: string;
  /** False if it stopped before its last run. */
  complete: boolean;
  /** The cores that other programs left free, on average. Absent if that was not measured. */
  freeCores?: number;
  /** If it is one point of a sweep: how many points are judged together. */
  sweepPoints?: number;
  workloads: { label: string; name: string; parameters: object }[];
  /** The first is the baseline. */
  contenders: { label: string; options: object }[];
  runs: SavedRun[];
  /** From a victim that waits. */
  steals: SavedSteal[];
  /** From one that runs tasks. Early files lack them. */
  workingSteals?: SavedSteal[];
  /** What a lone thief did to a waiting victim in one steal, in order. Early files lack them. */
  stealOperations?: { contender: string; operations: Operation[] }[];
}
