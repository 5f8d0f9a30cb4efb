import { whenListening } from '../src/browser/gpu-thread.js';
import { serve } from '../src/browser/serve.js';
import type { StartThread } from '../src/gpu/device.js';
import { type GpuUtsArgs, utsWithGpu } from '../src/measure/workloads/uts-gpu.js';

const startThread: StartThread = () =>
  whenListening(
    new Worker(new URL('../src/browser/gpu-worker.ts', import.meta.url), { type: 'module' }),
  );

serve((shmem, args: GpuUtsArgs) => utsWithGpu(shmem, args, startThread));
