// The workloads of assembly/workloads. Each PE gives its kernel one block of words, which holds the
// pool's options, the parameters, and room for results.

import { BLOCK_WORDS, FIRST_PARAMETER, FIRST_RESULT } from '../../../assembly/workloads/abi.js';
import { peOf } from '../../core/pe.js';
import type { Spans } from '../../core/trace.js';
import type { Shmem } from '../../shmem/shmem.js';
import { encodeOptions } from '../../tasks/options.js';
import { type PoolStatistics, readStatistics } from '../../tasks/statistics.js';
import { sum } from '../arithmetic.js';
import { timelineOfSpans } from '../trace.js';
import { combineReports, type GpuReport } from './gpu-report.js';
import { type Run, secondsOf, type Sha1Kernel, type SimdBits, type Workload } from './workload.js';

/** What all the PEs found. */
export interface Results {
  /** The result words of each PE by rank, and then of each GPU. */
  words: number[][];
  /** One of those words, summed over all. */
  total: (word: number) => number;
  perPe: PoolStatistics[];
  tasks: number;
  seconds: number;
}

export interface Kernel<Answer> extends Pick<Workload, 'parameters' | 'size' | 'progressInTasks'> {
  /** The parameters as the kernel reads them, by their places in the block. */
  words: Record<number, number>;
  /** Whether it needs a SHA-1 kernel. */
  hashes?: boolean;
  check(results: Results): Pick<Run<Answer>, 'answer' | 'errors'> & Partial<Run<Answer>>;
}

export interface KernelArgs {
  module: WebAssembly.Module;
  sha1?: Sha1Kernel;
  entry: string;
  block: Float64Array;
  trace?: boolean;
}

export interface PeResult {
  /** The words of the block from FIRST_RESULT on. */
  results: number[];
  statistics: PoolStatistics;
  spans?: Spans;
  /** Under MPI it can differ from one process to another. */
  simdBits?: SimdBits;
  /** If this PE hosted a GPU: the GPU's own results, in the same words. */
  device?: { results: number[]; report: GpuReport };
}

/** `name` is the kernel's export in workloads.wasm. */
export function kernelWorkload<Answer>(
  name: string,
  label: string,
  kernel: Kernel<Answer>,
): Workload<Answer> {
  const { parameters, size, progressInTasks } = kernel;
  return {
    ...{ name, label, parameters, size, progressInTasks },

    job({ heapBytes, pool, gpu, trace, kernels, sha1 }) {
      const block = new Float64Array(BLOCK_WORDS);
      block.set(encodeOptions(pool));
      block.set(Object.values(kernel.words), FIRST_PARAMETER);
      const args: KernelArgs = { module: kernels(), entry: name, block, trace };
      if (kernel.hashes) args.sha1 = sha1();
      // Of the kernels, only UTS can use a GPU.
      if (gpu) return { program: 'utsWithGpu', args: { ...args, gpu, parameters }, heapBytes };
      return { program: 'kernel', args, heapBytes };
    },

    summarise(pes: PeResult[]) {
      const devices = pes.flatMap(({ device }) => device ?? []);
      const words = [...pes, ...devices].map(({ results }) => results);
      const total = (word: number): number => sum(words, (own) => own[word]);
      const perPe = pes.map(({ statistics }) => statistics);
      const seconds = secondsOf(perPe);
      const spans = pes.flatMap((pe) => pe.spans ?? []);
      return {
        seconds,
        perPe,
        simdBits: (pes.find((pe) => pe.simdBits === 128) ?? pes[0]).simdBits,
        gpu: combineReports(devices.map(({ report }) => report)),
        timelines: spans.length ? [timelineOfSpans(spans)] : undefined,
        ...kernel.check({ words, total, perPe, seconds, tasks: sum(perPe, (pe) => pe.tasks) }),
      };
    },
  };
}

/** The kernels are one module, so those that never hash must still fill the import. */
export const NO_SHA1 = {
  hashSiblings(): never {
    throw new Error('this workload was given no SHA-1 kernel');
  },
};

/** One PE's part. `call` gets the module's exports and the block's address, and runs the kernel. */
export function kernelOnPe<Exports>(
  shmem: Shmem,
  args: KernelArgs,
  call = (exports: Exports, block: number): void =>
    (exports as Record<string, (block: number) => void>)[args.entry](block),
): PeResult {
  const pe = peOf(shmem);
  const block = shmem.alloc(Float64Array, args.block.length);
  block.set(args.block);
  const spans = args.trace ? pe.trace().spans : undefined;
  pe.alignTrace();
  const sha1 = args.sha1 ? pe.instantiate<WebAssembly.Exports>(args.sha1.module) : NO_SHA1;
  call(pe.instantiate<Exports>(args.module, undefined, { sha1 }), block.byteOffset);
  return {
    results: [...block.subarray(FIRST_RESULT)],
    statistics: readStatistics(pe.buffer, pe.segment),
    spans,
    simdBits: args.sha1?.bits,
  };
}
