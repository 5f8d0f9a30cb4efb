// What PEs run under Node when a command uses a GPU. No other run loads the GPU's code.

import type { GpuOptions } from '../../gpu/index.js';
import { openGpu, startThread } from '../../node/gpu.js';
import type { Shmem } from '../../shmem/shmem.js';
import { benchDevice, type LoopsArgs } from './gpu-loops.js';
import { multiplyMix, type ProductsArgs } from './gpu-products.js';
import { type GpuUtsArgs, utsWithGpu } from './gpu-uts.js';

export type GpuProgramArgs =
  | (GpuUtsArgs & { entry: 'uts' })
  | (ProductsArgs & { entry: 'products'; gpu: GpuOptions })
  | (LoopsArgs & { entry: 'bench'; gpu: GpuOptions });

export default async function main(shmem: Shmem, args: GpuProgramArgs): Promise<unknown> {
  if (args.entry === 'uts') return utsWithGpu(shmem, args, startThread);
  const gpu = await openGpu(shmem, args.gpu);
  if (args.entry === 'products') return multiplyMix(shmem, gpu, args);
  return { adapter: gpu.adapter, ...benchDevice(shmem, gpu, args) };
}
