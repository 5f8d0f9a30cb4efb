import fc from 'fast-check';
import { expect, test } from 'vitest';
import { onPes } from '../support/run.js';

test('local blocks never overlap, come zeroed, and give all their room back', async () => {
  const step = fc.oneof(fc.record({ bytes: fc.nat(3000) }), fc.record({ frees: fc.nat(1000) }));
  const steps = fc.sample(step, { seed: 15, numRuns: 5000 });
  const body = (shmem, { assert }, steps) => {
    const blocks = [];
    const free = ([ref, mark]) => {
      assert.ok(ref.view().every((byte) => byte === mark));
      ref.free();
    };
    steps.forEach(({ bytes, frees }, i) => {
      if (frees !== undefined) return blocks.splice(frees % (blocks.length || 1), 1).forEach(free);
      const ref = shmem.allocLocal(Uint8Array, bytes);
      assert.ok(!ref.view().some(Boolean));
      blocks.push([ref, ref.view().fill(1 + (i % 255))[0]]);
    });
    blocks.forEach(free);
    return shmem.alloc(Uint8Array, 2 ** 20).some(Boolean);
  };
  expect(await onPes(1, body, { args: steps, heapBytes: 2 ** 20 })).toEqual([false]);
});

test.each(['threads', 'sim'])(
  'blocks that many PEs free at once all come back, on %s',
  async (transport) => {
    const body = (shmem, { TaskPool }) => {
      const pool = new TaskPool(shmem);
      const release = pool.define([{ ref: Int32Array }], (ref) => ref.free(), { pinned: true });
      const make = pool.define(['i32'], (left) => {
        release.spawnOn(1 + (left % 3), shmem.allocLocal(Int32Array, left % 50));
        if (left > 0) make.spawn(left - 1);
      });
      if (shmem.myPe === 0) make.spawn(500);
      pool.process();
      pool.free();
      return shmem.alloc(Uint8Array, 2 ** 20).length;
    };
    expect(await onPes(4, body, { transport, heapBytes: 2 ** 20 })).toEqual(Array(4).fill(2 ** 20));
  },
);

test('a full heap is a coded error, after which every task that was spawned runs once', async () => {
  const body = (shmem, { TaskPool, assert }) => {
    const pool = new TaskPool(shmem, { capacity: 1024 });
    let waiting = 0;
    const count = pool.define(['string'], () => void waiting--);
    const flood = pool.define(['string'], (text) => {
      assert.throws(() => shmem.allocLocal(Uint8Array, 2 ** 20), { code: 'HEAP_EXHAUSTED' });
      assert.throws(
        () => {
          for (;;) waiting += (count.spawn(text), 1);
        },
        { code: 'HEAP_EXHAUSTED' },
      );
    });
    return ['short', 'long'.repeat(300)].map((text) => {
      flood.spawn(text);
      return [pool.process().tasks > 50, waiting];
    });
  };
  expect(await onPes(1, body, { heapBytes: 2 ** 18 })).toEqual([
    [
      [true, 0],
      [true, 0],
    ],
  ]);
});

test('a heap that the program has filled can still take mail, and be drained', async () => {
  const body = (shmem, { TaskPool, assert }) => {
    const pool = new TaskPool(shmem);
    const waiting = pool.accumulator('sum');
    const count = pool.define([], () => waiting.add(-1), { pinned: true });
    for (let i = 0; i < 100; i++) waiting.add((count.spawnOn(1 - shmem.myPe), 1));
    assert.throws(
      () => {
        for (;;) waiting.add((count.spawn(), 1));
      },
      { code: 'HEAP_EXHAUSTED' },
    );
    return [pool.process().tasks > 10_000, waiting.value];
  };
  expect(await onPes(2, body, { heapBytes: 2 ** 20 })).toEqual(Array(2).fill([true, 0]));
});
