// What the PEs of every built-in workload run under Node.

import type { Shmem } from '../../shmem/shmem.js';
import { graphOnPe } from '../workloads/graph.js';
import { kernelOnPe } from '../workloads/kernel.js';
import { runCoroutines } from './coroutines.js';

// The GPU's code is imported on demand, so that no other run loads it.
const PROGRAMS = {
  kernel: kernelOnPe,
  coroutines: runCoroutines,
  graph: graphOnPe,
  async utsWithGpu(shmem, args) {
    const { startThread } = await import('../../node/gpu.js');
    return (await import('../workloads/uts-gpu.js')).utsWithGpu(shmem, args, startThread);
  },
  async gemmWithGpu(shmem, args) {
    return (await import('../workloads/gemm-gpu.js')).gemmWithGpu(shmem, args);
  },
  async products(shmem, args) {
    return (await import('../workloads/products-gpu.js')).productsOnPe(shmem, args);
  },
} satisfies Record<string, (shmem: Shmem, args: never) => unknown>;

export default function main(
  shmem: Shmem,
  { program, args }: { program: keyof typeof PROGRAMS; args: never },
): unknown {
  return PROGRAMS[program](shmem, args);
}
