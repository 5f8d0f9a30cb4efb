// GlobalHashTable against sharedmap, with the same operations on the same keys, on 2 PEs; and
// its CPU time for counting integer keys, against that of one thread's Map.
//
//     node bench/hash-table.js [--rounds 5] [--only mers]

import SharedMap from 'sharedmap';
import { launch } from 'wasm-pgas';
import { comparer, readFlags } from './support.js';

const compare = comparer(readFlags({}, ['only']));
const PROGRAM = new URL('./programs/mixed-load.js', import.meta.url);
const KEYS = 50_000;
// sharedmap needs room: slots to spare, and keys and values that do not fill theirs.
const SIZE = { keys: KEYS, capacity: 4 * KEYS, maxKeyLength: 16 };
const MAX_VALUE_LENGTH = 12;

// The first is the mix in sharedmap's README. Its deletes lock the whole map, so the second has none.
const MIXES = [
  { set: 4, get: 8, delete: 1 },
  { set: 4, get: 8, delete: 0 },
];

for (const mix of MIXES) {
  const rate = async (map) => {
    const results = await launch(PROGRAM, { pes: 2, args: { ...SIZE, mix, map } });
    return (results[0] + results[1]) / 1e6;
  };
  await compare(`set:get:delete ${Object.values(mix).join(':')}`, 'M operations/s', {
    GlobalHashTable: () => rate(null),
    sharedmap: () => rate(new SharedMap(SIZE.capacity, SIZE.maxKeyLength, MAX_VALUE_LENGTH)),
  });
}

const KMERS = new URL('./programs/count-kmers.js', import.meta.url);
const STREAM = 4_000_000;
const GENOME = 1_000_000;

// There are 4 ** k k-mers, and no more than the genome has places. Up to k = 15 they are small
// integers, which a Map is fastest with.
for (const k of [6, 8, 15, 25]) {
  let expected;
  const count = async (pes, options) => {
    const args = { k, genome: GENOME, length: STREAM, options };
    const [{ cpuMs, digest }] = await launch(KMERS, { pes, args, heapBytes: 2 ** 26 });
    expected ??= digest;
    if (digest !== expected) throw new Error(`the counts differ: ${digest} and ${expected}`);
    return (cpuMs * 1e6) / STREAM;
  };
  const capacity = Math.min(4 ** k, GENOME);
  await compare(`${k}-mers, about ${capacity} distinct`, 'CPU ns a key', {
    Map: () => count(1, null),
    'GlobalHashTable, 2 PEs': () => count(2, { keys: 'integer', capacity }),
    'GlobalHashTable, 2 PEs, growing': () => count(2, { keys: 'integer' }),
  });
}
