// How the `pgas` command measures a user's program. The launcher sends every PE the same
// `Instruments`, and each PE sends its `Readings` back with its result, on any transport.

import { buildCommand, manifestOf } from '../core/manifest.js';
import type { Pe } from '../core/pe.js';
import type { Spans } from '../core/trace.js';
import { PgasError } from '../errors.js';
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

/**
 * A pool of release 0.2.0 neither asks for a contender's options nor says when a run begins. There only
 * pools imported `span`. Now it comes with `beginRun` in a run, and with `traceClock` in a wait.
 */
function hasOldPool(module: WebAssembly.Module): boolean {
  const names = WebAssembly.Module.imports(module).map((one) => `${one.module}.${one.name}`);
  const has = (name: string): boolean => names.includes(`pgas.${name}`);
  return has('span') && !has('beginRun') && !has('traceClock');
}

function checkKernel(pe: Pe, module: WebAssembly.Module): void {
  if (!hasOldPool(module)) return;
  const cure = `Run: ${buildCommand('NAME.as.ts', manifestOf(module))}`;
  if (pe.imposed)
    throw new PgasError(
      'BAD_MODULE',
      `it was built by wasm-pgas 0.2.0, so its pools cannot take a contender's options. ${cure}`,
    );
  if (pe.rank === 0)
    pe.warn(
      `a kernel was built by wasm-pgas 0.2.0, so each run of its pools erases the statistics of the run before. ${cure}`,
    );
}

/** Just before `main`. Returns what takes the readings, once `main` has returned. */
export function attach(pe: Pe, instruments: Instruments): () => Readings {
  pe.alignTrace();
  const spans = pe.recorder?.beginMain();
  const statistics = instruments.statistics ? sumRuns(pe) : undefined;
  const imposed = (pe.imposed = instruments.pool && new ImposedOptions(instruments.pool));
  if (statistics) pe.onLoad = (module) => checkKernel(pe, module);
  return () => ({ statistics: statistics?.(), spans: spans?.(), pools: imposed?.pools });
}
