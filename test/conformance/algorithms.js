import {
  DistributedArray,
  parallelFilter,
  parallelFold,
  parallelScan,
  parallelSort,
} from 'wasm-pgas';
import { same, throws } from './assert.js';
import { arrayOf, cast, FLOATS, list, TYPES } from './support.js';

const scrambled = (i) => (Math.imul(i + 1, 0x9e3779b1) >> 20) % 100;
const SPECIALS = [NaN, -0, 0, Infinity, -Infinity];

/** The same on every PE. Floats include every special value. */
const input = (Type, length) =>
  arrayOf(Type, length, (i) =>
    FLOATS.includes(Type) && i % 7 > 4 ? SPECIALS[i % 5] : scrambled(i),
  );

/** Calls `use` on distributed copies of `arrays`, and returns what they then hold. */
function distributed(shmem, arrays, options, use) {
  const copies = arrays.map(
    (array) => new DistributedArray(shmem, array.constructor, array.length, options),
  );
  if (shmem.myPe === 0) copies.forEach((copy, i) => copy.put(0, copy.shape, arrays[i]));
  use(...copies);
  const results = copies.map((copy) => copy.get(0, copy.shape));
  for (const copy of copies) copy.free();
  return results;
}

function sameElements(actual, expected) {
  same(
    actual.findIndex((x, i) => !Object.is(x, expected[i])),
    -1,
  );
}

export const cases = {
  'a distributed array of any type sorts as a typed array does'(shmem) {
    for (const [i, Type] of TYPES.entries()) {
      const keys = input(Type, [0, 1, 3, 200][i % 4]);
      const [sorted] = distributed(shmem, [keys], {}, (array) => parallelSort(shmem, array));
      sameElements(sorted, keys.sort());
    }
  },

  'a long distributed sort moves its values, and keeps equal keys in order'(shmem) {
    const keys = input(Float64Array, 17_000);
    const indices = Int32Array.from(keys.keys());
    const [sorted, order] = distributed(shmem, [keys, indices], {}, (array, values) =>
      parallelSort(shmem, array, { values }),
    );
    sameElements(sorted, keys.slice().sort());
    sameElements(
      sorted,
      keys.map((_, i) => keys[order[i]]),
    );
    same(
      order.some((index, i) => Object.is(sorted[i], sorted[i - 1]) && index <= order[i - 1]),
      false,
    );
  },

  'a scan of a distributed array equals the serial one'(shmem) {
    for (const [i, Type] of TYPES.entries()) {
      const terms = input(Type, [0, 2, 37][i % 3]);
      const options = i % 2 ? { distribution: 'cyclic' } : {};
      const [sums] = distributed(shmem, [terms], options, (array) =>
        parallelScan(shmem, array, 'sum'),
      );
      for (let j = 1; j < terms.length; j++) terms[j] += terms[j - 1];
      sameElements(sums, terms);
    }
  },

  'a fold gives every PE each index once'(shmem) {
    for (const length of [0, 2, 500]) {
      const indices = parallelFold(shmem, 0, length, {
        initial: () => [],
        fold: (seen, from, to) => seen.concat(list(to - from, (i) => from + i)),
        combine: (a, b) => a.concat(b),
      });
      same(
        indices.sort((a, b) => a - b),
        list(length, (i) => i),
      );
    }
  },

  'a filter keeps the order of a shared array, and refuses a symmetric one'(shmem) {
    const isOneMemory = shmem.shared.nPes === shmem.nPes;
    for (const Type of [Uint8Array, BigInt64Array, Float64Array]) {
      const own = shmem.alloc(Type, 100);
      own.set(input(Type, 100));
      const test = (x, i) => i % 3 === 0 || x > cast(Type, 50);
      if (shmem.nPes > 1) throws('NOT_SHARED', () => parallelFilter(shmem, own, own, test));
      if (isOneMemory) {
        const shared = shmem.ptr(own, 0);
        const kept = parallelFilter(shmem, shared, shared, test);
        const expected = input(Type, 100).filter(test);
        same(kept, expected.length);
        sameElements(shared.subarray(0, kept), expected);
      }
      shmem.free(own);
    }
  },
};
