import { expect, test } from 'vitest';
import { onPes } from '../support/run.js';

test('a ring of puts, atomics and waits', async () => {
  const results = await onPes(3, (shmem) => {
    const inbox = shmem.alloc(Float64Array, 2);
    const flag = shmem.alloc(BigInt64Array, 1);
    const right = (shmem.myPe + 1) % shmem.nPes;
    shmem.put(inbox, Float64Array.of(shmem.myPe, 0.5), right);
    shmem.fence();
    shmem.fetchAdd(flag, 0, 1n << 40n, right);
    shmem.waitUntil(flag, 0, '>', 0n);
    return inbox;
  });
  expect(results.map((inbox) => [...inbox])).toEqual([
    [2, 0.5],
    [0, 0.5],
    [1, 0.5],
  ]);
});

test.each(['SpinLock', 'TicketLock'])('%s excludes', async (args) => {
  const body = (shmem, tools, name) => {
    const lock = new tools[name](shmem);
    const total = shmem.alloc(Int32Array, 1);
    for (let i = 0; i < 2000; i++)
      lock.withLock(() => shmem.putValue(total, 0, shmem.getValue(total, 0, 0) + 1, 0));
    shmem.barrierAll();
    return total[0];
  };
  expect((await onPes(5, body, { args }))[0]).toBe(10_000);
});
