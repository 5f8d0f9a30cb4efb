// The entry of a device's thread on Node, where WebGPU is a package.

import { messageOf } from '../errors.js';
import { serveDevice } from '../gpu/device-thread.js';
import { pathToFileURL, threads } from './builtins.js';

/** Kept for the thread's life: Dawn crashes once this object has been garbage-collected. */
let gpu: GPU;

/** Looks for `webgpu` beside this package, and then where the program was started. */
function findPackage(): string {
  const { createRequire } = process.getBuiltinModule('node:module');
  for (const from of [import.meta.url, `${process.cwd()}/`]) {
    try {
      return pathToFileURL(createRequire(from).resolve('webgpu')).href;
    } catch {
      // It is not there.
    }
  }
  throw new Error('a GPU needs the webgpu package under Node. Install it: npm install webgpu');
}

async function findAdapter(): Promise<GPUAdapter> {
  const dawn = (await import(findPackage()).catch((error: unknown) => {
    throw new Error(`the webgpu package does not load; reinstall it: ${messageOf(error)}`);
  })) as { create(flags: string[]): GPU };
  gpu = dawn.create([]);
  const adapter = await gpu.requestAdapter({ powerPreference: 'high-performance' });
  if (adapter) return adapter;
  throw new Error(
    "WebGPU finds no adapter. Install your GPU's driver; on Linux that is its Vulkan driver and " +
      'libvulkan.so.1. With no GPU, set VK_ICD_FILENAMES to a software driver, such as lavapipe',
  );
}

// While a promise of its own is pending, Dawn polls the device through the global `setImmediate`,
// which would take a whole core. So each poll first sleeps for an eighth of the time since the last
// request, and at most 1 ms: a short batch is still answered promptly, and a long one costs little.
const { setImmediate } = globalThis;
const neverNotified = new Int32Array(new SharedArrayBuffer(4));
let lastRequest = 0;

globalThis.setImmediate = ((poll: () => void) =>
  setImmediate(() => {
    Atomics.wait(neverNotified, 0, 0, Math.min((performance.now() - lastRequest) / 8, 1));
    poll();
  })) as typeof setImmediate;

threads.parentPort
  ?.on('message', () => (lastRequest = performance.now()))
  .on('message', serveDevice(findAdapter))
  .postMessage('listening');
