// Under a bounded queue, other tasks can run in the middle of a spawn.

import { expect, test } from 'vitest';
import { failureOf, onPes } from '../support/run.js';

test('a spawn sends the bytes that it was given, though other tasks refill the array', async () => {
  const body = (shmem, { TaskPool }) => {
    const pool = new TaskPool(shmem, { queue: 'bounded', capacity: 4 });
    const scratch = new Uint8Array(1);
    const seen = [];
    const visit = pool.define([{ bytes: 1 }], ([node]) => {
      seen.push(node);
      for (let child = 6 * node + 1; node < 7 && child <= 6 * node + 6; child++) {
        visit.spawn(scratch.fill(child));
      }
    });
    visit.spawn(scratch);
    pool.process();
    return seen.sort((a, b) => a - b);
  };
  expect(await onPes(1, body)).toEqual([[...Array(43).keys()]]);
});

test("a task's error fails the job, even if the task that it interrupted would catch it", async () => {
  const body = (shmem, { TaskPool }) => {
    const pool = new TaskPool(shmem, { queue: 'bounded', capacity: 4 });
    let spawning = false;
    const child = pool.define([], () => {
      if (spawning) throw new Error('out of cheese');
    });
    const parent = () => {
      spawning = true;
      try {
        for (let i = 0; i < 10; i++) child.spawn();
      } catch {
        spawning = false;
      }
    };
    pool.define([], parent).spawn();
    pool.process();
  };
  const error = await failureOf(onPes(1, body));
  expect(error).toMatchObject({ code: 'PE_THREW', message: expect.stringContaining('cheese') });
});

test('a spawn that finds the queue full makes room for many more', async () => {
  const body = (shmem, { TaskPool }) => {
    const pool = new TaskPool(shmem, { queue: 'bounded', capacity: 64 });
    let ran = 0;
    let interrupted = 0;
    const child = pool.define([], () => ran++);
    const parent = pool.define([], () => {
      for (let i = 0; i < 1000; i++) {
        const before = ran;
        child.spawn();
        if (ran > before) interrupted++;
        if (i + 1 - ran > 64) throw new Error('the queue has outgrown its bound');
      }
    });
    parent.spawn();
    pool.process();
    return { ran, interrupted };
  };
  const [{ ran, interrupted }] = await onPes(1, body);
  expect(ran).toBe(1000);
  expect(interrupted).toBeLessThan(100);
});
