// The program that every PE runs for a microbenchmark.

import type { Shmem } from '../../shmem/shmem.js';
import { atomicsOnPe } from './atomics-pe.js';
import { collectivesOnPe } from './collectives-pe.js';
import type { LoopArgs, LoopsArgs } from './gpu-pe.js';
import { locksOnPe } from './locks-pe.js';
import { rmaOnPe } from './rma-pe.js';
import { queueOnPe, sha1OnPe } from './local-pe.js';
import { stealOnPe } from './steal-pe.js';

/** Imported on demand, so that no other benchmark loads the GPU's code. */
const forGpus = () => import('./gpu-pe.js');

/** Each is an ordinary PGAS program, with bench.wasm as built for the job's transport. */
const BENCHMARKS = {
  atomics: atomicsOnPe,
  collectives: collectivesOnPe,
  locks: locksOnPe,
  rma: rmaOnPe,
  steal: stealOnPe,
  queue: queueOnPe,
  sha1: sha1OnPe,
  gpu: async (shmem, args: LoopsArgs) => (await forGpus()).gpuOnPe(shmem, args),
  gpuLoop: async (shmem, args: LoopArgs) => (await forGpus()).loopOnPe(shmem, args),
} satisfies Record<string, (shmem: Shmem, args: never, module: WebAssembly.Module) => unknown>;

export type Benchmarks = typeof BENCHMARKS;

export interface BenchArgs {
  name: keyof Benchmarks;
  args: unknown;
  module: WebAssembly.Module;
}

export default function main(shmem: Shmem, { name, args, module }: BenchArgs): unknown {
  return BENCHMARKS[name](shmem, args as never, module);
}
