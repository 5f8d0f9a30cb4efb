import { same, throws } from './assert.js';
import { cast, filled, FLOATS, INTEGERS, list, neighbours } from './support.js';

/** Each operation, its arguments, and what it makes of 12. */
const OPERATIONS = [
  ['swap', 'set', [5], 5],
  ['fetchAdd', 'add', [5], 17],
  ['fetchInc', 'inc', [], 13],
  ['fetchAnd', 'and', [6], 4],
  ['fetchOr', 'or', [6], 14],
  ['fetchXor', 'xor', [6], 10],
  ['compareSwap', null, [12, 5], 5],
  ['compareSwap', null, [11, 5], 12],
  ['fetch', null, [], 12],
];

export const cases = {
  'each atomic does its operation, in all three forms'(shmem) {
    const { right } = neighbours(shmem);
    for (const Type of INTEGERS) {
      const words = shmem.alloc(Type, 3);
      const twelve = cast(Type, 12);
      for (const [fetching, plain, numbers, result] of OPERATIONS) {
        const args = [words, 1, ...numbers.map((number) => cast(Type, number)), right];
        const check = (run) => {
          shmem.swap(words, 1, twelve, right);
          run();
          same(shmem.fetch(words, 1, right), cast(Type, result), `${fetching} on ${Type.name}`);
        };
        check(() => same(shmem[fetching](...args), twelve));
        check(() => {
          const into = new Type(2);
          shmem[`${fetching}Nbi`](into, 1, ...args);
          shmem.quiet();
          same(into[1], twelve);
        });
        if (plain) check(() => (shmem[plain](...args), shmem.quiet()));
      }
      shmem.barrierAll();
      same([words[0], words[2]], new Type(2));
    }
  },

  'values keep their sign and their width'(shmem) {
    const { right } = neighbours(shmem);
    const extremes = [-(2 ** 31), 2 ** 32 - 1, -(2n ** 63n), 2n ** 64n - 1n, -1.5, Math.PI];
    [...INTEGERS, ...FLOATS].forEach((Type, i) => {
      const word = shmem.alloc(Type, 1);
      shmem.set(word, 0, extremes[i], right);
      shmem.quiet();
      same(shmem.fetch(word, 0, right), extremes[i]);
      same(shmem.swap(word, 0, cast(Type, 1), right), extremes[i]);
    });
  },

  'contended fetch-adds hand out each ticket once'(shmem) {
    const counter = shmem.alloc(Int32Array, 1);
    const taken = shmem.alloc(Int32Array, 100 * shmem.nPes);
    for (let i = 0; i < 100; i++) shmem.inc(taken, shmem.fetchInc(counter, 0, shmem.nPes - 1), 0);
    shmem.barrierAll();
    same(
      taken,
      list(taken.length, () => Number(shmem.myPe === 0)),
    );
  },

  'floats are added in all three forms, and rounded as their array would'(shmem) {
    const { right } = neighbours(shmem);
    for (const Type of FLOATS) {
      const words = shmem.alloc(Type, 3);
      const [[tenth], into] = [Type.of(0.1), new Type(2)];
      shmem.add(words, 1, 0.1, right);
      shmem.fence();
      same(shmem.fetchAdd(words, 1, 0.1, right), tenth);
      shmem.fetchAddNbi(into, 1, words, 1, -Infinity, right);
      shmem.quiet();
      same(into, Type.of(0, tenth + tenth));
      same(shmem.fetchAdd(words, 1, Infinity, right), -Infinity);
      // NaN differs from itself, which must not keep a compare-and-swap from ending.
      same(Number.isNaN(shmem.fetchAdd(words, 1, 1, right)), true);
      shmem.barrierAll();
      same([words[0], words[2]], [0, 0]);
    }
  },

  'contended float adds lose nothing'(shmem) {
    for (const Type of FLOATS) {
      const sum = shmem.alloc(Type, 1);
      for (let i = 0; i < 2000; i++) shmem.add(sum, 0, 0.25, 0);
      shmem.barrierAll();
      same(shmem.fetch(sum, 0, 0), 500 * shmem.nPes);
    }
  },

  'thousands of non-blocking atomics each get their own result'(shmem) {
    // More than the MPI transport has under way at once.
    const length = 12_000;
    const words = filled(shmem, Int32Array, length, (i) => i);
    const into = new Int32Array(length);
    const there = (shmem.myPe + (shmem.nPes >> 1)) % shmem.nPes;
    for (let i = 0; i < length; i++) shmem.swapNbi(into, i, words, i, -i - 1, there);
    shmem.barrierAll();
    same(
      into,
      list(length, (i) => i),
    );
    same(
      words,
      list(length, (i) => -i - 1),
    );
    shmem.free(words);
  },

  'types without atomics are refused'(shmem) {
    const floats = shmem.alloc(Float64Array, 1);
    const bytes = shmem.alloc(Uint8Array, 4);
    const words = shmem.alloc(Int32Array, 1);
    throws('TYPE_MISMATCH', () => shmem.fetchOr(floats, 0, 1, 0));
    throws('TYPE_MISMATCH', () => shmem.putSignal(words, words, floats, 0, 1, 'add', 0));
    throws('TYPE_MISMATCH', () => shmem.set(bytes, 0, 1, 0));
    throws('TYPE_MISMATCH', () => shmem.fetchIncNbi(floats, 0, words, 0, 0));
    throws('INDEX_OUT_OF_RANGE', () => shmem.fetchIncNbi(new Int32Array(1), 1, words, 0, 0));
    shmem.barrierAll();
    same([floats[0], bytes[0], words[0]], [0, 0, 0]);
  },
};
