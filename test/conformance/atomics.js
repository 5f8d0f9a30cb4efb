import { same, throws } from './assert.js';
import { cast, FLOATS, INTEGERS, list, neighbours } from './support.js';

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

  'types without atomics are refused'(shmem) {
    const floats = shmem.alloc(Float64Array, 1);
    const bytes = shmem.alloc(Uint8Array, 4);
    const words = shmem.alloc(Int32Array, 1);
    throws('TYPE_MISMATCH', () => shmem.fetchAdd(floats, 0, 1, 0));
    throws('TYPE_MISMATCH', () => shmem.set(bytes, 0, 1, 0));
    throws('TYPE_MISMATCH', () => shmem.fetchIncNbi(floats, 0, words, 0, 0));
    throws('INDEX_OUT_OF_RANGE', () => shmem.fetchIncNbi(new Int32Array(1), 1, words, 0, 0));
    shmem.barrierAll();
    same([floats[0], bytes[0], words[0]], [0, 0, 0]);
  },
};
