import { same, throws } from './assert.js';
import { cast, dawdle, filled, list, neighbours, TYPES } from './support.js';

export const cases = {
  'a plain put ends a wait, on every type'(shmem) {
    for (const Type of TYPES) {
      const array = shmem.alloc(Type, 4);
      if (shmem.myPe === 0) dawdle(shmem, array);
      shmem.putValue(array, 3, cast(Type, 9), neighbours(shmem).right);
      same(shmem.waitUntil(array, 3, '>', cast(Type, 0)), cast(Type, 9));
    }
  },

  'the six comparisons respect signs, and a bound must fit its type'(shmem) {
    const array = filled(shmem, Int16Array, 3, (i) => i - 1);
    const expected = { '==': [1], '!=': [0, 2], '<': [0], '<=': [0, 1], '>': [2], '>=': [1, 2] };
    for (const [comparison, indices] of Object.entries(expected)) {
      same(shmem.testSome(array, null, comparison, 0), indices);
    }
    throws('BAD_ARGUMENT', () => shmem.test(array, 0, '=', 0));
    throws('BAD_ARGUMENT', () => shmem.waitUntil(array, 0, '<', 2 ** 15));

    const ranges = [
      [Int8Array, -128, 127],
      [Uint8Array, 0, 255],
      [Uint8ClampedArray, 0, 255],
      [Int16Array, -(2 ** 15), 2 ** 15 - 1],
      [Uint16Array, 0, 2 ** 16 - 1],
      [Int32Array, -(2 ** 31), 2 ** 31 - 1],
      [Uint32Array, 0, 2 ** 32 - 1],
      [BigInt64Array, -(2n ** 63n), 2n ** 63n - 1n],
      [BigUint64Array, 0n, 2n ** 64n - 1n],
    ];
    for (const [Type, least, most] of ranges) {
      const array = shmem.alloc(Type, 2);
      array.set([least, most]);
      same(shmem.waitUntil(array, 0, '<', most), least);
      same(shmem.waitUntil(array, 1, '==', most), most);
      same([shmem.test(array, 0, '==', least), shmem.test(array, 1, '<=', least)], [true, false]);
      const one = cast(Type, 1);
      for (const bound of [least - one, most + one, ...(one === 1 ? [0.5, NaN] : [])]) {
        throws('BAD_ARGUMENT', () => shmem.test(array, 0, '==', bound));
      }
    }
    // A float's bound is rounded as the array would round it.
    same(shmem.waitUntil(shmem.alloc(Float32Array, 1).fill(0.1), 0, '==', 0.1), Math.fround(0.1));
  },

  'all, any and some see every arrival'(shmem) {
    const { myPe, nPes } = shmem;
    const wanted = list(nPes, (pe) => pe + 1);
    const ways = [
      (flags) => (shmem.waitUntilAll(flags, null, '>', 0), list(nPes, (pe) => pe)),
      (flags) => (shmem.waitUntilAllVector(flags, null, '==', wanted), list(nPes, (pe) => pe)),
      (flags, done) => [shmem.waitUntilAny(flags, done, '>', 0)],
      (flags, done) => [shmem.waitUntilAnyVector(flags, done, '==', wanted)],
      (flags, done) => shmem.waitUntilSome(flags, done, '>', 0),
      (flags, done) => shmem.waitUntilSomeVector(flags, done, '==', wanted),
    ];
    for (const wait of ways) {
      const flags = shmem.alloc(Int32Array, nPes);
      if (myPe === nPes - 1) dawdle(shmem, flags);
      for (let pe = 0; pe < nPes; pe++) shmem.set(flags, myPe, myPe + 1, pe);
      const done = new Int32Array(nPes);
      while (done.includes(0)) {
        for (const index of wait(flags, done)) same([flags[index], done[index]++], [index + 1, 0]);
      }
    }
  },

  'a status entry leaves its element out'(shmem) {
    const array = filled(shmem, BigInt64Array, 3, (i) => i);
    same(shmem.testAll(array, null, '>', 0n), false);
    same(shmem.testAll(array, [1, 0, 0], '>', 0n), true);
    same(shmem.testAllVector(array, [0, 7, 0], '==', [0n, 5n, 2n]), true);
    same(shmem.testAny(array, [0, 1, 1], '>', 0n), -1);
    same(shmem.testAnyVector(array, null, '==', [5n, 5n, 2n]), 2);
    same(shmem.testSomeVector(array, [true, false, false], '==', [0n, 1n, 5n]), [1]);
    throws('LENGTH_MISMATCH', () => shmem.testAll(array, [0], '>', 0n));
    throws('LENGTH_MISMATCH', () => shmem.testAllVector(array, null, '>', [0n]));
  },

  'an empty set satisfies all, and gives any and some nothing'(shmem) {
    const array = shmem.alloc(Int32Array, 2);
    for (const args of [
      [array, [1, 1], '==', 9],
      [array.subarray(0, 0), null, '==', 9],
    ]) {
      shmem.waitUntilAll(...args);
      same(shmem.testAll(...args), true);
      same([shmem.waitUntilAny(...args), shmem.testAny(...args)], [-1, -1]);
      same([shmem.waitUntilSome(...args), shmem.testSome(...args)], [[], []]);
    }
  },

  'any starves no index, even when calls alternate between arrays'(shmem) {
    const arrays = list(2, () => filled(shmem, Int32Array, 5, (i) => i % 2));
    same(list(2, () => shmem.testAny(arrays[0], null, '==', 1)).sort(), [1, 3]);
    const turns = list(40, () => arrays.map((array) => shmem.waitUntilAny(array, null, '==', 1)));
    for (const which of [0, 1]) same([...new Set(turns.map((turn) => turn[which]))].sort(), [1, 3]);
  },

  'any starves no index, even when calls on one array alternate between conditions'(shmem) {
    const array = filled(shmem, Int32Array, 3, (i) => (i === 0 ? 2 : 1));
    const seen = list(200, () => [2, 1].map((value) => shmem.testAny(array, null, '==', value))[1]);
    same([...new Set(seen)].sort(), [1, 2]);
  },

  'a signal follows its data, and comes even with none'(shmem) {
    const { left, right } = neighbours(shmem);
    const data = shmem.alloc(Float64Array, 500);
    const signals = shmem.alloc(BigUint64Array, 3);
    shmem.putSignal(data, new Float64Array(500).fill(shmem.myPe + 1), signals, 0, 7n, 'set', right);
    same(shmem.signalWaitUntil(signals, 0, '!=', 0n), 7n);
    same(
      data,
      list(500, () => left + 1),
    );

    shmem.putSignalNbi(data.subarray(0, 0), new Float64Array(), signals, 1, 2n, 'add', right);
    shmem.signalAdd(signals, 1, 3n, right);
    shmem.signalSet(signals, 2, 4n, right);
    shmem.barrierAll();
    same([shmem.signalFetch(signals, 1), shmem.signalFetch(signals, 2)], [5n, 4n]);
  },

  'a bad signal stops the put too'(shmem) {
    const data = shmem.alloc(Int8Array, 1);
    const signals = shmem.alloc(BigUint64Array, 1);
    const one = Int8Array.of(1);
    throws('INDEX_OUT_OF_RANGE', () => shmem.putSignal(data, one, signals, 1, 1n, 'set', 0));
    throws('TYPE_MISMATCH', () => shmem.putSignal(data, one, signals, 0, 1, 'set', 0));
    throws('TYPE_MISMATCH', () => shmem.putSignal(data, one, data, 0, 1, 'set', 0));
    throws('BAD_ARGUMENT', () => shmem.putSignal(data, one, signals, 0, 1n, 'xor', 0));
    shmem.barrierAll();
    same(data, [0]);
  },
};
