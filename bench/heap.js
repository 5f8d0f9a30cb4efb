// How the cost of allocating and freeing grows with the number of blocks: node bench/heap.js

import { isMainThread } from 'node:worker_threads';
import { launch } from 'wasm-pgas';

const ORDERS = {
  'oldest first': (arrays) => arrays,
  'newest first': (arrays) => arrays.toReversed(),
  'every other, then the rest': (arrays) =>
    [0, 1].flatMap((odd) => arrays.filter((_, i) => i % 2 === odd)),
};

export default function main(shmem, { count, order }) {
  const start = performance.now();
  const arrays = Array.from({ length: count }, () => shmem.alloc(Int32Array, 4));
  for (const array of ORDERS[order](arrays)) shmem.free(array);
  return performance.now() - start;
}

if (isMainThread) {
  for (const order of Object.keys(ORDERS)) {
    const times = [];
    for (const count of [5000, 50_000, 500_000]) {
      const [ms] = await launch(new URL(import.meta.url), { pes: 2, args: { count, order } });
      times.push(`${count} blocks in ${ms.toFixed(0)} ms`);
    }
    console.log(`${order}: ${times.join(', ')}`);
  }
}
