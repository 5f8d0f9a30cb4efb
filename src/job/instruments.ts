// How the `pgas` command measures a user's program. The launcher sends every PE the same
// `Instruments`, and each PE sends its `Readings` back with its result, on any transport.

import type { Pe } from '../core/pe.js';
import type { Spans } from '../core/trace.js';
import { ImposedOptions, type PoolMade } from '../tasks/imposed.js';
import type { TaskPoolOptions } from '../tasks/options.js';
import { type PeStatistics, sumRuns } from '../tasks/statistics.js';

/** It must be cloneable. */
export interface Instruments {
  /** Whether to sum the statistics of all the runs of pools and loops. */
  statistics?: boolean;
  trace?: boolean;
  /** A contender's options, for the program's pools. */
  pool?: TaskPoolOptions;
}

/** One PE's. Each is present if its instrument was asked for. */
export interface Readings {
  statistics?: PeStatistics;
  spans?: Spans;
  pools?: PoolMade[];
}

/** What a PE of a measured job returns. */
export interface Measured {
  value: unknown;
  readings: Readings;
}

/** Just before `main`. Returns what takes the readings, once `main` has returned. */
export function attach(pe: Pe, instruments: Instruments): () => Readings {
  pe.alignTrace();
  const spans = pe.recorder?.beginMain();
  const statistics = instruments.statistics ? sumRuns(pe) : undefined;
  const imposed = (pe.imposed = instruments.pool && new ImposedOptions(instruments.pool));
  return () => ({ statistics: statistics?.(), spans: spans?.(), pools: imposed?.pools });
}
