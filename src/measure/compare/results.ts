// results.json. Every later release must open it: add fields, but never change what one means.
// It holds measurements only. Means and verdicts are worked out by whoever draws it.

import type { Header } from '../document.js';

export const TOTALS = [
  'tasks',
  'steals',
  'stolenTasks',
  'failedSteals',
  'abortedSteals',
  'workSeconds',
  'stealSeconds',
  'searchSeconds',
] as const;

export type Totals = Record<(typeof TOTALS)[number], number>;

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
  workloads: { label: string; name: string; parameters: object }[];
  /** The first is the baseline. */
  contenders: { label: string; options: object }[];
  runs: SavedRun[];
  /** From a victim that waits. */
  steals: SavedSteal[];
  /** From one that runs tasks. Early files lack them. */
  workingSteals?: SavedSteal[];
}
