// Counts words in a global hash table: each PE adds its share of the text, then checks the words
// that it owns against a sequential count.
//
//     pgas run examples/word-count.ts [-- FILE...]

import { readFileSync } from 'node:fs';
import { GlobalHashTable, type Shmem } from 'wasm-pgas';

const SAMPLE = 'The thief takes half of the tasks, and the owner of the tasks never knows. ';

export default function main(shmem: Shmem, files: string[] = []): void {
  const texts =
    files.length > 0 ? files.map((file) => readFileSync(file, 'utf8')) : [SAMPLE.repeat(500)];
  const words: string[] =
    texts
      .join('\n')
      .toLowerCase()
      .match(/[\p{L}\p{M}\p{N}]+/gu) ?? [];

  const counts = new GlobalHashTable(shmem, {
    capacity: Math.max(words.length, 1),
    maxKeyLength: words.reduce((longest, word) => Math.max(longest, word.length), 1),
  });
  for (let i = shmem.myPe; i < words.length; i += shmem.nPes) counts.add(words[i], 1);
  shmem.barrierAll();

  const expected = new Map<string, number>();
  for (const word of words) {
    if (counts.owner(word) === shmem.myPe) expected.set(word, (expected.get(word) ?? 0) + 1);
  }
  const mine = [...counts.localEntries()].sort((a, b) => b[1] - a[1]);
  if (mine.length !== expected.size || mine.some(([word, n]) => expected.get(word) !== n)) {
    throw new Error('the table differs from the sequential count');
  }

  const commonest = mine.slice(0, 3).map(([word, n]) => `${word} ${n}`);
  console.log(`PE ${shmem.myPe} owns ${mine.length} words: ${commonest.join(', ')}`);
  counts.free();
}
