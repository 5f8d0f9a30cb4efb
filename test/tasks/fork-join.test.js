import { expect, test } from 'vitest';
import { launch } from 'wasm-pgas';
import { POOL_CHOICES } from '../support/pool-choices.js';
import { failureOf, onPes } from '../support/run.js';
import { sized } from '../support/size.js';
import { sequentially } from './trees-program.js';

const TREES = new URL('./trees-program.js', import.meta.url);
const POOLS = [...POOL_CHOICES, { capacity: 4 }, { queue: 'bounded', capacity: 4 }];

test.each([
  [{ pes: 1 }, 6, sized(2, 8)],
  [{ pes: 2 }, sized(6, 7), sized(2, 20)],
  [{ pes: 5 }, 6, sized(2, 20)],
  [{ pes: 3, transport: 'sim', seed: 16, network: { pesPerNode: 2 } }, 3, sized(1, 6)],
])(
  'random trees match a sequential run under every balancer: %j',
  async (options, depth, count) => {
    const seeds = [...Array(count).keys()];
    const [outcomes] = await launch(TREES, { ...options, args: { pools: POOLS, seeds, depth } });
    expect(outcomes).toEqual(POOLS.map(() => seeds.map((seed) => sequentially(seed, depth))));
  },
);

test.each(['stealing', 'lifeline', 'request', 'success-only', 'sharing', 'central'])(
  'under %s, an idle PE takes a fork while its parent goes on forking',
  async (balancer) => {
    const body = (shmem, { TaskPool }, balancer) => {
      const pool = new TaskPool(shmem, { balancer });
      const started = shmem.alloc(Int32Array, 1);
      const rank = pool.defineFunction([], 'i32', () => shmem.swap(started, 0, 1, 0) + shmem.myPe);
      const idle = pool.defineFunction([], 'void', () => {});
      return pool.run(() => {
        const child = rank.fork();
        while (!shmem.fetch(started, 0, 0)) idle.join(idle.fork());
        return rank.join(child);
      });
    };
    expect(await onPes(2, body, { args: balancer })).toEqual([1, 1]);
  },
);

test.each([{ balancer: 'sharing' }, { balancer: 'hybrid', queue: 'private' }, { preset: 'glb' }])(
  'under %j, the forks of a PE other than the first move too',
  async (options) => {
    const body = (shmem, { TaskPool }, options) => {
      const pool = new TaskPool(shmem, options);
      const started = shmem.alloc(Int32Array, 1);
      const rank = pool.defineFunction([], 'i32', () => shmem.swap(started, 0, 1, 0) + shmem.myPe);
      const idle = pool.defineFunction([], 'void', () => {});
      const parent = pool.defineFunction([], 'i32', () => {
        const child = rank.fork();
        while (!shmem.fetch(started, 0, 0)) idle.join(idle.fork());
        return rank.join(child);
      });
      return pool.run(() => parent.at(1));
    };
    expect(await onPes(3, body, { args: options })).not.toContain(1);
  },
);

test.each([{ preset: 'sq1' }, { preset: 'sdq1' }, { balancer: 'hybrid', queue: 'private' }])(
  'under %j, a PE that joins a few long forks refills the shared queue between them',
  async (options) => {
    const body = (shmem, { TaskPool }, options) => {
      const pool = new TaskPool(shmem, options);
      const begunElsewhere = shmem.alloc(Int32Array, 1);
      let begun = 0;
      // Each PE's first forks end only when the other has begun as many. Without refills, they deadlock.
      const rank = pool.defineFunction([], 'i32', () => {
        shmem.set(begunElsewhere, 0, ++begun, 1 - shmem.myPe);
        shmem.waitUntil(begunElsewhere, 0, '>=', Math.min(begun, 20));
        return shmem.myPe;
      });
      return pool.run(() => {
        const forks = Array.from({ length: 60 }, () => rank.fork());
        return forks.reduceRight((moved, fork) => moved + rank.join(fork), 0);
      });
    };
    const [moved] = await onPes(2, body, { args: options });
    expect(moved).toBeGreaterThanOrEqual(20);
  },
);

test('a PE whose child was stolen runs that thief’s forks meanwhile', async () => {
  const body = (shmem, { TaskPool }) => {
    const pool = new TaskPool(shmem);
    const begun = shmem.alloc(Int32Array, 2);
    const handOver = pool.defineFunction(['i32'], 'string', (level) => {
      if (level > 0) shmem.set(begun, level - 1, 1, 1 - shmem.myPe);
      if (level === 2) return String(shmem.myPe);
      const child = handOver.fork(level + 1);
      shmem.waitUntil(begun, level, '==', 1);
      return shmem.myPe + handOver.join(child);
    });
    return pool.run(() => handOver(0));
  };
  expect(await onPes(2, body)).toEqual(['010', '010']);
});

