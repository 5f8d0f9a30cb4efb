import { expect, test } from 'vitest';
import { runWorkload, workloadOf } from '../../dist/internal.js';
import { onPes } from '../support/run.js';

/** Caches of two PEs, in sockets of four, in nodes of eight. */
const domains = [
  { pes: 2, latencyNs: 1000 },
  { pes: 4, latencyNs: 2000 },
];
const NETWORK = { pesPerNode: 8, nodeLatencyNs: 4000, latencyNs: 8000, lateness: 0, domains };

test('a get takes the latency of the smallest domain that both PEs are in', async () => {
  function roundTrips(shmem) {
    const word = shmem.alloc(Int32Array, 1);
    shmem.quiet();
    if (shmem.myPe !== 0) return [];
    return [1, 2, 4, 6].map((pe) => {
      const start = shmem.now();
      shmem.getValue(word, 0, pe);
      return Math.round((shmem.now() - start) / 1000);
    });
  }
  const network = { ...NETWORK, pesPerNode: 6 };
  expect((await onPes(7, roundTrips, { transport: 'sim', network }))[0]).toEqual([2, 4, 8, 16]);
});

test('a thief tries each level once for each other PE in it, nearest first', async () => {
  function search(shmem, { TaskPool }) {
    const pool = new TaskPool(shmem, { victim: 'hierarchical', offer: 'lazy' });
    const tried = [];
    pool[Symbol.for('wasm-pgas.pool')].victims.redirect((victim) => (tried.push(victim), victim));
    const lone = pool.define([], () => shmem.spend(3e6));
    if (shmem.myPe === 0) lone.spawn();
    pool.process();
    return tried;
  }
  const tried = await onPes(11, search, { transport: 'sim', network: NETWORK });
  const within = (first, end) => (pe) => pe >= first && pe < end;
  // A round is 1 + 3 + 7 tries in the node, and 4 log n anywhere.
  for (const round of [tried[5], tried[5].slice(27)]) {
    expect(round[0]).toBe(4);
    expect(round.slice(1, 4).filter(within(4, 8))).toHaveLength(3);
    expect(round.slice(4, 11).filter(within(0, 8))).toHaveLength(7);
    expect(round.slice(4, 11).some(within(0, 4))).toBe(true);
    expect(round.slice(11, 27).some(within(8, 11))).toBe(true);
  }
  // The last node has three PEs, so PE 10 has its cache to itself.
  expect(tried[10].slice(0, 4).filter(within(8, 10))).toHaveLength(4);
  tried.forEach((victims, pe) => expect(victims).not.toContain(pe));
});

test('a chunk grows with each level', async () => {
  const pool = { queue: 'sdc', amount: 'hierarchical', chunk: 2, chunkGrowth: 3 };
  function firstSteal(shmem, { TaskPool }, [options, thief]) {
    let tries = 0;
    const victim = () => (shmem.myPe === thief && ++tries === 3 ? 0 : shmem.myPe);
    const pool = new TaskPool(shmem, { ...options, victim });
    const task = pool.define([], () => shmem.spend(1e4));
    if (shmem.myPe === 0) for (let i = 0; i < 100; i++) task.spawn();
    return pool.process().stolenTasks;
  }
  const stolenBy = async (thief) =>
    (await onPes(5, firstSteal, { transport: 'sim', network: NETWORK, args: [pool, thief] }))[
      thief
    ];
  expect([await stolenBy(1), await stolenBy(2), await stolenBy(4)]).toEqual([2, 6, 18]);
});

test.each([
  [[{ pes: 1, latencyNs: 0 }], /pes/],
  [[domains[1], { pes: 6, latencyNs: 0 }], /6 PEs cannot be made of domains of 4/],
  [[{ pes: 2 }], /latencyNs/],
  [4, /must be an array/],
])('the domains %j are refused', async (domains, why) => {
  const run = runWorkload(workloadOf('fib:5'), { transport: 'sim', pes: 2, network: { domains } });
  await expect(run).rejects.toThrow(why);
});
