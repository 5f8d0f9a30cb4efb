// The contenders of ../tasks.js. Each returns a function that computes this PE's part of an answer.

import { parallelFor, TaskPool } from 'wasm-pgas';

/** The ways to fill the remaining rows. A set of squares in a row is a bit mask. */
function complete(free, left, right) {
  if (free === 0) return 1;
  let found = 0;
  for (let safe = free & ~(left | right); safe !== 0; safe &= safe - 1) {
    const queen = safe & -safe;
    found += complete(free ^ queen, (left | queen) << 1, (right | queen) >> 1);
  }
  return found;
}

/** The rows of a board that are placed by tasks. */
const TASK_ROWS = 4;

/** An index takes `steps` turns of a hash; in a skewed loop, from none up to twice as many. */
function loopOf(shmem, { length, steps, skewed }) {
  const total = new Float64Array(1);
  function body(i) {
    let state = i;
    for (let left = skewed ? (((2 * i) / length) * steps) | 0 : steps; left > 0; left--) {
      state = Math.imul(state ^ (state >>> 15), 0x2c1b3c6d);
    }
    total[0] += state & 0xff;
  }
  const summed = (loop) => () => {
    total[0] = 0;
    loop();
    return total[0];
  };
  const [from, to] = [0, 1].map((end) => Math.floor((length * (shmem.myPe + end)) / shmem.nPes));
  return {
    stolen: summed(() => parallelFor(shmem, 0, length, body)),
    split: summed(() => {
      for (let i = from; i < to; i++) body(i);
    }),
  };
}

/** Runs a pool from one task. Its tasks add to `part.sum`. */
const fromRoot = (shmem, pool, part, spawnRoot) => () => {
  part.sum = 0;
  if (shmem.myPe === 0) spawnRoot();
  pool.process();
  return part.sum;
};

const contenders = {
  fib(shmem, { n }) {
    const pool = new TaskPool(shmem);
    const part = { sum: 0 };
    const fib = pool.define(['i32'], (n) => {
      if (n < 2) {
        part.sum += n;
      } else {
        fib.spawn(n - 1);
        fib.spawn(n - 2);
      }
    });
    return fromRoot(shmem, pool, part, () => fib.spawn(n));
  },

  async kernelFib(shmem, { kernel, n }) {
    const { fib } = await shmem.load(kernel);
    return () => fib(n);
  },

  queens(shmem, { n }) {
    const pool = new TaskPool(shmem);
    const part = { sum: 0 };
    const board = pool.define(['i32', 'i32', 'i32', 'i32'], (row, free, left, right) => {
      if (row === TASK_ROWS) {
        part.sum += complete(free, left, right);
        return;
      }
      for (let safe = free & ~(left | right); safe !== 0; safe &= safe - 1) {
        const queen = safe & -safe;
        board.spawn(row + 1, free ^ queen, (left | queen) << 1, (right | queen) >> 1);
      }
    });
    return fromRoot(shmem, pool, part, () => board.spawn(0, (1 << n) - 1, 0, 0));
  },

  sequentialQueens:
    (_, { n }) =>
    () =>
      complete((1 << n) - 1, 0, 0),
  parallelFor: (shmem, loop) => loopOf(shmem, loop).stolen,
  staticSplit: (shmem, loop) => loopOf(shmem, loop).split,
};

/** Times a second run, so that every contender has been optimised. */
export default async function main(shmem, { contender, ...parameters }) {
  const run = await contenders[contender](shmem, parameters);
  run();
  shmem.barrierAll();
  const start = performance.now();
  const part = run();
  shmem.barrierAll();
  return { part, ms: performance.now() - start };
}
