// The entry of `wasm-pgas/gpu` in a browser. Users see the types and doc comments of node/gpu.ts.

import { Gpu } from '../gpu/gpu.js';
import type { GpuOptions } from '../gpu/options.js';
import type { Shmem } from '../shmem/shmem.js';
import { whenListening } from './gpu-thread.js';

let workerUrl: string | undefined;

export function openGpu(shmem: Shmem, options?: GpuOptions): Promise<Gpu> {
  const url = (workerUrl ??= URL.createObjectURL(
    new Blob([WORKER_SOURCE], { type: 'text/javascript' }),
  ));
  return Gpu.open(shmem, () => whenListening(new Worker(url, { type: 'module' })), options);
}
