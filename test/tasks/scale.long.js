// The heaps here are tight, so that memory out of proportion fails a test.

import { describe, expect, test } from 'vitest';
import { onPes } from '../support/run.js';
import { sized } from '../support/size.js';

describe.each(sized(['sws'], ['sws', 'sdc']))('%s', (queue) => {
  test('ten million tasks wait for process() in 8 bytes each, and give the room back', async () => {
    const body = (shmem, { TaskPool }, queue) => {
      const pool = new TaskPool(shmem, { queue });
      const sum = pool.accumulator();
      const task = pool.define(['i32'], (id) => sum.add(id));
      if (shmem.myPe === 0) for (let id = 1; id <= 1e7; id++) task.spawn(id);
      const { tasks } = pool.process();
      shmem.alloc(Uint8Array, 80e6);
      return { tasks, sum: sum.value };
    };
    const [first, second] = await onPes(2, body, { args: queue, heapBytes: 84e6 });
    expect(first.tasks + second.tasks).toBe(1e7);
    expect(first.sum).toBe((1e7 * (1e7 + 1)) / 2);
  });

  test('a chain a million deep needs no stack, and hardly any heap', async () => {
    const body = (shmem, { TaskPool }, queue) => {
      const pool = new TaskPool(shmem, { queue });
      const links = pool.accumulator();
      const link = pool.define(['i32'], (left) => {
        links.add(1);
        if (left > 1) link.spawn(left - 1);
      });
      if (shmem.myPe === 0) link.spawn(1e6);
      pool.process();
      return links.value;
    };
    expect(await onPes(2, body, { args: queue, heapBytes: 1 << 16 })).toEqual([1e6, 1e6]);
  });
});

test('the largest tasks are spawned, sent and looped over in the smallest heap', async () => {
  const body = (shmem, { TaskPool, parallelReduce }) => {
    const pool = new TaskPool(shmem);
    const sum = pool.accumulator();
    const task = pool.define([{ bytes: 1024 }], (bytes) => sum.add(bytes[0] + bytes[1023]));
    task.spawnOn(1 - shmem.myPe, new Uint8Array(1024).fill(1));
    task.spawn(new Uint8Array(1024).fill(10));
    pool.process();
    return [sum.value, parallelReduce(shmem, 0, 100, 'sum', (i) => i)];
  };
  expect((await onPes(2, body, { heapBytes: 1 << 16 }))[0]).toEqual([44, 4950]);
});
