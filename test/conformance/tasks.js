import { parallelFor, parallelReduce, processBag, TaskPool } from 'wasm-pgas';
import { same, throws } from './assert.js';
import { dawdle, filled, list, neighbours } from './support.js';

const casesOf = (queue) => ({
  [`${queue}: tasks spawn tasks, and the pool can be used again`](shmem) {
    const pool = new TaskPool(shmem, { queue, capacity: 8 });
    const sum = pool.accumulator('sum');
    const fib = pool.define(['i32'], (n) => {
      if (n < 2) return sum.add(n);
      fib.spawn(n - 1);
      fib.spawn(n - 2);
    });
    for (const [n, expected] of [
      [12, 144],
      [5, 5],
    ]) {
      if (shmem.myPe === n % shmem.nPes) fib.spawn(n);
      pool.process();
      same(sum.value, expected);
      sum.reset();
    }
    pool.free();
  },

  [`${queue}: pinned tasks run where they were sent, past a full inbox`](shmem) {
    const pool = new TaskPool(shmem, { queue, capacity: 4 });
    let arrived = 0;
    const hop = pool.define(
      ['i32', 'i32'],
      (pe, hops) => {
        same(pe, shmem.myPe);
        arrived++;
        if (hops > 0) hop.spawnOn(neighbours(shmem).right, neighbours(shmem).right, hops - 1);
      },
      { pinned: true },
    );
    for (let i = 0; i < 20; i++) hop.spawnOn(0, 0, shmem.nPes - 1);
    hop.spawn(shmem.myPe, 0);
    same(pool.process().stolenTasks, 0);
    same(arrived, 20 * shmem.nPes + 1);
    pool.free();
  },

  [`${queue}: cancel drops an endless tree, and the next run starts clean`](shmem) {
    const pool = new TaskPool(shmem, { queue, capacity: 8 });
    let ran = 0;
    let endless = true;
    const task = pool.define([], () => {
      same(pool.cancelled && ran >= 50, false, 'a task after its own PE cancelled');
      if (++ran === 50) pool.cancel();
      if (!endless) return;
      task.spawn();
      task.spawnOn(neighbours(shmem).right);
    });
    task.spawn();
    pool.process();
    same(pool.cancelled, true);

    [ran, endless] = [0, false];
    const count = pool.accumulator();
    task.spawn();
    count.add(pool.process().tasks);
    same(pool.cancelled, false);
    pool.process();
    same(count.value, shmem.nPes);
    pool.free();
  },
});

