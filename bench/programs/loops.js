// The contenders of ../loops.js. Each checks its answer, and returns its figure.

import assert from 'node:assert/strict';
import { parallelFor, parallelReduce, TaskPool } from 'wasm-pgas';
import { median } from '../support.js';

/** Stands for a long task without taking a core. */
const sleep = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

/** The mean time of `times` runs, in ms, after `warmUps` others. */
function timed(shmem, warmUps, times, run) {
  for (let i = 0; i < warmUps; i++) run();
  shmem.barrierAll();
  const start = performance.now();
  for (let i = 0; i < times; i++) run();
  return (performance.now() - start) / times;
}

/** PE 0's copy of a symmetric array, which every PE then reads and writes in place. */
function sharedDoubles(shmem, length, value) {
  const array = shmem.ptr(shmem.alloc(Float64Array, length), 0);
  if (shmem.myPe === 0) array.fill(value);
  shmem.barrierAll();
  return array;
}

function plainSum(array, from = 0, to = array.length) {
  let sum = 0;
  for (let i = from; i < to; i++) sum += array[i];
  return sum;
}

function timeSum(shmem, sum) {
  const array = sharedDoubles(shmem, 1e7, 0.5);
  return timed(shmem, 5, 20, () => assert.equal(sum(array), 5e6));
}

const contenders = {
  additions(shmem, { length }) {
    const array = sharedDoubles(shmem, length, 0);
    // The warm-up must outlast V8's compiler threads, which take a core from the PEs.
    const times = Math.min(2e5, 1e9 / length);
    const add = (i) => void (array[i] += 1);
    const ms = timed(shmem, times, times, () => parallelFor(shmem, 0, length, add));
    assert(array.every((x) => x === 2 * times));
    return ms * 1000;
  },

  plainSum: (shmem) => timeSum(shmem, plainSum),
  /** What the machine itself gains from its other cores. */
  splitSum(shmem) {
    const part = shmem.alloc(Float64Array, 1);
    const cut = (array, pe) => Math.floor((array.length * pe) / shmem.nPes);
    return timeSum(shmem, (array) => {
      part[0] = plainSum(array, cut(array, shmem.myPe), cut(array, shmem.myPe + 1));
      shmem.world.reduce('sum', part, part);
      return part[0];
    });
  },
  sum: (shmem) => timeSum(shmem, (a) => parallelReduce(shmem, 0, a.length, 'sum', (i) => a[i])),

  /** From the first spawn to the last start. Each task outlasts that, so each PE runs one. */
  wake(shmem) {
    const now = () => Number(process.hrtime.bigint()) / 1e6;
    const pool = new TaskPool(shmem);
    const longest = pool.accumulator('max');
    const long = pool.define(['f64'], (spawned) => {
      longest.add(now() - spawned);
      sleep(200);
    });
    const serialPhase = pool.define([], () => {
      sleep(300);
      const spawned = now();
      for (let pe = 0; pe < shmem.nPes; pe++) long.spawn(spawned);
    });
    const runs = Array.from({ length: 5 }, () => {
      longest.reset();
      if (shmem.myPe === 0) serialPhase.spawn();
      pool.process();
      return longest.value;
    });
    return median(runs);
  },

  longTasks(shmem) {
    const pool = new TaskPool(shmem);
    const long = pool.define(['i32'], (children) => {
      for (let i = 0; i < children; i++) long.spawn(0);
      sleep(300);
    });
    return timed(shmem, 0, 1, () => {
      if (shmem.myPe === 0) long.spawn(3);
      pool.process();
    });
  },

  slowStretch: (shmem) =>
    timed(shmem, 0, 1, () =>
      parallelFor(shmem, 0, 1e5, (i) => void (i >= 30_000 && i < 30_016 && sleep(200))),
    ),
};

export default (shmem, { contender, ...parameters }) => contenders[contender](shmem, parameters);
