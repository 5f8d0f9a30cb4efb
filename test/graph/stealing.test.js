// On the simulator, where a run repeats itself and every PE has a memory of its own.

import { expect, test } from 'vitest';
import { PRESETS } from '../../dist/internal.js';
import { POOL_CHOICES } from '../support/pool-choices.js';
import { onPes } from '../support/run.js';

const SIM = { transport: 'sim' };

test('the policies decide how much is stolen, and when a PE first tries', async () => {
  const [, thief] = await onPes(
    2,
    (shmem, { TaskGraph, peOf }) => {
      /** PE 0 has `count` tasks. PE 1 has a chain of `chain`. */
      function run(options, { count = 24, nanoseconds = 50_000, chain = 0, pinned = false } = {}) {
        const graph = new TaskGraph(shmem, options);
        const cell = graph.matrix('cell', Int8Array, { rows: 1, columns: 1, tile: 1 }).tile(0, 0);
        const work = () => peOf(shmem).core.spend(nanoseconds);
        const loose = graph.define('loose', [], work, { home: 0, pinned });
        const link = graph.define('link', ['write'], work, { home: 1 });
        return graph.run(() => {
          for (let i = 0; i < count; i++) loose();
          for (let i = 0; i < chain; i++) link(cell);
        });
      }
      const instant = { count: 1, chain: 6, nanoseconds: 0 };
      return {
        half: run({}),
        chunk: run({ steal: 'chunk', chunk: 3 }),
        single: run({ steal: 'single' }),
        singleOverSdc: run({ steal: 'single', queue: 'sdc' }),
        none: run({ steal: 'none' }),
        pinned: run({}, { pinned: true }),
        ready: run({ starvation: 'ready' }, instant),
        successors: run({ starvation: 'successors' }, instant),
      };
    },
    SIM,
  );
  const perSteal = ({ stolenTasks, steals }) => stolenTasks / steals;
  expect(perSteal(thief.single)).toBe(1);
  const stealCost = ({ stealSeconds, steals }) => stealSeconds / steals;
  expect(stealCost(thief.single)).toBeLessThan(0.6 * stealCost(thief.singleOverSdc));
  expect(perSteal(thief.chunk)).toBeGreaterThan(2);
  expect(perSteal(thief.chunk)).toBeLessThanOrEqual(3);
  expect(thief.half.tasks).toBeGreaterThanOrEqual(11);
  expect(thief.half.steals).toBeLessThan(thief.chunk.steals);
  expect([thief.none.tasks, thief.pinned.tasks]).toEqual([0, 0]);
  const attempts = ({ failedSteals, abortedSteals }) => failedSteals + abortedSteals;
  expect(attempts(thief.ready)).toBeGreaterThan(attempts(thief.successors) + 2);
});

test('a task stays if moving it would take longer than its wait', async () => {
  const [, stolen] = await onPes(
    2,
    (shmem, { TaskGraph, peOf }) =>
      [true, false].map((waitTest) => {
        const graph = new TaskGraph(shmem, { waitTest });
        const shape = { rows: 100, columns: 900, tile: 100, owner: (_, j) => (j ? 0 : 1) };
        const A = graph.matrix('A', Float64Array, shape);
        const work = () => peOf(shmem).core.spend(50_000);
        const task = graph.define('task', ['read', 'write'], work);
        // The first task shows PE 0 what a fetch costs: 800 µs.
        return graph.run(() => {
          for (let j = 1; j < 9; j++) task(A.tile(0, j === 1 ? 0 : 1), A.tile(0, j));
        }).stolenTasks;
      }),
    { ...SIM, network: { bytesPerSecond: 1e8, latencyNs: 10_000 } },
  );
  expect(stolen[0]).toBe(0);
  expect(stolen[1]).toBeGreaterThan(0);
});