export const cases = {
  ...casesOf('sws'),
  ...casesOf('sdc'),

  'every type of argument survives a trip, and a larger class defined later'(shmem) {
    const pool = new TaskPool(shmem);
    const data = filled(shmem, Float64Array, 4, (i) => 10 * shmem.myPe + i);
    const { right } = neighbours(shmem);
    const seen = [];
    pool.define(['i32'], (n) => seen.push(n), { pinned: true }).spawnOn(right, 7);
    const types = ['i32', 'u32', 'f32', 'f64', 'i64', { bytes: 3 }, Float64Array];
    const all = pool.define(types, (...args) => seen.push(args), { pinned: true });
    const scalars = [-(2 ** 31), 2 ** 32 - 1, 0.5, 0.1, -(2n ** 63n), Uint8Array.of(1, 2, 255)];
    all.spawnOn(right, ...scalars, data.subarray(1, 3));
    pool.process();
    same(seen.filter(Array.isArray), [[...scalars, data.subarray(1, 3)]]);
    same(seen.filter(Number.isInteger), [7]);
    pool.free();
  },

  'tasks use RMA, which is complete after the run, and can feed another pool'(shmem) {
    const [first, second] = [new TaskPool(shmem), new TaskPool(shmem, { queue: 'sdc' })];
    const marks = shmem.alloc(Int32Array, 30);
    const double = second.define(['i32'], (i) => shmem.add(marks, i, i, 0));
    const mark = first.define(['i32'], (i) => {
      shmem.putValue(marks, i, i, 0);
      double.spawn(i);
    });
    if (shmem.myPe === shmem.nPes - 1) list(30, (i) => mark.spawn(i));
    first.process();
    second.process();
    if (shmem.myPe === 0)
      same(
        marks,
        list(30, (i) => 2 * i),
      );
    first.free();
    second.free();
  },

  'an accumulator can be read in mid-run, and one offer of a value wins'(shmem) {
    const pool = new TaskPool(shmem);
    const spare = shmem.alloc(Int32Array, 1);
    const [arrivals, winners, largest] = ['sum', 'sum', 'max'].map((op) => pool.accumulator(op));
    const best = pool.bound('min', 100);
    const meet = () => {
      arrivals.add(1);
      while (arrivals.value < shmem.nPes) dawdle(shmem, spare);
      same(best.offer(100), false);
      if (best.offer(-3)) winners.add(1);
      largest.add(-1 - shmem.myPe);
    };
    pool.define([], meet, { pinned: true }).spawn();
    pool.process();
    same([winners.value, best.value, largest.value], [1, -3, -1]);
    pool.free();
  },

  'parallel loops visit each index once'(shmem) {
    const visits = shmem.alloc(Int32Array, 200);
    parallelFor(shmem, -100, 100, (i) => shmem.add(visits, i + 100, 1, 0));
    if (shmem.myPe === 0)
      same(
        visits,
        list(200, () => 1),
      );
    same(
      parallelReduce(shmem, 2 ** 40, 2 ** 40 + 3, 'max', (i) => i),
      2 ** 40 + 2,
    );
    same(
      parallelReduce(shmem, 1, 1001, 'sum', (i) => i),
      500500,
    );
    same(
      parallelReduce(shmem, 5, 2, 'prod', () => 0),
      1,
    );
  },

  'a bag is emptied under every balancer, with loot larger than a task'(shmem) {
    for (const balancer of [
      'stealing',
      'lifeline',
      'hybrid',
      'request',
      'success-only',
      'sharing',
    ]) {
      const items = shmem.myPe === shmem.nPes - 1 ? list(400, (i) => i + 1) : [];
      const bag = {
        result: 0,
        process(n) {
          for (const item of items.splice(-n)) this.result += item;
          return items.length > 0;
        },
        split: () =>
          items.length > 1 ? Float64Array.from(items.splice(0, items.length / 2)) : null,
        merge: (loot) => items.push(...loot),
      };
      same(processBag(shmem, bag, { balancer, grain: 10 }).result, 80200);
    }
    const idle = { process: () => false, split() {}, merge() {} };
    const result = BigInt64Array.of(BigInt(shmem.myPe), -1n);
    same(processBag(shmem, { ...idle, result }, { reduce: 'max' }).result, [
      BigInt(shmem.nPes - 1),
      -1n,
    ]);
  },

  'a refused call leaves the pool as it was'(shmem) {
    const pool = new TaskPool(shmem);
    const ints = shmem.alloc(Int32Array, 1);
    const count = pool.accumulator();
    const task = pool.define(['i32', { bytes: 2 }, Int32Array], () => {
      throws('NOT_ALLOWED_IN_TASK', () => shmem.barrierAll());
      throws('NOT_ALLOWED_IN_TASK', () => pool.process());
      throws('NOT_ALLOWED_IN_TASK', () => pool.free());
      throws('NOT_ALLOWED_IN_TASK', () => pool.define([], () => {}));
      throws('NOT_ALLOWED_IN_TASK', () => parallelFor(shmem, 0, 1, () => {}));
      count.add(1);
    });
    const two = new Uint8Array(2);
    throws('TYPE_MISMATCH', () => task.spawn(0.5, two, ints));
    throws('TYPE_MISMATCH', () => task.spawn(1n, two, ints));
    throws('TYPE_MISMATCH', () => task.spawn(1, new Uint8Array(3), ints));
    throws('NOT_SYMMETRIC', () => task.spawn(1, two, new Int32Array(1)));
    throws('BAD_ARGUMENT', () => task.spawn(1, two));
    throws('BAD_PE', () => task.spawnOn(shmem.nPes, 1, two, ints));
    throws('BAD_PE', () => task.spawnOn(0.5, 1, two, ints));
    throws('BAD_ARGUMENT', () => pool.define(['i8'], () => {}));
    throws('BAD_ARGUMENT', () => pool.define([{ bytes: 1024 }, 'i32'], () => {}));
    throws('BAD_ARGUMENT', () => pool.define([], async () => {}));
    throws('BAD_ARGUMENT', () => pool.cancel());
    task.spawn(1, two, ints);
    task.spawn(2, two, ints);
    pool.process();
    same(count.value, 2 * shmem.nPes);

    pool.free();
    throws('USE_AFTER_FREE', () => task.spawn(1, two, ints));
    throws('USE_AFTER_FREE', () => count.add(1));
    throws('USE_AFTER_FREE', () => pool.process());
    throws('DOUBLE_FREE', () => pool.free());
  },
};
