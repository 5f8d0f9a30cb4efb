// Mistakes that end the job. Those that a program can catch are among the conformance cases.

import { describe, expect, test } from 'vitest';
import { failureOf, onPes } from '../support/run.js';

describe.concurrent('a task that throws fails the job with its PE, message and stack', () => {
  const body = (shmem, { TaskPool, parallelFor }, how) => {
    function brittle() {
      if (shmem.myPe === 1) throw new RangeError('out of cheese');
    }
    const never = shmem.alloc(Int32Array, 1);
    const pool = new TaskPool(shmem);
    pool.define([], brittle, { pinned: true }).spawn();
    if (how === 'plainly') return pool.process();
    try {
      if (how === 'inside a try') pool.process();
      // The others stay in their first index, which leaves one for PE 1.
      else parallelFor(shmem, 0, shmem.nPes, () => (brittle(), shmem.waitUntil(never, 0, '==', 1)));
    } catch {
      return 'swallowed';
    }
  };

  test.each(['plainly', 'inside a try', 'as a loop body inside a try'])('%s', async (args) => {
    const error = await failureOf(onPes(3, body, { args }));
    expect(error).toMatchObject({ code: 'PE_THREW', pe: 1, message: 'PE 1: out of cheese' });
    expect(error.cause.stack).toMatch(/^RangeError.*\n.*brittle/);
  });
});

describe.concurrent('a task or a loop body that', () => {
  const body = (shmem, { TaskPool, parallelFor, parallelReduce }, what) => {
    const pool = new TaskPool(shmem);
    const runOnce = (task) => (pool.define([], task).spawn(), pool.process());
    const mistakes = {
      'returns a promise': () => runOnce(() => Promise.resolve()),
      'returns a promise from a loop': () => parallelFor(shmem, 0, 9, () => Promise.resolve()),
      'returns nothing to reduce': () => parallelReduce(shmem, 0, 9, 'sum', () => {}),
      'calls a collective': () => runOnce(() => shmem.alloc(Int32Array, 1)),
      'refers to a freed array'() {
        const row = shmem.alloc(Int32Array, 4);
        pool.define([Int32Array], () => {}).spawn(row);
        shmem.free(row);
        pool.process();
      },
      'spawns without end'() {
        const task = pool.define([], () => (task.spawn(), task.spawn()));
        task.spawn();
        pool.process();
      },
    };
    mistakes[what]();
  };

  test.each([
    ['returns a promise', 'BAD_ARGUMENT', /a task must finish before it returns/],
    ['returns a promise from a loop', 'BAD_ARGUMENT', /body must finish before it returns/],
    ['returns nothing to reduce', 'TYPE_MISMATCH', /must be a number, not undefined/],
    ['calls a collective', 'NOT_ALLOWED_IN_TASK', /cannot call a collective/],
    ['refers to a freed array', 'USE_AFTER_FREE', /freed/],
    ['spawns without end', 'HEAP_EXHAUSTED', /full of waiting tasks/],
  ])('%s', async (args, code, message) => {
    const error = await failureOf(onPes(2, body, { args, heapBytes: 1 << 20 }));
    expect(error).toMatchObject({ code, message: expect.stringMatching(message) });
  });
});

describe.concurrent('a callback that is not synchronous', () => {
  const body = (shmem, { TaskPool, parallelFor, parallelReduce, processBag }, [where, what]) => {
    const later = () => (what === 'promise' ? Promise.resolve() : { then() {} });
    if (where === 'task') {
      const pool = new TaskPool(shmem);
      pool.define([], later).spawn();
      return pool.process();
    }
    if (where === 'loop') return parallelFor(shmem, 0, 9, later);
    if (where === 'reduction') return parallelReduce(shmem, 0, 9, 'sum', later);
    let steps = 0;
    const bag = {
      result: 0,
      process: () => ++steps < 3,
      split: () => Int32Array.of(1),
      merge() {},
    };
    processBag(shmem, { ...bag, [where]: later });
  };

  test.each([
    ...['merge', 'split', 'process'].map((where) => [where, 'promise', `a bag's ${where}`]),
    ['merge', 'thenable', "a bag's merge"],
    ['task', 'thenable', 'a task'],
    ['loop', 'thenable', "a loop's body"],
    ['reduction', 'thenable', "a loop's body"],
  ])('%s returns a %s', async (where, what, name) => {
    const error = await failureOf(onPes(2, body, { args: [where, what] }));
    expect(error.message).toContain(`${name} must finish before it returns`);
    expect(error.code).toBe('BAD_ARGUMENT');
  });
});

describe.concurrent('PEs that differ in', () => {
  const body = (shmem, { TaskPool, parallelFor }, what) => {
    const differs = (name) => what === name && shmem.myPe === 1;
    const ran = () => shmem.globalExit(9);
    if (what.startsWith('a loop')) {
      parallelFor(shmem, differs("a loop's start") ? 1 : 0, differs("a loop's end") ? 11 : 10, ran);
    }
    const pool = new TaskPool(shmem, { queue: differs('the queue') ? 'sdc' : 'sws' });
    const lists = [[differs('a type') ? 'f32' : 'i32'], ['u32']];
    if (differs('the order of classes')) lists.reverse();
    if (differs('the number of classes')) lists.pop();
    for (const types of lists) pool.define(types, ran, { pinned: differs('pinning') }).spawn(1);
    pool.process();
  };

  test.each([
    ['a type', /signature/],
    ['the order of classes', /signature/],
    ['pinning', /signature/],
    ['the number of classes', /\(1 task class/],
    ['the queue', /options/],
    ["a loop's start", /a parallel loop from 1 to 10/],
    ["a loop's end", /a parallel loop from 0 to 11/],
  ])('%s are refused before any task runs', async (args, message) => {
    const error = await failureOf(onPes(2, body, { args }));
    expect(error.message).toMatch(message);
    expect(error.code).toBe('COLLECTIVE_MISMATCH');
  });
});

test.concurrent.each([
  { queue: 'sws' },
  { queue: 'sdc' },
  { preset: 'upc-sharedmem' },
  { preset: 'upc-distmem' },
])('%j: a task blocked for good is a deadlock', async (args) => {
  const body = (shmem, { TaskPool }, options) => {
    const flag = shmem.alloc(Int32Array, 1);
    const pool = new TaskPool(shmem, options);
    const wait = pool.define([], () => shmem.waitUntil(flag, 0, '==', 7), { pinned: true });
    if (shmem.myPe === 0) wait.spawnOn(1);
    pool.process();
  };
  const error = await failureOf(onPes(3, body, { args }));
  expect(error.code).toBe('DEADLOCK');
  expect(error.message).toMatch(/PEs 0, 2 in process\(\)\n.*PE 1 in waitUntil\(.* == 7\)/);
});

test.concurrent('a PE that returns without calling process() is named', async () => {
  const body = (shmem, { TaskPool }) => {
    const pool = new TaskPool(shmem);
    if (shmem.myPe === 0) pool.process();
  };
  expect(await failureOf(onPes(2, body))).toMatchObject({ code: 'PE_RETURNED', pe: 1 });
});
