// Counts the words of any text in a global hash table. Each PE adds its share, and then PE 0 reads
// the whole table and checks it against a sequential count.
//
//     pgas run examples/word-count.ts [-- FILE...]

import { readFileSync } from 'node:fs';
import { GlobalHashTable, type Shmem } from 'wasm-pgas';

const SAMPLE = 'The thief takes half of the tasks, and the owner of the tasks never knows. ';
const NOT_A_LETTER = /[^\p{L}\p{M}\p{N}]/u;

export default function main(shmem: Shmem, files: string[] = []): void {
  const texts =
    files.length > 0 ? files.map((file) => readFileSync(file, 'utf8')) : [SAMPLE.repeat(500)];
  const words = texts.flatMap((text) => text.toLowerCase().split(NOT_A_LETTER).filter(Boolean));

  const counts = new GlobalHashTable(shmem, { capacity: 1000, grow: true });
  const mine = words.filter((_, i) => i % shmem.nPes === shmem.myPe);
  counts.addAll(mine.map((word) => [word, 1]));
  shmem.barrierAll();

  if (shmem.myPe === 0) {
    const expected = new Map<string, number>();
    for (const word of words) expected.set(word, (expected.get(word) ?? 0) + 1);
    const all = [...counts.entries()].sort((a, b) => b[1] - a[1] || (a[0] < b[0] ? -1 : 1));
    if (all.length !== expected.size || all.some(([word, n]) => expected.get(word) !== n)) {
      throw new Error('the table differs from the sequential count');
    }
    console.log(`${words.length} words, ${all.length} distinct`);
    for (const [word, n] of all.slice(0, 5))
      console.log(`${n} ${word.replace(/(?<=^.{40}).+/u, '…')}`);
  }
  counts.free();
}
