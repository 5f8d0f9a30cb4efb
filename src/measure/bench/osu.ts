// The measurements of the OSU Micro-Benchmarks for OpenSHMEM, combined over PEs as OSU does.

import { PgasError, showBytes } from '../../errors.js';
import { defaultPes } from '../../node/launch.js';
import type { LaunchOptions } from '../../job/options.js';
import { planMemory } from '../../core/plan.js';
import { mean, sum } from '../arithmetic.js';
import { inAll } from '../processes.js';
import type { AtomicTiming } from './atomics-pe.js';
import type { CollectiveTiming } from './collectives-pe.js';
import { runBenchmark } from './launch.js';
import type { RmaRow } from './rma-pe.js';

export interface AtomicRow extends AtomicTiming {
  /** Of all pairs of PEs together. */
  opsPerSecond: number;
}

/** `latencyNs` is the mean over the PEs, and these are the fastest and the slowest PE's. */
export interface CollectiveRow extends CollectiveTiming {
  minLatencyNs: number;
  maxLatencyNs: number;
}

/** The powers of two from `least` to `most`, if the heap holds `buffers` of the largest. */
function sizesFor(launch: LaunchOptions, least: number, most: number, buffers: number): number[] {
  const { heapBytes } = planMemory(launch.pes ?? defaultPes(), launch.heapBytes);
  if (buffers * most > heapBytes) {
    throw new PgasError(
      'BAD_OPTION',
      `${buffers} buffers of ${showBytes(most)} do not fit in a heap of ${showBytes(heapBytes)}; ` +
        'lower --max-size or raise --heap',
    );
  }
  return Array.from({ length: Math.log2(most / least) + 1 }, (_, i) => least * 2 ** i);
}

/** For each row, the latencies of the PEs that timed it. */
function latenciesByRow(perPe: { latencyNs: number }[][]): number[][] {
  const active = perPe.filter((rows) => rows.length > 0);
  return perPe[0].map((_, row) => active.map((rows) => rows[row].latencyNs));
}

export async function measureRma(
  launch: LaunchOptions,
  samples: number,
  maxBytes: number,
): Promise<RmaRow[]> {
  const sizes = sizesFor(launch, 1, maxBytes, 2);
  return (await runBenchmark('rma', { sizes, samples }, launch))[0];
}

export async function measureAtomics(launch: LaunchOptions, samples: number): Promise<AtomicRow[]> {
  const perPe = await runBenchmark('atomics', { samples }, launch);
  return latenciesByRow(perPe).map((latencies, row) => ({
    ...perPe[0][row],
    latencyNs: mean(latencies),
    opsPerSecond: sum(latencies.map((ns) => 1e9 / ns)),
  }));
}

export async function measureCollectives(
  launch: LaunchOptions,
  samples: number,
  maxBytes: number,
): Promise<CollectiveRow[]> {
  const sizes = sizesFor(launch, 4, maxBytes, inAll(launch.pes ?? defaultPes()) + 1);
  const perPe = await runBenchmark('collectives', { sizes, samples }, launch);
  return latenciesByRow(perPe).map((latencies, row) => ({
    ...perPe[0][row],
    latencyNs: mean(latencies),
    minLatencyNs: Math.min(...latencies),
    maxLatencyNs: Math.max(...latencies),
  }));
}
