// Compiled as an ES module and as CommonJS, with Node's types alone and with the DOM's alone.

import { abortSignal, launch, type Shmem } from 'wasm-pgas';
import { openGpu } from 'wasm-pgas/gpu';

export async function main(shmem: Shmem): Promise<AbortSignal> {
  await shmem.load(new URL('file:///kernel.wasm'), { env: { report: (n: number) => n } });
  await shmem.load(new Uint8Array(8));
  // @ts-expect-error Imports are grouped by module.
  await shmem.load('kernel.wasm', { env: 1 });
  (await openGpu(shmem)).close();
  return abortSignal(shmem);
}

export const results = launch('app.js', { signal: new AbortController().signal });
