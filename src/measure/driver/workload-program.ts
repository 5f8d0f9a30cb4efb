// The program that every PE runs for a built-in workload.

import { FIRST_RESULT } from '../../../assembly/workloads/abi.js';
import { peOf } from '../../core/pe.js';
import type { Shmem } from '../../shmem/shmem.js';
import { readStatistics } from '../../tasks/statistics.js';
import type { PeResult, SimdBits } from '../workloads/workload.js';
import { recorder, type Spans } from './trace.js';

export interface Sha1Kernel {
  module: WebAssembly.Module;
  bits: SimdBits;
  /** Why it is narrower than was asked for. */
  reason?: string;
}

export interface WorkloadArgs {
  module: WebAssembly.Module;
  /** For the workloads that hash. */
  sha1?: Sha1Kernel;
  entry: string;
  block: Float64Array;
  trace: boolean;
}

export interface TracedResult extends PeResult {
  /** Empty unless a trace was asked for. */
  spans: Spans;
}

/** The workloads are one module, so those that never hash must still fill the import. */
export const NO_SHA1 = {
  hashSiblings(): never {
    throw new Error('this workload was given no SHA-1 kernel');
  },
};

export default function main(shmem: Shmem, args: WorkloadArgs): TracedResult {
  type Entries = Record<string, (block: number) => void>;
  return runKernel<Entries>(shmem, args, (entries, block) => entries[args.entry](block));
}

/** `run` gets an instance of the workloads' module, and the address of the workload's block. */
export function runKernel<Exports>(
  shmem: Shmem,
  args: WorkloadArgs,
  run: (exports: Exports, block: number) => void,
): TracedResult {
  const pe = peOf(shmem);
  const block = shmem.alloc(Float64Array, args.block.length);
  block.set(args.block);
  const spans: Spans = { origin: performance.timeOrigin, kinds: [], times: [] };
  if (args.trace) pe.onSpan = recorder(spans, shmem.nPes);
  const sha1 = args.sha1 ? pe.instantiate<WebAssembly.Exports>(args.sha1.module) : NO_SHA1;
  run(pe.instantiate<Exports>(args.module, undefined, { sha1 }), block.byteOffset);
  return {
    results: [...block.subarray(FIRST_RESULT)],
    statistics: readStatistics(pe.buffer, pe.segment),
    spans,
    simdBits: args.sha1?.bits,
  };
}
