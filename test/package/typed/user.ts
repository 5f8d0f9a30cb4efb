// Compiled as an ES module and as CommonJS, with Node's types alone and with the DOM's alone.

import {
  abortSignal,
  type Bag,
  type BagOptions,
  launch,
  type Shmem,
  TaskGraph,
  type TaskGraphOptions,
  TaskPool,
  type TaskPoolOptions,
} from 'wasm-pgas';
import { openGpu } from 'wasm-pgas/gpu';

export async function main(shmem: Shmem): Promise<AbortSignal> {
  await shmem.load(new URL('file:///kernel.wasm'), { env: { report: (n: number) => n } });
  await shmem.load(new Uint8Array(8));
  // @ts-expect-error Imports are grouped by module.
  await shmem.load('kernel.wasm', { env: 1 });
  new TaskPool(shmem, { victim: (attempt) => attempt % shmem.nPes });
  new TaskGraph(shmem, { steal: 'single', victim: (attempt) => attempt % shmem.nPes });
  // @ts-expect-error No such option.
  new TaskPool(shmem, { victims: 'last' });
  (await openGpu(shmem)).close();
  return abortSignal(shmem);
}

export const results = launch('app.js', { signal: new AbortController().signal });

/** As in 0.2.0, which had no victim functions. */
export const victimOf = (options: TaskPoolOptions | BagOptions | TaskGraphOptions): string =>
  options.victim ?? 'random';

/** As in 0.2.0, whose bags had no `poll`. */
export const step = (bag: Bag<Int32Array, number>): boolean => bag.process(100);
