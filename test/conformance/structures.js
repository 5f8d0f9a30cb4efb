import { DistributedArray, GlobalHashTable } from 'wasm-pgas';
import { same, throws } from './assert.js';
import { arrayOf, randomFrom, TYPES } from './support.js';

const range = (length, map = (i) => i) => Array.from({ length }, (_, i) => map(i));

const DISTRIBUTIONS = [
  {},
  { distribution: 'cyclic' },
  { distribution: 'block-cyclic', blockSize: 3 },
];

export const cases = {
  'each distribution deals the elements as its definition says'(shmem) {
    const { myPe, nPes } = shmem;
    for (const length of [0, 2, 23]) {
      [Math.ceil(length / nPes), 1, 3].forEach((block, kind) => {
        const array = new DistributedArray(shmem, Int32Array, length, DISTRIBUTIONS[kind]);
        const owners = range(length, (i) => Math.floor(i / block) % nPes);
        same(
          range(length, (i) => array.owner(i)),
          owners,
        );
        const mine = range(length).filter((i) => owners[i] === myPe);
        same([...array.localIndices()], [...mine.entries()]);
        array.local.set(mine);
        shmem.barrierAll();
        same(array.get(0, length), range(length));
        array.free();
      });
    }
  },

  'random patches of a matrix match a plain array'(shmem) {
    const [rows, columns] = [7, 41];
    const random = randomFrom(1);
    const between = (length) => [random(length + 1), random(length + 1)].sort((a, b) => a - b);
    const byColumns = { distribution: 'block-cyclic', blockSize: [2, 35], grid: [1, shmem.nPes] };
    for (const options of [...DISTRIBUTIONS, byColumns]) {
      const array = new DistributedArray(shmem, Int16Array, [rows, columns], options);
      const model = new Int16Array(rows * columns);
      for (let step = 0; step < 10; step++) {
        const [[top, bottom], [left, right]] = [between(rows), between(columns)];
        const cells = range(bottom - top).flatMap((i) =>
          range(right - left, (j) => (top + i) * columns + left + j),
        );
        const data = Int16Array.from(cells, () => random(100));
        const verb = random(2) ? 'put' : 'accumulate';
        cells.forEach((cell, i) => (model[cell] = data[i] + (verb === 'put' ? 0 : model[cell])));
        if (random(shmem.nPes) === shmem.myPe) array[verb]([top, left], [bottom, right], data);
        shmem.barrierAll();
        same(
          array.get([top, left], [bottom, right]),
          cells.map((cell) => model[cell]),
        );
        shmem.barrierAll();
      }
      same(array.get([0, 0], array.shape), model);
      for (const [offset, [i, j]] of array.localIndices()) {
        const value = model[i * columns + j];
        same(
          [array.local[offset], array.getValue([i, j]), array.owner([i, j])],
          [value, value, shmem.myPe],
        );
      }
      array.free();
    }
  },

  'concurrent accumulates lose nothing'(shmem) {
    for (const [Type, step, total] of [
      [Float64Array, 0.5, 50 * shmem.nPes],
      [BigInt64Array, -1n, BigInt(-100 * shmem.nPes)],
    ]) {
      const array = new DistributedArray(shmem, Type, 5, { distribution: 'cyclic' });
      for (let i = 0; i < 100; i++) array.accumulate(0, 5, new Type(5).fill(step));
      shmem.barrierAll();
      same(
        array.get(0, 5),
        range(5, () => total),
      );
      array.free();
    }
  },

  'accumulates wrap, clamp and round as each type of array does'(shmem) {
    for (const Type of TYPES) {
      const array = new DistributedArray(shmem, Type, [2 * shmem.nPes, 80], {
        grid: [shmem.nPes, 1],
      });
      const [start, end] = [
        [0, 1],
        [2 * shmem.nPes, 78],
      ];
      const data = arrayOf(Type, 2 * shmem.nPes * 77, (i) => 100 + 7 * i);
      const model = new Type(data.length);
      for (let pe = 0; pe < shmem.nPes; pe++) data.forEach((value, i) => (model[i] += value));
      array.accumulate(start, end, data);
      shmem.barrierAll();
      same(array.get(start, end), model);
      array.free();
    }
  },

  'large patches move whole, from private and symmetric arrays'(shmem) {
    // Many short rows, then rows that are each longer than a message or the scratch space.
    for (const shape of [
      [300, 131],
      [3, 16_403],
    ]) {
      const array = new DistributedArray(shmem, Int32Array, shape, { grid: [shmem.nPes, 1] });
      const [start, end] = [
        [0, 1],
        [shape[0], shape[1] - 1],
      ];
      const length = shape[0] * (shape[1] - 2);
      const symmetric = shmem.alloc(Int32Array, length);
      [new Int32Array(length + 1).subarray(1), symmetric].forEach((data, kind) => {
        if (shmem.myPe === shmem.nPes - 1) {
          for (let i = 0; i < length; i++) data[i] = i + kind;
          array.put(start, end, data);
          array.accumulate(start, end, data);
          same(array.get(start, end, data) === data, true);
          same(
            data.findIndex((value, i) => value !== 2 * (i + kind)),
            -1,
          );
          same(array.get([0, 0], [shape[0], 1]), new Int32Array(shape[0]));
        }
      });
      shmem.free(symmetric);
      array.free();
    }
  },

  'a patch may come from the array itself, or go to it'(shmem) {
    const array = new DistributedArray(shmem, Int32Array, 6 * shmem.nPes, {
      distribution: 'cyclic',
    });
    for (const [offset, index] of array.localIndices()) array.local[offset] = index;
    shmem.barrierAll();
    if (shmem.myPe === 0) {
      same(array.get(0, 5, array.local.subarray(1)), range(5));
      const data = array.local.slice(0, 5);
      array.put(1, 6, array.local.subarray(0, 5));
      same(array.get(1, 6), data);
    }
    array.free();
  },

  'an array refuses bad calls, and writes nothing'(shmem) {
    const create = (shape, options) => () =>
      new DistributedArray(shmem, Int32Array, shape, options);
    throws('BAD_OPTION', create(4, { distribution: 'block-cyclic' }));
    throws('BAD_OPTION', create(4, { blockSize: 2 }));
    throws('BAD_OPTION', create([4, 4], { grid: [8, 1] }));
    throws('HEAP_EXHAUSTED', create(2 ** 40));
    if (shmem.nPes > 1) throws('COLLECTIVE_MISMATCH', create(28, DISTRIBUTIONS[shmem.myPe % 2]));
    const array = create(4)();
    throws('INDEX_OUT_OF_RANGE', () => array.put(3, 5, Int32Array.of(1, 1)));
    throws('INDEX_OUT_OF_RANGE', () => array.putValue(4, 1));
    throws('LENGTH_MISMATCH', () => array.put(0, 2, Int32Array.of(1)));
    throws('TYPE_MISMATCH', () => array.accumulate(0, 1, Float32Array.of(1)));
    throws('LENGTH_MISMATCH', () => array.get(0, 2, Int32Array.of(1)));
    throws('TYPE_MISMATCH', () => array.get(0, 1, Float32Array.of(1)));
    same(array.get(0, 4), [0, 0, 0, 0]);
    array.free();
    throws('USE_AFTER_FREE', () => array.get(0, 0));
    throws('DOUBLE_FREE', () => array.free());
  },

  'concurrent adds count exactly, and each key is listed by its owner'(shmem) {
    const keys = ['', '\0', 'a', 'a\0', '__proto__', '日本語', '\ud800', 'x'.repeat(32)];
    const table = new GlobalHashTable(shmem, { capacity: keys.length });
    for (let i = 0; i < 100; i++) for (const key of keys) table.add(key, 0.5);
    shmem.barrierAll();
    const mine = keys.filter((key) => table.owner(key) === shmem.myPe);
    same([...table.localEntries()].sort(), mine.map((key) => [key, 50 * shmem.nPes]).sort());
    table.free();
  },

  'PEs that share chains and free lists each see what a Map would'(shmem) {
    const table = new GlobalHashTable(shmem, { capacity: 12 * shmem.nPes });
    const model = new Map();
    const random = randomFrom(shmem.myPe);
    for (let step = 0; step < 1000; step++) {
      const key = `${shmem.myPe}:${random(8)}`;
      const kind = random(3);
      if (kind === 0) same(table.delete(key), model.delete(key));
      else if (kind === 1) same([table.get(key), table.has(key)], [model.get(key), model.has(key)]);
      else for (const map of [table, model]) map.set(key, step);
    }
    table.free();
  },

  'a table holds exactly its capacity, and deleting makes room'(shmem) {
    const table = new GlobalHashTable(shmem, { capacity: 10, maxKeyLength: 3 });
    if (shmem.myPe === shmem.nPes - 1) {
      for (const prefix of 'abc') {
        for (const i of range(10)) table.set(prefix + i, i);
        throws('TABLE_FULL', () => table.add('new', 1));
        same(
          range(10, (i) => table.add(prefix + i, 1)),
          range(10, (i) => i + 1),
        );
        for (const i of range(10)) same(table.delete(prefix + i), true);
      }
    }
    throws('BAD_ARGUMENT', () => table.set('long', 1));
    throws('TYPE_MISMATCH', () => table.get(1));
    throws('TYPE_MISMATCH', () => table.set('a', '1'));
    table.free();
    throws('USE_AFTER_FREE', () => table.get('a'));
  },

  'a table grows under batches from every PE, and any PE can list it'(shmem) {
    const table = new GlobalHashTable(shmem, { capacity: 1, grow: true });
    const keys = range(1100, (i) => `${i}`.padEnd(i % 40, 'é'));
    table.addAll([...keys, ...keys.slice(0, 10)].map((key) => [key, 0.5]));
    shmem.barrierAll();
    const sums = keys.map((_, i) => shmem.nPes * (i < 10 ? 1 : 0.5));
    same(table.getAll(['absent', ...keys, keys[0]]), [undefined, ...sums, sums[0]]);
    if (shmem.myPe === shmem.nPes - 1) {
      same([...table.entries()].sort(), keys.map((key, i) => [key, sums[i]]).sort());
    }
    table.free();
  },

  'keys of any length are told apart, whichever PE stored them'(shmem) {
    const table = new GlobalHashTable(shmem, { capacity: 10 });
    const keys = [0, 31, 32, 70_000].flatMap((n) => ['\ud800', '\0'].map((c) => 'k'.repeat(n) + c));
    keys.forEach((key, i) => i % shmem.nPes === shmem.myPe && table.set(key, i));
    shmem.barrierAll();
    same([keys.map((key) => table.get(key)), table.getAll(keys)], [range(8), range(8)]);
    same(
      [...table.entries()].map(([key, i]) => key === keys[i]),
      Array(8).fill(true),
    );
    shmem.barrierAll();
    if (shmem.myPe === 0)
      same([table.delete(keys[7]), table.getAll(keys.slice(6))], [true, [6, undefined]]);
    table.free();
  },

  'a batch with a bad item adds nothing, and one that overflows leaves the table usable'(shmem) {
    const table = new GlobalHashTable(shmem, { capacity: 10 });
    const pairs = range(11, (i) => [`${i}`.repeat(20), i]);
    for (const bad of [['a', '1'], [1, 1], 'a']) {
      throws('TYPE_MISMATCH', () => table.addAll([pairs[0], bad]));
    }
    for (const bad of ['keys', null, [1]]) throws('TYPE_MISMATCH', () => table.getAll(bad));
    same([...table.entries()], []);
    shmem.barrierAll();
    if (shmem.myPe === 0) {
      throws('TABLE_FULL', () => table.addAll(pairs));
      for (const [key] of table.entries()) table.delete(key);
      table.addAll(pairs.slice(1));
      same([...table.entries()].sort(), pairs.slice(1).sort());
    }
    table.free();
    throws('USE_AFTER_FREE', () => table.addAll([]));
    throws('USE_AFTER_FREE', () => [...table.entries()]);
  },
};
