// The entry of `wasm-pgas/gpu` on Node.

import { drainDevices } from '../core/devices.js';
import type { StartThread } from '../gpu/device.js';
import { Gpu } from '../gpu/gpu.js';
import type { GpuOptions } from '../gpu/options.js';
import { distFile } from '../installed.js';
import type { Shmem } from '../shmem/shmem.js';
import { threads } from './builtins.js';

export type * from '../gpu/index.js';

/**
 * Collective. Opens a device in each process, which that process's first PE hosts.
 *
 * @example
 * const gpu = await openGpu(shmem, { optional: true });
 */
export function openGpu(shmem: Shmem, options?: GpuOptions): Promise<Gpu> {
  return Gpu.open(shmem, startThread, options);
}

let isGuarded = false;

/** @internal */
export const startThread: StartThread = (memory) => {
  // The device's thread ends with this one.
  if (!isGuarded) process.on('exit', () => drainDevices(memory));
  isGuarded = true;
  // By `import`, since with --input-type a worker refuses to start from a file.
  const source = `import(${JSON.stringify(distFile('gpu-worker.js').href)})`;
  const worker = new threads.Worker(source, { eval: true });
  return new Promise((resolve, reject) => {
    worker.once('error', reject).once('message', () => {
      worker.unref();
      resolve(worker);
    });
  });
};
