// A long task here waits until the others have begun, so each test can end only if they all run at once.

import { describe, expect, test } from 'vitest';
import { onPes } from '../support/run.js';

/** Runs `body` with `meet`, which returns once it has been called `count` times in all. */
const meeting = (pes, count, body, args) =>
  onPes(
    pes,
    `(shmem, tools, args) => {
      const arrived = shmem.alloc(Int32Array, 1);
      const meet = () => {
        for (let pe = 0; pe < shmem.nPes; pe++) shmem.add(arrived, 0, 1, pe);
        shmem.waitUntil(arrived, 0, '>=', ${count});
      };
      return (${body})(shmem, { ...tools, meet }, args);
    }`,
    { args },
  );

describe.each([{}, { queue: 'sdc' }])(
  'as many long tasks as PEs all run at once: %j',
  (options) => {
    test.each([4, 7])('%i flat forks', async (pes) => {
      const body = (shmem, { TaskPool, meet }, options) => {
        const pool = new TaskPool(shmem, options);
        const long = pool.defineFunction([], 'i32', () => (meet(), shmem.myPe));
        return pool.run(() => {
          const forks = Array.from({ length: shmem.nPes }, () => long.fork());
          return new Set(forks.reverse().map((fork) => long.join(fork))).size;
        });
      };
      expect((await meeting(pes, pes, body, options))[0]).toBe(pes);
    });

    test('forks by halving', async () => {
      const body = (shmem, { TaskPool, meet }, options) => {
        const pool = new TaskPool(shmem, options);
        const halve = pool.defineFunction(['i32'], 'i32', (n) => {
          if (n === 1) return (meet(), 1);
          const half = halve.fork(n / 2);
          return halve(n / 2) + halve.join(half);
        });
        return pool.run(() => halve(8));
      };
      expect((await meeting(8, 8, body, options))[0]).toBe(8);
    });

    test.each([
      [4, 0],
      [32, 100],
    ])('%i PEs: a task spawns the others after %i ms, and goes on', async (pes, ms) => {
      const body = (shmem, { TaskPool, meet }, [options, ms]) => {
        const pool = new TaskPool(shmem, options);
        const long = pool.define([], () => meet());
        const parent = pool.define([], () => {
          Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
          for (let i = 1; i < shmem.nPes; i++) long.spawn();
          meet();
        });
        if (shmem.myPe === 0) parent.spawn();
        return pool.process().tasks;
      };
      expect(await meeting(pes, pes, body, [options, ms])).toEqual(Array(pes).fill(1));
    });

    test('tasks that were spawned before the run', async () => {
      const body = (shmem, { TaskPool, meet }, options) => {
        const pool = new TaskPool(shmem, options);
        const long = pool.define([], () => meet());
        for (let i = 0; shmem.myPe === 2 && i < shmem.nPes; i++) long.spawn();
        return pool.process().tasks;
      };
      expect(await meeting(6, 6, body, options)).toEqual(Array(6).fill(1));
    });
  },
);

test('four graph tasks whose tiles one PE owns all run at once', async () => {
  const body = (shmem, { TaskGraph, meet }) => {
    const graph = new TaskGraph(shmem);
    const A = graph.matrix('A', Float64Array, { rows: 1, columns: 4, tile: 1, owner: () => 0 });
    const long = graph.define('long', ['write'], () => meet());
    return graph.run(() => [0, 1, 2, 3].forEach((j) => long(A.tile(0, j)))).tasks;
  };
  expect(await meeting(4, 4, body)).toEqual([1, 1, 1, 1]);
});

test.each([{ offer: 'lazy' }, { preset: 'sws' }, { preset: 'scioto' }])(
  'under %j, a task’s children wait until it has ended',
  async (options) => {
    const body = (shmem, { TaskPool }, options) => {
      const pool = new TaskPool(shmem, options);
      const begun = shmem.alloc(Int32Array, 1);
      const child = pool.define([], () => shmem.add(begun, 0, 1, 0));
      return pool.run(() => {
        for (let i = 0; i < 3; i++) child.spawn();
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 30);
        return shmem.fetch(begun, 0, 0);
      });
    };
    expect((await onPes(3, body, { args: options }))[0]).toBe(0);
  },
);

describe('a loop', () => {
  test('lets a thief split a slow stretch', async () => {
    const body = (shmem, { parallelFor }) => {
      const counts = shmem.alloc(Int32Array, 2);
      const nap = new Int32Array(new SharedArrayBuffer(4));
      let slow = 0;
      parallelFor(shmem, 0, 100_000, (i) => {
        if (i < 30_000 || i >= 30_016) return;
        shmem.set(counts, 0, ++slow, 1 - shmem.myPe);
        // A slow index ends once the other PE has caught up, or could have asked for the rest.
        for (let ms = 0; ms < 300 && shmem.fetch(counts, 0, shmem.myPe) < slow - 1; ms += 5)
          Atomics.wait(nap, 0, 0, 5);
        Atomics.wait(nap, 0, 0, 20);
      });
      return slow;
    };
    const [first, second] = await onPes(2, body);
    expect([first + second, Math.min(first, second) >= 6]).toEqual([16, true]);
  });

  test.each([[1], [3], [5, 'sim']])(
    'runs each index once on %i PEs, and never splits a grain',
    async (pes, transport) => {
      const body = (shmem, { parallelFor, assert }) => {
        const runner = shmem.alloc(Int32Array, 300);
        for (let round = 0; round < 40; round++) {
          const [start, length, grain] = [round - 20, (round * 37) % 301, 1 + (round % 9)];
          runner.fill(0);
          parallelFor(
            shmem,
            start,
            start + length,
            (i) => void shmem.fetchAdd(runner, i - start, 1 + shmem.myPe * 100, 0),
            { grain },
          );
          const seen = new Int32Array(300);
          shmem.get(seen, runner, 0);
          seen.forEach((mark, i) => {
            assert.equal(mark % 100, i < length ? 1 : 0);
            if (i < length) assert.equal(mark, seen[i - (i % grain)]);
          });
          shmem.barrierAll();
        }
        assert.throws(() => parallelFor(shmem, 0, 9, () => {}, { grain: 0 }), {
          code: 'BAD_OPTION',
        });
        assert.throws(() => parallelFor(shmem, 0, 9, () => {}, { grian: 2 }), {
          code: 'BAD_OPTION',
        });
      };
      await onPes(pes, body, { transport });
    },
  );
});