test.each([{}, { balancer: 'sharing' }])(
  'a flood of tasks that each wait nests only so deep: %j',
  async (options) => {
    const body = (shmem, { TaskPool }, options) => {
      const pool = new TaskPool(shmem, options);
      const [total, deepest] = ['sum', 'max'].map((op) => pool.accumulator(op));
      const rank = pool.defineFunction([], 'i32', () => shmem.myPe);
      let depth = 0;
      const call = pool.define([], () => {
        deepest.add(++depth);
        total.add(Math.abs(rank.at(1 - shmem.myPe) - shmem.myPe));
        depth--;
      });
      for (let i = 0; i < 5000; i++) call.spawn();
      pool.run(() => pool.finish(() => Array.from({ length: 5000 }, () => call.spawn())));
      return [total.value, deepest.value <= 40];
    };
    expect(await onPes(2, body, { args: options })).toEqual(Array(2).fill([15_000, true]));
  },
);

test('every fork counts as one task, wherever it runs, and void ones need no room', async () => {
  const body = (shmem, { TaskPool, assert }) => {
    const pool = new TaskPool(shmem);
    const ran = pool.accumulator('sum');
    const leaf = pool.defineFunction([], 'void', () => ran.add(1));
    const value = pool.defineFunction([], 'i32', () => 1);
    const start = pool.define([], () => {
      for (let i = 0; i < 50_000; i++) leaf.fork();
    });
    if (shmem.myPe === 0) start.spawn();
    const { tasks } = pool.process();
    pool.run(() =>
      assert.throws(
        () => {
          for (;;) value.fork();
        },
        { code: 'TOO_DEEP' },
      ),
    );
    return [tasks, ran.value];
  };
  const [first, second] = await onPes(2, body, { heapBytes: 2 ** 20 });
  expect([first[0] + second[0], first[1]]).toEqual([50_001, 50_000]);
});

test('forks that fork have room, however many have finished before them', async () => {
  const body = (shmem, { TaskPool }) => {
    const pool = new TaskPool(shmem);
    const total = pool.accumulator('sum');
    const down = pool.defineFunction(['i32'], 'i32', (n) => {
      const handles = n ? [down.fork(0), down.fork(n - 1)] : [];
      return handles.reduce((sum, handle) => sum + down.join(handle), 1);
    });
    const row = pool.defineFunction([], 'void', () => total.add(down(3)));
    pool.run(() => {
      for (let i = 0; i < 10_000; i++) row.fork();
      for (let i = 0; i < 10_000; i++) {
        row.fork();
        pool.wait();
      }
    });
    return total.value;
  };
  expect(await onPes(2, body, { heapBytes: 2 ** 20 })).toEqual([140_000, 140_000]);
});

test('a recursion that was too deep leaves no forks to the task that catches it', async () => {
  const body = (shmem, { TaskPool }) => {
    const pool = new TaskPool(shmem);
    let strays = 0;
    const stray = pool.defineFunction([], 'void', () => void strays++);
    const down = pool.defineFunction([], 'void', () => {
      stray.fork();
      down.join(down.fork());
    });
    const code = pool.run(() => {
      try {
        down.join(down.fork());
      } catch (error) {
        return error.code;
      }
    });
    return [code, strays];
  };
  expect(await onPes(1, body)).toEqual([['TOO_DEEP', 0]]);
});

const endless = (shmem, { TaskPool }, catches) => {
  const pool = new TaskPool(shmem);
  const down = pool.defineFunction(['i32'], 'i32', (n) => n && down.join(down.fork(n - 1)) + 1);
  return pool.run(() => {
    try {
      return down(1e6);
    } catch (error) {
      if (!catches) throw error;
      return [error.code, down(1000)];
    }
  });
};

test('a recursion that is too deep is a coded error', async () => {
  expect(await onPes(1, endless, { args: true })).toEqual([['TOO_DEEP', 1000]]);
  expect(await failureOf(onPes(2, endless))).toMatchObject({ code: 'TOO_DEEP' });
});

test('an error that no join or scope catches fails the job', async () => {
  const body = (shmem, { TaskPool }) => {
    const pool = new TaskPool(shmem);
    const fail = pool.defineFunction([], 'void', () => JSON.parse('{'));
    pool.define([], () => void fail.forkOn(1)).spawn();
    pool.process();
  };
  expect(await failureOf(onPes(2, body))).toMatchObject({
    code: 'PE_THREW',
    cause: { name: 'SyntaxError' },
  });
});

