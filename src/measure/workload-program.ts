// The program that every PE runs for a built-in workload.

import { FIRST_RESULT } from '../../assembly/workloads/abi.js';
import { peOf } from '../runtime/pe.js';
import type { Shmem } from '../shmem/shmem.js';
import { type PoolStatistics, readStatistics } from '../tasks/statistics.js';
import { recorder, type Spans } from './trace.js';

export interface WorkloadArgs {
  module: WebAssembly.Module;
  entry: string;
  block: Float64Array;
  trace: boolean;
}

export interface PeResult {
  /** The words of the block from FIRST_RESULT on. */
  results: number[];
  statistics: PoolStatistics;
  /** Empty unless a trace was asked for. */
  spans: Spans;
}

export default function main(shmem: Shmem, args: WorkloadArgs): PeResult {
  const pe = peOf(shmem);
  const block = shmem.alloc(Float64Array, args.block.length);
  block.set(args.block);
  const spans: Spans = { origin: performance.timeOrigin, kinds: [], times: [] };
  if (args.trace) pe.onSpan = recorder(spans, shmem.nPes);
  pe.instantiate<Record<string, (block: number) => void>>(args.module)[args.entry](
    block.byteOffset,
  );
  return {
    results: [...block.subarray(FIRST_RESULT)],
    statistics: readStatistics(pe.buffer, pe.segment),
    spans,
  };
}
