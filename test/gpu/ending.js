// A job that ends while its device is busy: `node ending.js HOW` prints the code that it ends with.

import { isMainThread } from 'node:worker_threads';
import { launch, TaskPool } from 'wasm-pgas';
import { openGpu } from 'wasm-pgas/gpu';

export default async function main(shmem, { how, busy }) {
  const gpu = await openGpu(shmem);
  const pool = new TaskPool(shmem);
  const endless = gpu.define(pool, ['u32'], () => {}, {
    wgsl: `fn run(seed: u32) {
      var x = seed;
      for (var i = 0u; i < 60000000; i++) { x = x * x + i; }
      spawn(x);
    }`,
    spawns: 1,
    estimate: Infinity,
  });
  const ENDINGS = {
    throw: () => JSON.parse('{'),
    exit: () => process.exit(7),
    globalExit: () => shmem.globalExit(7),
  };
  function endSoon() {
    // Time for the device's thread to submit the batch, and not for the batch to end.
    Atomics.wait(busy, 0, 0, 20);
    Atomics.store(busy, 0, 1);
    ENDINGS[how.ending]?.();
  }
  const end = pool.define([], endSoon, { pinned: true });
  // On the host, an ordinary task runs only once the device has taken the favoured one.
  const afterBatch = pool.define([], () => end.spawnOn(how.pe));
  const start = pool.define([], () => afterBatch.spawn(), { pinned: true });
  if (shmem.myPe === 0) [start.spawn(), endless.spawn(0)];
  pool.process();
}

if (isMainThread) {
  const how = { ending: process.argv[2], pe: Number(process.argv[3]) };
  const busy = new Int32Array(new SharedArrayBuffer(4));
  const controller = new AbortController();
  const watch = setInterval(() => {
    if (Atomics.load(busy, 0) === 0) return;
    if (how.ending === 'abort') controller.abort();
    if (how.ending === 'leave') process.exit(0);
  }, 1);
  const options = { pes: 2, args: { how, busy }, signal: controller.signal };
  await launch(new URL(import.meta.url), options).catch(({ code }) => console.log(code));
  clearInterval(watch);
}
