// GlobalHashTable against sharedmap, with the same operations on the same keys, on 2 PEs.
//
//     node bench/hash-table.js [--rounds 5]

import SharedMap from 'sharedmap';
import { launch } from 'wasm-pgas';
import { interleave, printMedians, printRatio, readFlags } from './support.js';

const { rounds } = readFlags();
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
  const samples = await interleave(rounds, {
    GlobalHashTable: () => rate(null),
    sharedmap: () => rate(new SharedMap(SIZE.capacity, SIZE.maxKeyLength, MAX_VALUE_LENGTH)),
  });
  console.log(
    `set:get:delete ${Object.values(mix).join(':')}: medians of ${rounds} interleaved rounds`,
  );
  printMedians(samples, 'M operations/s');
  printRatio(samples, 'GlobalHashTable', 'sharedmap');
}
