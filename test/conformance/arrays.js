// Distributed arrays of any number of axes: patches, scattered elements and halos.

import { DistributedArray } from 'wasm-pgas';
import { same, throws } from './assert.js';
import { arrayOf, dawdle, list, randomFrom, TYPES } from './support.js';

const volume = (shape) => shape.reduce((a, b) => a * b);
const flatten = (index, shape) => index.reduce((outer, i, d) => outer * shape[d] + i, 0);
const unflatten = (flat, shape) =>
  shape.map((length, d) => Math.floor(flat / volume([1, ...shape.slice(d + 1)])) % length);

const DISTRIBUTIONS = [
  {},
  { ghost: 2 },
  { distribution: 'cyclic' },
  { distribution: 'block-cyclic', blockSize: 2 },
];

/** Updates the halo three times, and compares all of `padded` with what its definition gives. */
function checkHalo(shmem, Type, shape, options) {
  const array = new DistributedArray(shmem, Type, shape, options);
  const { padded, paddedShape, localStart, localShape } = array;
  const [ghost, periodic] = [options.ghost, options.periodic].map((option) =>
    Array.isArray(option) ? option : shape.map(() => option),
  );
  same(
    paddedShape,
    localShape.map((length, d) => length + 2 * ghost[d]),
  );
  const outside = -7;
  padded.fill(outside);
  for (let round = 0; round < 3; round++) {
    const valueAt = (index) => (flatten(index, shape) * 3 + round) % 127;
    for (const [offset, index] of array.localIndices()) padded[offset] = valueAt(index);
    array.updateGhosts();
    const expected = list(padded.length, (offset) => {
      const index = unflatten(offset, paddedShape).map((i, d) => {
        const at = localStart[d] + i - ghost[d];
        return periodic[d] ? (at + 100 * shape[d]) % shape[d] : at;
      });
      const exists = volume(localShape) > 0 && index.every((i, d) => i >= 0 && i < shape[d]);
      return exists ? valueAt(index) : outside;
    });
    same(padded, expected, JSON.stringify({ shape, ...options }));
  }
  array.free();
}

