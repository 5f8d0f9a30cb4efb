// How the cost of allocating and freeing grows with the number of blocks: node bench/heap.js

import { isMainThread } from 'node:worker_threads';
import { start } from 'wasm-pgas';

const everyOther = (arrays, odd) => arrays.filter((_, i) => i % 2 === odd);

/** Each frees all of `blocks`. */
const ORDERS = {
  'oldest first': (blocks, { free }) => blocks.forEach(free),
  'newest first': (blocks, { free }) => blocks.toReversed().forEach(free),
  async 'every other, then larger ones'(blocks, { alloc, free }) {
    everyOther(blocks, 0).forEach(free);
    const larger = [];
    while (larger.length < blocks.length / 2) larger.push(await alloc(64));
    [...everyOther(blocks, 1), ...larger].forEach(free);
  },
};

/** Microseconds for each of the first `count` blocks. */
async function time(allocator, order, count) {
  const begin = performance.now();
  const blocks = [];
  while (blocks.length < count) blocks.push(await allocator.alloc(4));
  await ORDERS[order](blocks, allocator);
  return (1e3 * (performance.now() - begin)) / count;
}

export default (shmem) => ({
  alloc: (...args) =>
    time({ alloc: (n) => shmem.alloc(Int32Array, n), free: (a) => shmem.free(a) }, ...args),
  async allocLocal(...args) {
    // With the heap's share taken, the rest come from the arena.
    const share = shmem.allocLocal(Uint8Array, 255.5 * 2 ** 20 - 32);
    const allocator = { alloc: (n) => shmem.allocLocal(Int32Array, n), free: (ref) => ref.free() };
    return time(allocator, ...args).finally(() => share.free());
  },
});

if (isMainThread) {
  const job = await start(new URL(import.meta.url), { pes: 2 });
  const caller = { alloc: (n) => job.alloc(Int32Array, n), free: (array) => job.free(array) };
  const allocators = {
    'shmem.alloc': async (...args) => (await job.all.alloc(...args))[0],
    'shmem.allocLocal': (...args) => job.any.allocLocal(...args),
    'job.alloc': (...args) => time(caller, ...args),
  };
  for (const [name, run] of Object.entries(allocators)) {
    for (const order of Object.keys(ORDERS)) {
      await run(order, 10_000);
      const [few, many] = [await run(order, 10_000), await run(order, 100_000)];
      console.log(
        `${name}, ${order}: ${few.toFixed(1)} µs a block at 10,000, ${many.toFixed(1)} at 100,000`,
      );
    }
  }
  await job.close();
}