test('the watchdog sees a join whose child can never finish', async () => {
  const body = (shmem, { TaskPool }) => {
    const pool = new TaskPool(shmem);
    const never = shmem.alloc(Int32Array, 1);
    const stuck = pool.defineFunction([], 'i32', () => shmem.waitUntil(never, 0, '==', 1));
    pool.run(() => stuck.at(1));
  };
  const { code, message } = await failureOf(onPes(2, body));
  expect([code, message]).toEqual([
    'DEADLOCK',
    expect.stringMatching(/PE 0 in a join.*\n.*PE 1 in waitUntil/),
  ]);
});

test.each(['zeroed', 'moved', 'of another pool'])(
  'a handle from the last run is refused when the fork stack is %s',
  async (how) => {
    const body = (shmem, { TaskPool, assert }, how) => {
      const define = (pool) => [pool, pool.defineFunction(['i32'], 'i32', (n) => n)];
      let [pool, same] = define(new TaskPool(shmem));
      for (let run = 0; run < 4; run++) {
        const old = pool.run(() => same.fork(1));
        // Handles name their place modulo 32 MiB.
        const block = shmem.allocLocal(Uint8Array, 2 ** 25 - 16);
        if (how !== 'moved') block.free();
        if (how === 'of another pool') [pool, same] = define(new TaskPool(shmem));
        pool.run(() => {
          const fresh = same.fork(2);
          assert.throws(() => same.join(old), { code: 'BAD_HANDLE' });
          assert.equal(same.join(fresh), 2);
        });
      }
    };
    await onPes(1, body, { args: how, heapBytes: 2 ** 28 });
  },
);

test('each wait reports its own task’s new errors, while an outer task has an unreported one', async () => {
  const body = (shmem, { TaskPool, assert }) => {
    const pool = new TaskPool(shmem);
    const check = pool.defineFunction(['i32'], 'i32', (n) => (n % 1000 ? n : assert.fail(`${n}`)));
    const phases = pool.defineFunction([], 'string', () => {
      const failed = [];
      for (let n = 1; n <= 3000; n++) {
        check.fork(n);
        try {
          pool.wait();
        } catch (error) {
          failed.push(error.message);
        }
      }
      return failed.join();
    });
    return pool.run(() => {
      // A wait runs the newest first, so this has failed by the time that the phases begin.
      const handle = phases.fork();
      check.fork(0);
      assert.throws(() => pool.wait(), { message: '0' });
      return phases.join(handle);
    });
  };
  expect(await onPes(1, body)).toEqual(['1000,2000,3000']);
});

test('a definition with its arguments out of place says what is missing', async () => {
  await onPes(1, (shmem, { TaskPool, assert }) => {
    const pool = new TaskPool(shmem);
    assert.throws(() => pool.defineFunction([], () => {}), /the result's type.*'void'/);
    assert.throws(() => pool.define([], 'void', () => {}), /a task must be a function, not "void"/);
  });
});

test('PEs that have left do not make the barrier’s round of steals look like a deadlock', async () => {
  const body = (shmem, { TaskPool }) => {
    const pool = new TaskPool(shmem, { termination: 'barrier' });
    pool.setMembers(3);
    const ran = pool.accumulator('sum');
    const node = pool.define(['i32'], (depth) => {
      ran.add(1);
      for (let i = 0; depth > 0 && i < 2; i++) node.spawn(depth - 1);
    });
    for (let run = 0; run < 15; run++) pool.run(() => node.spawn(7));
    return ran.value;
  };
  expect(await onPes(12, body, { transport: 'sim' })).toEqual(Array(12).fill(15 * 255));
});

test.each([
  ['threads', [true, true]],
  ['sim', [false, false]],
])(
  'on %s, whether a fork that stays on its PE passes the object itself',
  async (transport, same) => {
    const body = (shmem, { TaskPool }) => {
      const pool = new TaskPool(shmem);
      const board = { cells: [1] };
      const isBoard = pool.defineFunction(['value'], 'value', (value) => value === board);
      const getBoard = pool.defineFunction([], 'value', () => board);
      return pool.run(() => [
        isBoard.join(isBoard.fork(board)),
        getBoard.join(getBoard.fork()) === board,
      ]);
    };
    expect(await onPes(1, body, { transport })).toEqual([same]);
  },
);
