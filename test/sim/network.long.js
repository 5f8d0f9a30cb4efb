// The network's model. Times are virtual, so they can be asserted.

import { expect, test } from 'vitest';
import { onPes } from '../support/run.js';

const simulate = (pes, body, network) => onPes(pes, body, { transport: 'sim', network });

test.concurrent('writes overtake each other, but never across a fence', async () => {
  function overwrite(shmem) {
    const overtaken = (fenced) => {
      const words = shmem.alloc(Int32Array, 12);
      for (let i = 0; shmem.myPe === 0 && i < words.length; i++) {
        shmem.putValue(words, i, 1, 1);
        if (fenced) shmem.fence();
        shmem.putValue(words, i, 2, 1);
      }
      shmem.barrierAll();
      return words.filter((word) => word !== 2).length;
    };
    return [overtaken(false), overtaken(true)];
  }
  const [, [unfenced, fenced]] = await simulate(2, overwrite);
  expect(unfenced).toBeGreaterThan(0);
  expect(fenced).toBe(0);
});

test.concurrent('a transfer takes a round trip, and its bytes at the bandwidth', async () => {
  function transfer(shmem, { peOf }) {
    const data = shmem.alloc(Uint8Array, 100_000);
    const micros = (run) => {
      const start = peOf(shmem).now();
      run();
      shmem.quiet();
      return Math.round((peOf(shmem).now() - start) * 1e3);
    };
    if (shmem.myPe !== 0) return [];
    shmem.quiet(); // The allocation's barrier has left writes in flight.
    return [
      micros(() => shmem.getValue(data, 0, 1)),
      micros(() => shmem.getValue(data, 0, 2)),
      micros(() => shmem.get(data, data, 2)),
      micros(() => shmem.put(data, data, 2)),
    ];
  }
  const network = {
    latencyNs: 20e3,
    nodeLatencyNs: 3e3,
    pesPerNode: 2,
    bytesPerSecond: 1e9,
    lateness: 0,
  };
  expect((await simulate(3, transfer, network))[0]).toEqual([6, 40, 140, 140]);
});

test.concurrent('atomics queue up at their target', async () => {
  function crowd(shmem, { peOf }) {
    const word = shmem.alloc(Int32Array, 1);
    if (shmem.myPe > 0) shmem.fetchAdd(word, 0, 1, 0);
    return peOf(shmem).now();
  }
  const [, ...ms] = await simulate(4, crowd, { atomicNs: 1e6 });
  expect(ms.map((end) => Math.round(end - Math.min(...ms))).sort()).toEqual([0, 1, 2]);
});

test.concurrent.each(['default', 'edr', { lateness: 0 }, { latencyNs: 0 }, { atomicNs: 1e4 }])(
  'PEs that swap until they see their own value fall out of step, on %j',
  async (network) => {
    function contend(shmem) {
      const word = shmem.alloc(Int32Array, 1);
      if (shmem.myPe === 0) return true;
      for (let tries = 0; tries < 100_000; tries++) {
        if (shmem.swap(word, 0, shmem.myPe, 0) === shmem.myPe) return true;
      }
      return false;
    }
    expect(await simulate(3, contend, network)).toEqual([true, true, true]);
  },
);

test.concurrent('a round trip varies, about its stated mean', async () => {
  function trips(shmem, { peOf }) {
    const word = shmem.alloc(Int32Array, 1);
    return Array.from({ length: shmem.myPe * 2000 }, () => {
      const start = peOf(shmem).now();
      shmem.getValue(word, 0, 0);
      return (peOf(shmem).now() - start) * 1e6;
    });
  }
  const [, ns] = await simulate(2, trips);
  expect(Math.max(...ns) - Math.min(...ns)).toBeGreaterThan(500);
  expect(ns.reduce((sum, each) => sum + each) / ns.length / 2057).toBeCloseTo(1, 2);
});

test.concurrent.each([
  ['orders', 0],
  ['waits', 40],
])('a fence that %s takes %d µs after a put', async (fence, expected) => {
  function fenced(shmem, { peOf }) {
    const word = shmem.alloc(Int32Array, 1);
    shmem.quiet();
    const start = peOf(shmem).now();
    shmem.putValue(word, 0, 1, 1 - shmem.myPe);
    shmem.fence();
    return Math.round((peOf(shmem).now() - start) * 1e3);
  }
  const network = { fence, latencyNs: 20e3, lateness: 0 };
  expect(await simulate(2, fenced, network)).toEqual([expected, expected]);
});

test.concurrent("a node's PEs share its link", async () => {
  function fetchAcross(shmem, { peOf }) {
    const data = shmem.alloc(Uint8Array, 1e6);
    const start = peOf(shmem).now();
    if (shmem.myPe < 2) shmem.get(data, data, shmem.myPe + 2);
    return Math.round(peOf(shmem).now() - start);
  }
  const slowest = async (pesPerNode) =>
    Math.max(...(await simulate(4, fetchAcross, { pesPerNode, bytesPerSecond: 1e9 })));
  expect([await slowest(1), await slowest(2)]).toEqual([1, 2]);
});

test.concurrent("a data server takes its node's atomics in turn, and no gets", async () => {
  function crowd(shmem, { peOf }) {
    const word = shmem.alloc(Int32Array, 1);
    const until = (ms) => {
      while (peOf(shmem).now() < ms) shmem.getValue(word, 0, (shmem.myPe + 3) % 6);
    };
    until(100); // The allocation's barrier has long been served by then.
    if (shmem.myPe === 0) shmem.getValue(word, 0, 3);
    if (shmem.myPe === 1 || shmem.myPe === 2) shmem.fetchAdd(word, 0, 1, shmem.myPe + 3);
    if (shmem.myPe === 3) shmem.fetchAdd(word, 0, 1, 4);
    return Math.round((peOf(shmem).now() - 100) / 5);
  }
  const ends = await simulate(6, crowd, {
    pesPerNode: 3,
    serverNs: 5e6,
    latencyNs: 3e5,
    lateness: 0,
  });
  expect([ends[0], ends[3], ...[ends[1], ends[2]].sort()]).toEqual([0, 0, 1, 2]);
});
