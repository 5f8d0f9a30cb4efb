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
