// What distributed arrays cost on a network. The simulated clock counts round trips, on any machine.

import { expect, test } from 'vitest';
import { failureOf, onPes } from '../support/run.js';

const LATENCY_NS = 1e6;
const sim = { transport: 'sim', network: { latencyNs: LATENCY_NS, pesPerNode: 1, lateness: 0 } };

test('each operation takes one round trip, and a halo half of one', async () => {
  const [trips] = await onPes(
    4,
    (shmem, { DistributedArray, peOf }, latencyNs) => {
      const shape = [40, 40, 8];
      const array = new DistributedArray(shmem, Int32Array, shape, { ghost: 1, periodic: true });
      const indices = Int32Array.from({ length: 10_000 }, (_, i) => (i * 7919) % 12_800);
      const tripsOf = (operation) => {
        shmem.barrierAll();
        const start = peOf(shmem).now();
        operation();
        return ((peOf(shmem).now() - start) * 1e6) / (2 * latencyNs);
      };
      return {
        get: tripsOf(() => array.get([1, 1, 1], shape)),
        gather: tripsOf(() => array.gather(indices)),
        scatter: tripsOf(() => array.scatter(indices, indices)),
        scatterAdd: tripsOf(() => array.scatterAdd(indices, indices)),
        // Many, since the PEs leave a barrier at different times.
        updateGhosts: tripsOf(() => Array.from({ length: 20 }, () => array.updateGhosts())) / 20,
      };
    },
    { ...sim, args: LATENCY_NS },
  );
  const near = (value) => expect.closeTo(value, 1);
  const one = near(1);
  expect(trips).toEqual({
    get: one,
    gather: one,
    scatter: one,
    scatterAdd: one,
    updateGhosts: near(0.5),
  });
});

test('a halo waits only for neighbours', async () => {
  const halos = await onPes(3, (shmem, { DistributedArray }) => {
    const array = new DistributedArray(shmem, Int32Array, 3, { ghost: 1 });
    const done = shmem.alloc(Int32Array, 1);
    array.padded[1] = 10 + shmem.myPe;
    if (shmem.myPe === 2) shmem.waitUntil(done, 0, '==', 1);
    array.updateGhosts();
    if (shmem.myPe === 0) shmem.set(done, 0, 1, 2);
    return [...array.padded];
  });
  expect(halos).toEqual([
    [0, 10, 11],
    [10, 11, 12],
    [11, 12, 0],
  ]);
});

test('a task cannot update a halo', async () => {
  const job = onPes(2, (shmem, { DistributedArray, parallelFor }) => {
    const array = new DistributedArray(shmem, Int32Array, 4, { ghost: 1 });
    parallelFor(shmem, 0, 1, () => array.updateGhosts());
  });
  expect(await failureOf(job)).toMatchObject({ code: 'NOT_ALLOWED_IN_TASK' });
});

test.each([
  ['getValue', [1, 1, 1], 'must be an array of 2, with a value for each axis, not an array of 3'],
  ['gather', [[1, 1]], 'one number for each element, such as row * columns + column'],
])('%s names the form of index that it takes', async (method, index, advice) => {
  const [message] = await onPes(
    1,
    (shmem, { DistributedArray }, { method, index }) => {
      try {
        new DistributedArray(shmem, Int32Array, [2, 2])[method](index);
      } catch (error) {
        return error.message;
      }
    },
    { ...sim, args: { method, index } },
  );
  expect(message).toContain(advice);
});
