// The entry of a device's thread on Node, where WebGPU is a package.

import { messageOf } from '../errors.js';
import { serveDevice } from '../gpu/device-thread.js';
import { pathToFileURL, threads } from './builtins.js';

/** Dawn crashes once this has been collected. */
let gpu: GPU;

/** Beside this package, or else where the program was started. */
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

threads.parentPort?.on('message', serveDevice(findAdapter)).postMessage('listening');
