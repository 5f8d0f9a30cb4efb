// What the conformance suite cannot show of reduceValue, broadcastValue and exchange.

import { expect, test } from 'vitest';
import { onPes } from '../support/run.js';

test('when one member cannot send, all learn why, and the team goes on', async () => {
  const body = (shmem) => {
    const { world, myPe } = shmem;
    const attempt = (call) => {
      try {
        return call();
      } catch ({ code, message }) {
        return `${code}: ${message}`;
      }
    };
    const data = new Uint8Array(myPe === 1 ? 2 ** 21 : 1);
    return [
      attempt(() => world.broadcastValue({ step() {} }, 1)),
      attempt(() => world.broadcastValue(data, 1)),
      attempt(() => world.exchange([data, data, data])),
      world.broadcastValue(myPe, 1),
    ];
  };
  for (const outcomes of await onPes(3, body, { heapBytes: 2 ** 20 })) {
    expect(outcomes).toEqual([
      expect.stringMatching(/^TYPE_MISMATCH: .*the root's value cannot be sent.*step/),
      expect.stringMatching(/^HEAP_EXHAUSTED: .*PE 1 has no room for a local block of 2 MiB/),
      expect.stringMatching(/^HEAP_EXHAUSTED: .*PE 1 has no room for a local block of 4 MiB/),
      1,
    ]);
  }
});

test('parts and values of 16 MiB arrive whole', async () => {
  const body = ({ world, myPe }) => {
    const part = (pe) => new Int32Array(2 ** 22).fill(pe + 1);
    const ends = (array) => [array.length, array[0], array.at(-1)];
    return [
      ends(world.exchange([part(myPe), part(myPe)])[1 - myPe]),
      ends(world.broadcastValue(part(myPe), 1)),
    ];
  };
  const from = (pe) => [2 ** 22, pe + 1, pe + 1];
  expect(await onPes(2, body)).toEqual([
    [from(1), from(1)],
    [from(0), from(1)],
  ]);
});

// Times are the simulator's.
test.each([8, 16])('%i members do not pay a round trip for each other', async (pes) => {
  const body = (shmem, { peOf }, latencyNs) => {
    const { world, myPe, nPes } = shmem;
    const trips = (call) => {
      shmem.barrierAll();
      const start = peOf(shmem).now();
      call();
      return ((peOf(shmem).now() - start) * 1e6) / (2 * latencyNs);
    };
    const parts = Array(nPes).fill(new Int32Array(100));
    // Only a sum in rank order loses every 1.
    const sum = world.reduceValue('sum', myPe === 0 ? 2 ** 53 : 1);
    return {
      sum,
      barrier: trips(() => shmem.barrierAll()),
      number: trips(() => world.reduceValue('sum', 1)),
      bigint: trips(() => world.reduceValue('sum', 1n)),
      exchange: trips(() => world.exchange(parts)),
    };
  };
  const latencyNs = 100_000;
  const options = {
    transport: 'sim',
    network: { pesPerNode: 1, lateness: 0, latencyNs },
    args: latencyNs,
  };
  const results = await onPes(pes, body, options);
  expect(results.map(({ sum }) => sum)).toEqual(Array(pes).fill(2 ** 53));
  // Members leave a barrier at different times, so only the slowest can be compared.
  const slowest = (name) => Math.max(...results.map((result) => result[name]));
  const barrier = slowest('barrier');
  expect(slowest('number')).toBeLessThan((pes <= 8 ? 1 : 2) * barrier + 2);
  expect(slowest('bigint')).toBeLessThan(barrier + 2);
  expect(slowest('exchange')).toBeLessThan(2 * barrier + 4.5);
});