export const cases = {
  'patches of three and four axes match a plain array'(shmem) {
    const random = randomFrom(2);
    for (const shape of [[9], [5, 4, 7], [3, 5, 2, 6]]) {
      for (const options of DISTRIBUTIONS) {
        const array = new DistributedArray(shmem, Int16Array, shape, options);
        const model = new Int16Array(volume(shape));
        for (let step = 0; step < 4; step++) {
          const start = shape.map((length) => random(length / 2));
          const size = shape.map((length, d) => length - start[d] - random(2));
          const end = start.map((i, d) => i + size[d]);
          const cells = list(volume(size), (k) =>
            flatten(
              unflatten(k, size).map((i, d) => start[d] + i),
              shape,
            ),
          );
          const data = Int16Array.from(cells, () => random(100));
          const verb = step % 2 ? 'accumulate' : 'put';
          cells.forEach((cell, k) => (model[cell] = data[k] + (step % 2) * model[cell]));
          if (random(shmem.nPes) === shmem.myPe) array[verb](start, end, data);
          shmem.barrierAll();
          same(
            array.get(start, end),
            cells.map((cell) => model[cell]),
          );
          shmem.barrierAll();
        }
        same(array.gather(list(model.length, (i) => i)), model);
        let count = 0;
        for (const [offset, index] of array.localIndices()) {
          const value = model[flatten(index, shape)];
          same([array.padded[offset], array.getValue(index)], [value, value]);
          same(array.owner(index), shmem.myPe);
          count++;
        }
        same(count, volume(array.localShape));
        array.free();
      }
    }
  },

  'scattered elements are written, added to and read, in every type'(shmem) {
    const shape = [6, 5];
    TYPES.forEach((Type, k) => {
      const array = new DistributedArray(shmem, Type, shape, DISTRIBUTIONS[k % 4]);
      const model = new Type(30);
      const distinct = BigInt64Array.from(list(11, (i) => BigInt((7 * i) % 30)));
      const values = arrayOf(Type, 11, (i) => 100 + i);
      if (shmem.myPe === 0) array.scatter(distinct, values);
      distinct.forEach((index, i) => (model[index] = values[i]));
      shmem.barrierAll();

      const repeated = Uint8Array.from(list(41, (i) => (i * i) % 30));
      const addends = arrayOf(Type, 41, (i) => 5 * i);
      array.scatterAdd(repeated, addends);
      for (let pe = 0; pe < shmem.nPes; pe++)
        repeated.forEach((index, i) => (model[index] += addends[i]));
      shmem.barrierAll();
      same(array.get([0, 0], shape), model);
      same(
        array.gather(repeated),
        Array.from(repeated, (index) => model[index]),
      );
      same(array.gather(new Int32Array()), []);
      array.free();
    });
  },

  'more scattered elements than one request holds all arrive'(shmem) {
    const length = 9_001 * shmem.nPes;
    const array = new DistributedArray(shmem, Float64Array, length);
    if (shmem.myPe === shmem.nPes - 1) {
      const indices = Float64Array.from(list(length, (i) => length - 1 - i));
      array.scatter(indices, indices);
      array.scatterAdd(indices, indices);
      const isWrong = (value, i) => value !== 2 * i;
      same(array.get(0, length).findIndex(isWrong), -1);
      same(array.gather(indices, indices).reverse().findIndex(isWrong), -1);
    }
    array.free();
  },

  'halos are right for uneven blocks, empty PEs, narrow axes and any width'(shmem) {
    const { nPes } = shmem;
    checkHalo(shmem, Float64Array, [7, 5], { ghost: 1, periodic: false });
    checkHalo(shmem, Int8Array, [2, 1], { ghost: 3, periodic: true, grid: [nPes, 1] });
    checkHalo(shmem, Int32Array, [0, 3], { ghost: 1, periodic: true });
    checkHalo(shmem, Int32Array, [2, 5000], { ghost: [2, 0], periodic: true, grid: [nPes, 1] });
    const random = randomFrom(3);
    for (let trial = 0; trial < 16; trial++) {
      const axes = 1 + (trial % 4);
      const shape = list(axes, () => 1 + random(12 - 2 * axes));
      const ghost = list(axes, () => random(6 - axes));
      const periodic = list(axes, () => random(2) === 1);
      checkHalo(shmem, trial % 3 ? Float32Array : Int16Array, shape, { ghost, periodic });
    }
  },

  'a neighbour that runs ahead does not disturb a halo'(shmem) {
    const array = new DistributedArray(shmem, Int32Array, shmem.nPes, { ghost: 1, periodic: true });
    const word = shmem.alloc(Int32Array, 1);
    for (let round = 1; round <= 20; round++) {
      array.padded[1] = round;
      array.updateGhosts();
      if (round % 7 === shmem.myPe) dawdle(shmem, word);
      same(array.padded, [round, round, round]);
    }
    shmem.free(word);
    array.free();
  },

  'bad halos and bad indices are refused, and nothing is written'(shmem) {
    const create = (shape, options) => () =>
      new DistributedArray(shmem, Int32Array, shape, options);
    for (const shape of [[], [1, 1, 1, 1, 1], [2, -1, 2]]) throws('BAD_ARGUMENT', create(shape));
    for (const options of [{ ghost: -1 }, { ghost: [1] }, { ghost: 0.5 }, { periodic: 1 }])
      throws('BAD_OPTION', create([4, 4], options));
    throws('HEAP_EXHAUSTED', create([4, 4], { ghost: 2 ** 20, periodic: true }));
    if (shmem.nPes > 1) {
      throws('BAD_OPTION', create(40, { ghost: 1, distribution: 'cyclic' }));
      throws('COLLECTIVE_MISMATCH', create(40, { ghost: 1, periodic: shmem.myPe === 0 }));
    }
    const array = create([2, 2], { ghost: 1 })();
    const ones = Int32Array.of(1, 1);
    throws('BAD_ARGUMENT', () => array.local);
    for (const bad of [4, -1, 0.5, NaN, '1', undefined, 2n ** 64n])
      throws('INDEX_OUT_OF_RANGE', () => array.scatter([0, bad], ones));
    throws('TYPE_MISMATCH', () => array.gather(3));
    throws('TYPE_MISMATCH', () => array.scatterAdd([0]));
    throws('TYPE_MISMATCH', () => array.gather([0], Float64Array.of(1)));
    throws('LENGTH_MISMATCH', () => array.scatterAdd([0], ones));
    same(array.gather([0, 1, 2, 3]), [0, 0, 0, 0]);
    array.free();
    throws('USE_AFTER_FREE', () => array.updateGhosts());
    throws('USE_AFTER_FREE', () => array.gather([0]));
  },
};
