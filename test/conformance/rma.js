import { same, throws } from './assert.js';
import { arrayOf, cast, filled, list, neighbours, TYPES } from './support.js';

export const cases = {
  'non-blocking transfers of every size keep to their fences'(shmem) {
    const there = (shmem.myPe + (shmem.nPes >> 1)) % shmem.nPes;
    // Under MPI these share a message, take one each, and fill many.
    for (const length of [1, 200, 5000, 70_000]) {
      const [remote, symmetric] = [0, 1].map(() => shmem.alloc(Int32Array, length));
      const signal = shmem.alloc(Int32Array, 1);
      [symmetric, new Int32Array(length)].forEach((data, round) => {
        const last = 3 + round;
        shmem.putValue(remote, 0, -1, there);
        shmem.fence();
        shmem.putNbi(remote, data.fill(round), there);
        shmem.fence();
        shmem.putValue(remote, length - 1, last, there);
        shmem.quiet();
        shmem.getNbi(data.fill(-2), remote, there);
        shmem.quiet();
        same(
          data.findIndex((value, i) => value !== (i === length - 1 ? last : round)),
          -1,
        );
        shmem.putSignalNbi(remote, data.fill(9), signal, 0, 1, 'add', there);
        shmem.waitUntil(signal, 0, '==', round + 1);
        same(
          remote.findIndex((value) => value !== 9),
          -1,
        );
        shmem.barrierAll();
      });
      for (const array of [remote, symmetric, signal]) shmem.free(array);
    }
  },

  'long transfers of private and symmetric arrays keep their order in any mix'(shmem) {
    const there = (shmem.myPe + (shmem.nPes >> 1)) % shmem.nPes;
    // Under MPI one kind goes through the window, and the other in requests.
    for (const length of [5000, 70_000]) {
      const [remote, ...symmetric] = [0, 1, 2].map(() => shmem.alloc(Int32Array, length));
      const kinds = [symmetric[0], new Int32Array(length)];
      let base = shmem.myPe << 20;
      for (const source of kinds) {
        for (const dest of kinds) {
          base++;
          shmem.putNbi(remote, symmetric[1].fill(-1), there);
          shmem.fence();
          source.forEach((_, i) => (source[i] = base + i));
          shmem.put(remote, source, there);
          // A blocking put's source is free at once.
          source.fill(-2);
          shmem.quiet();
          shmem.get(dest, remote, there);
          same(
            dest.findIndex((value, i) => value !== base + i),
            -1,
          );
        }
      }
      shmem.barrierAll();
      for (const array of [remote, ...symmetric]) shmem.free(array);
    }
  },

  'put, get and their scalar and non-blocking forms move every type'(shmem) {
    const { left, right } = neighbours(shmem);
    for (const Type of TYPES) {
      const array = shmem.alloc(Type, 7);
      const local = filled(shmem, Type, 3, (i) => shmem.myPe + i);
      shmem.put(array.subarray(0, 3), local.slice(), right);
      shmem.putNbi(array.subarray(3, 6), local, right);
      shmem.putValue(array, 6, cast(Type, 100), right);
      shmem.barrierAll();
      same(
        array,
        arrayOf(Type, 7, (i) => (i === 6 ? 100 : left + (i % 3))),
        Type.name,
      );

      const copy = new Type(3);
      shmem.get(copy, array.subarray(0, 3), right);
      same(copy, local);
      shmem.getNbi(local, array.subarray(4), right);
      shmem.quiet();
      same(
        local,
        arrayOf(Type, 3, (i) => (i === 2 ? 100 : shmem.myPe + i + 1)),
      );
      same(shmem.getValue(array, 6, left), cast(Type, 100));
    }
  },

  'long transfers are exact at odd alignments'(shmem) {
    const { left, right } = neighbours(shmem);
    const byte = (pe) => (i) => (i * 7 + pe) % 251;
    const array = shmem.alloc(Uint8Array, 40_004);
    shmem.put(
      array.subarray(3, 40_003),
      arrayOf(Uint8Array, 40_001, byte(shmem.myPe)).subarray(1),
      right,
    );
    shmem.barrierAll();
    same(array, [0, 0, 0, ...list(40_001, byte(left)).slice(1), 0]);
    const back = new Uint8Array(40_002);
    shmem.get(back.subarray(2), array.subarray(3, 40_003), right);
    same(back.subarray(2), list(40_001, byte(shmem.myPe)).slice(1));
  },

  'strided transfers touch only their blocks'(shmem) {
    const { left, right } = neighbours(shmem);
    // Blocks that are single elements, that need several batches, and that pass the staging space.
    for (const [block, count] of [
      [1, 5],
      [3, 900],
      [2100, 2],
    ]) {
      const stride = block + 2;
      for (const symmetric of [false, true]) {
        const dest = shmem.alloc(Float64Array, stride * count);
        const packed = filled(shmem, Float64Array, block * count, (i) => i + 1 + shmem.myPe);
        const source = symmetric ? packed : packed.slice();
        if (block === 1) shmem.iput(dest, source, stride, 1, right);
        else shmem.ibput(dest, source, stride, block, block, right);
        shmem.barrierAll();
        const expected = (i) =>
          i % stride < block ? Math.floor(i / stride) * block + (i % stride) + 1 + left : 0;
        same(dest, list(dest.length, expected));

        source.fill(0);
        if (block === 1) shmem.iget(source, dest, 1, stride, right);
        else shmem.ibget(source, dest, block, stride, block, right);
        same(
          source,
          list(source.length, (i) => i + 1 + shmem.myPe),
        );
        shmem.free(dest);
        shmem.free(packed);
      }
    }
  },

  'a transfer of length zero touches nothing'(shmem) {
    const array = filled(shmem, Int32Array, 2, () => 5);
    for (const none of [array.subarray(0, 0), array.subarray(2)]) {
      shmem.put(none, new Int32Array(), 0);
      shmem.get(new Int32Array(), none, 0);
      shmem.iput(none, new Int32Array(), 2, 3, 0);
      shmem.ibget(new Int32Array(), none, 2, 3, 2, 0);
    }
    shmem.barrierAll();
    same(array, [5, 5]);

    // Neither side need be symmetric, but types and the PE are checked, and a signal still goes.
    const { right } = neighbours(shmem);
    const none = new Int32Array();
    const signals = shmem.alloc(Int32Array, 1);
    for (const call of ['put', 'get', 'putNbi', 'getNbi', 'putSignal', 'putSignalNbi']) {
      const signal = call.includes('Signal') ? [signals, 0, 1, 'add'] : [];
      shmem[call](none, new Int32Array(), ...signal, right);
      throws('TYPE_MISMATCH', () => shmem[call](none, new Uint32Array(), ...signal, right));
      throws('TYPE_MISMATCH', () => shmem[call]([], [], ...signal, right));
      throws('BAD_PE', () => shmem[call](none, none, ...signal, shmem.nPes));
    }
    for (const call of ['iput', 'iget']) {
      shmem[call](none, new Int32Array(), 2, 1, right);
      throws('TYPE_MISMATCH', () => shmem[call](none, new Uint32Array(), 2, 1, right));
    }
    shmem.barrierAll();
    same(signals, [2]);
  },

  'the non-blocking calls refuse a local array that has been freed'(shmem) {
    const [words, freed] = [shmem.alloc(Int32Array, 1), shmem.alloc(Int32Array, 1)];
    shmem.free(freed);
    throws('USE_AFTER_FREE', () => shmem.putNbi(words, freed, 0));
    throws('USE_AFTER_FREE', () => shmem.getNbi(freed, words, 0));
    throws('USE_AFTER_FREE', () => shmem.fetchIncNbi(freed, 0, words, 0, 0));
  },

  'a fence orders data before its flag'(shmem) {
    const { left, right } = neighbours(shmem);
    const data = shmem.alloc(Int32Array, 20);
    const flag = shmem.alloc(Int32Array, 1);
    for (let round = 0; round < 20; round++) {
      shmem.putValue(data, round, round + shmem.myPe + 1, right);
      shmem.fence();
      shmem.set(flag, 0, round + 1, right);
      shmem.waitUntil(flag, 0, '>', round);
      same(data[round], round + left + 1);
    }
  },

  'bad arguments are refused before anything is written'(shmem) {
    const array = shmem.alloc(Int32Array, 4);
    const ones = new Int32Array(4).fill(1);
    for (const pe of [-1, shmem.nPes, 0.5, '0', undefined]) {
      throws('BAD_PE', () => shmem.put(array, ones, pe));
      throws('BAD_PE', () => shmem.putValue(array, 0, 1, pe));
      throws('BAD_PE', () => shmem.iput(array, ones, 1, 1, pe));
    }
    for (const index of [-1, 2, 0.5, NaN, 2 ** 32]) {
      throws('INDEX_OUT_OF_RANGE', () => shmem.putValue(array.subarray(0, 2), index, 1, 0));
    }
    throws('NOT_SYMMETRIC', () => shmem.put(ones, array, 0));
    throws('NOT_SYMMETRIC', () => shmem.get(array, ones, 0));
    throws('TYPE_MISMATCH', () => shmem.put(array, Uint32Array.from(ones), 0));
    throws('TYPE_MISMATCH', () => shmem.put(array, [1, 1, 1, 1], 0));
    throws('TYPE_MISMATCH', () => shmem.putValue(array, 0, 1n, 0));
    throws('LENGTH_MISMATCH', () => shmem.put(array, ones.subarray(1), 0));
    throws('LENGTH_MISMATCH', () => shmem.iput(array, ones, 2, 1, 0));
    throws('LENGTH_MISMATCH', () => shmem.ibput(array.subarray(2), ones.subarray(2), 3, 3, 3, 0));
    throws('LENGTH_MISMATCH', () => shmem.ibget(ones.subarray(4), array.subarray(2), 3, 3, 3, 0));
    throws('BAD_ARGUMENT', () => shmem.iput(array, ones, 0, 1, 0));
    throws('BAD_ARGUMENT', () => shmem.ibput(array, ones, 1, 1, 2, 0));
    shmem.barrierAll();
    same(array, [0, 0, 0, 0]);
  },
};