test('a newcomer keeps what it steals, and a leaver spreads its tiles', async () => {
  const pes = await onPes(
    3,
    (shmem, { TaskGraph, peOf }) => {
      const graph = new TaskGraph(shmem, { members: 1 });
      const A = graph.matrix('A', Int32Array, { rows: 1, columns: 24, tile: 1 });
      let pinned = false;
      const work = ({ data }) => peOf(shmem).core.spend(20_000 + data[0]++);
      const bump = graph.define('bump', ['write'], work, { pinned: () => pinned });
      const run = () => {
        const { tasks } = graph.run(() => {
          for (let i = 0; i < 48; i++) bump(A.tile(0, i % 24));
        });
        const held = A.owned().filter(({ ref }) => ref.pe === shmem.myPe);
        return { tasks, tiles: held.length };
      };
      const alone = run();
      graph.setMembers(3);
      const grown = run();
      pinned = true;
      const again = run();
      graph.setMembers([1, 2]);
      return { alone, grown, again, shrunk: run(), value: A.tile(0, 23).ref.get()[0] };
    },
    SIM,
  );
  expect(pes.map(({ alone }) => alone.tasks)).toEqual([48, 0, 0]);
  for (const { grown, again, value } of pes) {
    expect(grown.tiles).toBeGreaterThan(4);
    expect(again).toEqual({ tasks: 2 * grown.tiles, tiles: grown.tiles });
    expect(value).toBe(8);
  }
  expect(pes.map(({ shrunk }) => shrunk.tiles)).toEqual([0, 12, 12]);
});

test('a PE can read more tiles than its heap holds', async () => {
  const pes = await onPes(
    3,
    (shmem, { TaskGraph }) => {
      const graph = new TaskGraph(shmem, { steal: 'none' });
      const A = graph.matrix('A', Int32Array, { rows: 100, columns: 2400, tile: 100 });
      for (const { ref, column } of A.owned()) ref.update((data) => data.fill(column));
      let sum = 0;
      const add = graph.define('add', ['read'], ({ data }) => (sum += data.at(-1)), { home: 0 });
      const { fetchedTiles } = graph.run(() => {
        for (let i = 0; i < 48; i++) add(A.tile(0, i % 24));
      });
      return { sum, fetchedTiles };
    },
    { ...SIM, heapBytes: 600_000 },
  );
  expect(pes[0]).toEqual({ sum: 23 * 24, fetchedTiles: 32 });
});

test('a graph takes any queue and balancer, and only its members run tasks', async () => {
  const presets = Object.keys(PRESETS).map((preset) => ({ preset }));
  const choices = [...POOL_CHOICES, ...presets, { queue: 'bounded', capacity: 4 }];
  const pes = await onPes(
    4,
    (shmem, { TaskGraph, peOf, assert }, choices) =>
      choices.map((choice) => {
        const graph = new TaskGraph(shmem, { ...choice, members: [1, 2, 3], waitTest: false });
        const shape = { rows: 1, columns: 40, tile: 1, owner: () => 1 };
        const A = graph.matrix('A', Int32Array, shape);
        const step = graph.define('step', ['number', 'write'], (digit, { data }) => {
          peOf(shmem).core.spend(50_000);
          data[0] = 10 * data[0] + digit;
        });
        const { tasks } = graph.run(() => {
          for (let i = 0; i < 120; i++) step(1 + Math.floor(i / 40), A.tile(0, i % 40));
        });
        for (const { ref } of A.owned()) assert.equal(ref.get()[0], 123, JSON.stringify(choice));
        graph.free();
        return tasks;
      }),
    { ...SIM, network: { pesPerNode: 2 }, args: choices },
  );
  const shares = choices.map((choice, i) => ({ choice, tasks: pes.map((tasks) => tasks[i]) }));
  const isWrong = ({ tasks: [outsider, owner, ...thieves] }) =>
    outsider > 0 || owner + thieves[0] + thieves[1] !== 120 || owner === 120;
  expect(shares.filter(isWrong)).toEqual([]);
});
