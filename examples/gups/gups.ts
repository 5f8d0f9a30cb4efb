// Random-access updates (GUPS), with the inner loop in AssemblyScript.
//
//   pgas build examples/gups/gups.as.ts
//   pgas run examples/gups/gups.ts

import type { Shmem } from 'wasm-pgas';

type Pass = (table: BigUint64Array, words: number, count: number) => void;

const WORDS = 1 << 18;
const UPDATES = 4 * WORDS;

const countSet = (table: BigUint64Array): number =>
  table.reduce((count, word) => count + Number(word !== 0n), 0);

export default async function main(shmem: Shmem): Promise<void> {
  const kernel = await shmem.load<{ update: Pass; undo: Pass }>(
    new URL('./gups.wasm', import.meta.url),
  );
  const table = shmem.alloc(BigUint64Array, WORDS);

  const start = performance.now();
  kernel.update(table, WORDS, UPDATES);
  const seconds = (performance.now() - start) / 1000;

  // Four updates a word miss one word in e^4.
  if (countSet(table) < 0.97 * WORDS) throw new Error('the updates missed too many words');
  kernel.undo(table, WORDS, UPDATES);
  const wrong = countSet(table);
  if (wrong > 0) throw new Error(`${wrong} words are wrong`);

  shmem.barrierAll();
  if (shmem.myPe === 0) {
    const updates = UPDATES * shmem.nPes;
    console.log(`${updates} updates, none lost: ${(updates / seconds / 1e9).toFixed(3)} GUPS`);
  }
}
