import type { DeviceThread } from '../gpu/device.js';

/** For a worker made from gpu-worker.ts. */
export function whenListening(worker: Worker): Promise<DeviceThread> {
  return new Promise((resolve, reject) => {
    worker.onmessage = () => resolve(worker);
    worker.onerror = (event) => {
      event.preventDefault();
      reject(new Error(event.message ?? "the page's policy may forbid workers from blob: URLs"));
    };
  });
}
