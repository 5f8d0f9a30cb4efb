import { expect, test } from 'vitest';
import { onPes } from '../support/run.js';

const SMALL = { heapBytes: 2 ** 20 };

test.each(['before the run', 'in the root'])(
  'finish on a heap that was filled %s is refused, and the pool stays usable',
  async (when) => {
    const body = (shmem, { TaskPool }, when) => {
      const pool = new TaskPool(shmem);
      pool.defineFunction([], 'void', () => {});
      const blocks = [];
      const fill = () => {
        for (let length = 2 ** 20; length >= 1;) {
          try {
            blocks.push(shmem.allocLocal(Uint8Array, length));
          } catch {
            length /= 2;
          }
        }
      };
      if (when === 'before the run') fill();
      const outcomes = pool.run(() => {
        fill();
        const seen = [];
        // Every amount of room, from none on, either serves or is refused.
        do {
          try {
            seen.push(pool.finish(() => 1));
          } catch (error) {
            seen.push(error.code);
          }
        } while (seen.at(-1) !== 1 && blocks.pop().free() === undefined);
        return seen.slice(-2);
      });
      return [outcomes, pool.run(() => (fill(), 'a value'))];
    };
    const wanted = [['HEAP_EXHAUSTED', 1], 'a value'];
    expect(await onPes(2, body, { heapBytes: 2 ** 22, args: when })).toEqual([wanted, wanted]);
  },
);

test.each([0, 1])(
  'a scope whose task fills the heap of PE %i throws, and frees it all',
  async (pe) => {
    const body = (shmem, { TaskPool }, pe) => {
      const pool = new TaskPool(shmem);
      const leaf = pool.define(['string'], () => {}, { pinned: true });
      const flood = pool.define(
        [],
        () => {
          for (;;) leaf.spawn('x'.repeat(300));
        },
        { pinned: true },
      );
      const code = pool.run(() => {
        try {
          pool.finish(() => flood.spawnOn(pe));
        } catch (error) {
          return error.code;
        }
      });
      return [
        code,
        shmem.allocLocal(Uint8Array, 900_000).length,
        pool.run(() => pool.finish(() => 1)),
      ];
    };
    expect(await onPes(2, body, { ...SMALL, args: pe })).toEqual(
      Array(2).fill(['HEAP_EXHAUSTED', 900_000, 1]),
    );
  },
);

test('an error that a full heap cannot hold still reaches a join on its own PE', async () => {
  const body = (shmem, { TaskPool }) => {
    const pool = new TaskPool(shmem);
    const fail = pool.defineFunction([], 'void', () => {
      throw new RangeError('x'.repeat(2 ** 21));
    });
    const nameAt = (pe) => {
      try {
        fail.at(pe);
      } catch (error) {
        return error.code ?? error.name;
      }
    };
    return pool.run(() => [0, 1].map(nameAt));
  };
  expect((await onPes(2, body, SMALL))[0]).toEqual(['RangeError', 'HEAP_EXHAUSTED']);
});

test.each([1, 2])('on %i PEs, a caught TOO_DEEP leaks none of the long arguments', async (pes) => {
  const body = (shmem, { TaskPool, assert }) => {
    const pool = new TaskPool(shmem);
    pool.setMembers(1); // On 2 PEs, forks are then encoded and published, and always come back.
    const room = () => {
      for (let length = 2 ** 22; ; length -= 32) {
        try {
          return (shmem.allocLocal(Uint8Array, length).free(), length);
        } catch {
          // Try less.
        }
      }
    };
    const down = pool.defineFunction(['string', 'string'], 'string', (a, b) =>
      down.join(down.fork(b, a)),
    );
    const padded = (frames) =>
      frames ? padded(frames - 1) + 0 : down('a'.repeat(99), 'b'.repeat(99));
    const before = room();
    // The stack runs out at another point each time.
    for (let frames = 0; frames < 12; frames++)
      pool.run(() => assert.throws(() => padded(frames), { code: 'TOO_DEEP' }));
    return before - room();
  };
  expect(await onPes(pes, body, { heapBytes: 2 ** 22 })).toEqual(Array(pes).fill(0));
});

test('forks that move, come back or are discarded free their strings', async () => {
  const body = (shmem, { TaskPool, assert }) => {
    const pool = new TaskPool(shmem, { capacity: 64 });
    const tree = pool.defineFunction(['i32', 'string'], 'string', (depth, text) => {
      if (depth === 0) return text;
      const forks = [
        tree.fork(depth - 1, text),
        tree.fork(depth - 1, text),
        tree.forkOn(depth % 2, 0, text),
      ];
      return tree.join(forks[depth % 3]);
    });
    const text = 'é'.repeat(2000);
    for (let run = 0; run < 30; run++)
      assert.equal(
        pool.run(() => tree(5, text)),
        text,
      );
    return shmem.allocLocal(Uint8Array, 2 ** 22 - 2 ** 17).length;
  };
  expect(await onPes(2, body, { heapBytes: 2 ** 22 })).toEqual(Array(2).fill(2 ** 22 - 2 ** 17));
});

test('forks whose arguments do not fit in the heap run on their own PE', async () => {
  const body = (shmem, { TaskPool }) => {
    const pool = new TaskPool(shmem);
    const size = pool.defineFunction(['bytes'], 'i32', ({ length }) => length);
    return pool.run(() => {
      const handles = Array.from({ length: 30 }, () => size.fork(new Uint8Array(200_000)));
      pool.finish(() => {}); // It publishes them all.
      return handles.reduce((sum, handle) => sum + size.join(handle), 0);
    });
  };
  expect(await onPes(2, body, { heapBytes: 2 ** 21 })).toEqual([6e6, 6e6]);
});

test('a fork that has finished holds on to none of its arguments', async () => {
  const body = (shmem, { TaskPool }) => {
    process.getBuiltinModule('node:v8').setFlagsFromString('--expose-gc');
    const collect = process.getBuiltinModule('node:vm').runInNewContext('gc');
    const pool = new TaskPool(shmem);
    const ignore = pool.defineFunction(['value'], 'void', () => {});
    return pool.run(() => {
      const before = (collect(), process.memoryUsage().heapUsed);
      for (let i = 0; i < 60; i++) {
        const large = new Array(50_000).fill(0.5);
        if (i % 2) ignore.fork(large);
        else ignore.forkOn(1, large);
        pool.wait();
      }
      return (collect(), process.memoryUsage().heapUsed) - before;
    });
  };
  expect((await onPes(2, body))[0]).toBeLessThan(4e6);
});
