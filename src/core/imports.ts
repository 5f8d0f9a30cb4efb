// What every module imports from its job: assembly/rma/job.ts, and the standard library's needs.

import type { Fault, Stat, Warning } from '../../assembly/abi.js';
import { environment } from './environment.js';
import { faultError } from './faults.js';
import { type Plan, segmentOf } from './plan.js';
import { warn, WARNINGS } from './warnings.js';

// Looks before sleeping. A PE with its own core outlasts another's waking up; one without gets out
// of the way.
export const DEDICATED_SPINS = 1 << 16;
const CROWDED_SPINS = 1 << 5;

export interface Place {
  rank: number;
  plan: Plan;
  memory: WebAssembly.Memory;
  /** Whether every PE can have a core to itself. */
  dedicated: boolean;
}

export function spinsOf({ dedicated }: Pick<Place, 'dedicated'>): number {
  return dedicated ? DEDICATED_SPINS : CROWDED_SPINS;
}

export interface Host {
  pesPerNode: number;
  /** Whether the portable build reaches the PEs on its own memory by itself. */
  direct?: boolean;
  /** Whether every task calls `spend`, so that a simulation needs no other way to interrupt it. */
  tasksSpend?: boolean;
  /** Milliseconds on the job's clock. Every measurement reads this one. */
  now: () => number;
  /** Hears how task pools spend their time. */
  onSpan?: (stat: Stat, start: number, end: number) => void;
}

export function jobImports(
  { rank, plan, memory, dedicated }: Place,
  { pesPerNode, direct, tasksSpend, now, onSpan }: Host,
): WebAssembly.Imports {
  const segment = segmentOf(plan, rank);
  return {
    env: environment(memory),
    pgas: {
      myPe: rank,
      nPes: plan.pes,
      pesPerNode,
      directPes: direct ? plan.localPes : 0,
      firstDirectPe: rank - (rank % plan.localPes),
      plainGlances: Number(Boolean(direct || tasksSpend)),
      segment,
      segmentBytes: plan.segmentBytes,
      heapEnd: segment + plan.heapEnd,
      spins: spinsOf({ dedicated }),
      now,
      tracing: Number(onSpan !== undefined),
      span: onSpan ?? (() => {}),
      warn: (warning: Warning) => warn(rank, WARNINGS[warning]),
      fail: (fault: Fault, detail: number) => {
        throw faultError({ buffer: memory.buffer, segment, rank, plan }, fault, detail);
      },
    },
  };
}
