// What every module imports from its job: assembly/rma/job.ts, and the standard library's needs.

import type { Fault, Warning } from '../../assembly/abi.js';
import { environment } from './environment.js';
import { faultError } from './faults.js';
import type { MemoryViews } from './memory-views.js';
import { endOfSegments, ownLocalBytes, type Plan, segmentOf } from './plan.js';
import type { Recorder } from './trace.js';
import { warn, WARNINGS } from './warnings.js';
import type { WasmImports, WasmMemory } from './wasm-types.js';

// How often a waiting PE polls before it sleeps. With a core of its own, it spins for longer than
// another PE takes to wake up. Without one, it soon gives the core to a PE that can use it.
export const DEDICATED_SPINS = 1 << 16;
const CROWDED_SPINS = 1 << 5;

/** On Windows, V8 rounds a wait down to whole milliseconds, and spins for the rest. */
function sleepTickNs(): number {
  const { process, navigator } = globalThis as Partial<typeof globalThis>;
  return /^win/i.test(process?.platform ?? navigator?.platform ?? '') ? 1e6 : 0;
}

/** A PE's place in its job. */
export interface Place {
  rank: number;
  plan: Plan;
  memory: WasmMemory;
  /** Whether every PE can have a core to itself. */
  dedicated: boolean;
}

export function spinsOf({ dedicated }: Pick<Place, 'dedicated'>): number {
  return dedicated ? DEDICATED_SPINS : CROWDED_SPINS;
}

/** What a PE's modules learn from its transport, or from whatever else runs them. */
export interface Host {
  pesPerNode: number;
  /** The levels within a node, smallest first. Only a simulation knows of any: threads are not pinned. */
  domains?: readonly { pes: number }[];
  /** Whether the portable build reaches the PEs on its own memory by itself. */
  direct?: boolean;
  /** Whether every task calls `spend`, so that a simulation needs no other way to interrupt it. */
  tasksSpend?: boolean;
  /** A simulation's seed, which varies the choice of victims. */
  seed?: number;
  /** A simulated network's. */
  pollNs?: number;
  /** Milliseconds on the job's clock. Every measurement reads this one. */
  now: () => number;
  /** Those through which JavaScript reaches the blocks that the module allocates. */
  views?: MemoryViews;
  /** Called as a pool or a loop begins a run, while the counters are still the last run's. */
  onRun?: () => void;
  /** Present if the PE is traced. */
  recorder?: Pick<Recorder, 'add' | 'clock'>;
  /** Called as a pool opens, with its settings' address and number, and a bit for each that was set. */
  imposeOptions?: (values: number, count: number, chosen: number) => void;
}

/** Warnings and faults read `place.rank` when they occur: one instance may stand for many PEs. */
export function jobImports(
  place: Place,
  {
    pesPerNode,
    domains,
    direct,
    tasksSpend,
    seed = 0,
    pollNs = 0,
    now,
    recorder,
    views,
    onRun,
    imposeOptions,
  }: Host,
): WasmImports {
  const { rank, plan, memory, dedicated } = place;
  const segment = segmentOf(plan, rank);
  return {
    env: environment(memory),
    pgas: {
      myPe: rank,
      nPes: plan.pes,
      pesPerNode,
      domainPes: (level: number) => domains?.[level]?.pes ?? 0,
      directPes: direct ? plan.localPes : 0,
      firstDirectPe: rank - (rank % plan.localPes),
      plainRelaxedLoads: Number(Boolean(direct || tasksSpend)),
      segment,
      segmentBytes: plan.segmentBytes,
      heapEnd: segment + plan.heapEnd,
      arenaStart: endOfSegments(plan),
      ownLocalBytes: ownLocalBytes(plan),
      syncViews: () => void views?.sync(),
      spins: spinsOf({ dedicated }),
      sleepTickNs: sleepTickNs(),
      seed,
      pollNs,
      now,
      imposeOptions: imposeOptions ?? (() => {}),
      beginRun: onRun ?? (() => {}),
      tracing: Number(recorder !== undefined),
      span: recorder?.add ?? (() => {}),
      traceClock: recorder?.clock ?? (() => 0),
      warn: (warning: Warning) => warn(place.rank, WARNINGS[warning]),
      fail: (fault: Fault, detail: number) => {
        const site = { rank: place.rank, segment: segmentOf(plan, place.rank) };
        throw faultError({ ...site, buffer: memory.buffer, plan }, fault, detail);
      },
    },
  };
}
