// What involves every PE must not cost a round trip for each. Times are the simulator's.

import { expect, test } from 'vitest';
import { onPes } from '../support/run.js';

const PES = 16;
const LATENCY_NS = 10_000;
const sim = (seed, lateness) => ({
  transport: 'sim',
  seed,
  network: { pesPerNode: 1, latencyNs: LATENCY_NS, lateness },
});

test('reductions, accumulators, bounds and cancellations overlap their visits', async () => {
  const body = (shmem, { assert, peOf, TaskPool }, latencyNs) => {
    const { myPe, nPes, world } = shmem;
    const trips = {};
    const time = (name, call) => {
      const start = peOf(shmem).now();
      call();
      trips[name] = ((peOf(shmem).now() - start) * 1e6) / (2 * latencyNs);
    };

    // Only a sum in rank order loses every 1.
    const term = (pe) => (pe === 0 ? 2 ** 53 : 1);
    const array = shmem.alloc(Float64Array, 1);
    for (const name of ['reduce', 'inscan']) {
      array[0] = term(myPe);
      shmem.barrierAll();
      time(name, () => world[name]('sum', array, array));
      assert.equal(array[0], 2 ** 53);
    }
    time('barriers', () => [shmem.barrierAll(), shmem.barrierAll()]);

    const pool = new TaskPool(shmem);
    const [sum, bound] = [pool.accumulator('sum'), pool.bound('min')];
    sum.add(myPe + 1);
    pool.run(() => {
      time('value', () => assert.equal(sum.value, (nPes * (nPes + 1)) / 2));
      time('offer', () => assert(bound.offer(7)));
      pool.finish((scope) => {
        time('cancel', () => scope.cancel());
        time('cancelAgain', () => scope.cancel());
      });
    });
    assert.equal(bound.value, 7);
    return trips;
  };
  const [trips] = await onPes(PES, body, { ...sim(1, 0), args: LATENCY_NS });
  expect(trips.reduce - trips.barriers).toBeLessThan(3);
  expect(trips.inscan - trips.barriers).toBeLessThan(3);
  for (const name of ['value', 'offer', 'cancel']) expect(trips[name], name).toBeLessThan(1.5);
  expect(trips.cancelAgain).toBeLessThan(0.1);
});

test('when offers race, a bound only improves, and ends as the best on every PE', async () => {
  const body = (shmem, { assert, TaskPool }) => {
    const { myPe, nPes } = shmem;
    const pool = new TaskPool(shmem);
    const bound = pool.bound('max', 0);
    const word = shmem.alloc(Int32Array, 1);
    for (let round = 0; round < 40; round++) {
      const offer = round * nPes + myPe + 1;
      // The better offers come later, while the worse ones are on their way.
      for (let i = 0; i < myPe; i++) shmem.getValue(word, 0, 0);
      let seen = bound.offer(offer) ? offer : 0;
      for (let i = 0; i < 8; i++) {
        assert(bound.value >= seen);
        seen = bound.value;
        shmem.getValue(word, 0, 0);
      }
      shmem.barrierAll();
      assert.equal(bound.value, (round + 1) * nPes);
      shmem.barrierAll();
    }
    return bound.value;
  };
  expect(await onPes(4, body, sim(1, 20))).toEqual(Array(4).fill(160));
});
