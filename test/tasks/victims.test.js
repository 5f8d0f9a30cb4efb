import { expect, test } from 'vitest';
import { failureOf, onPes } from '../support/run.js';

/** A tree of 2,047 tasks on four simulated PEs, of which only PEs 1 and 2 name another as victim. */
function chain(shmem, { TaskPool }, options) {
  const attempts = [];
  const victim = (attempt) => (attempts.push(attempt), [0, 0, 1, 3][shmem.myPe]);
  const pool = new TaskPool(shmem, { ...options, victim });
  const node = pool.define(['i32'], (depth) => {
    shmem.spend(1000);
    for (let i = 0; depth > 0 && i < 2; i++) node.spawn(depth - 1);
  });
  if (shmem.myPe === 0) node.spawn(10);
  return { ...pool.process(), attempts };
}

test.each([{}, { queue: 'sdc' }, { balancer: 'request' }, { balancer: 'success-only' }])(
  'a thief tries only the victims that its function names, with %o',
  async (args) => {
    const pes = await onPes(4, chain, { transport: 'sim', args });
    expect(pes.reduce((sum, { tasks }) => sum + tasks, 0)).toBe(2047);
    expect(pes.map(({ tasks }) => tasks > 0)).toEqual([true, true, true, false]);
    expect(pes[0].steals).toBe(0);
    // Attempts count up from 0, and start again only after a success.
    for (const { attempts, steals } of pes) {
      expect(attempts.every((n, i) => n === 0 || n === attempts[i - 1] + 1)).toBe(true);
      expect(attempts.filter((n) => n === 0).length).toBeLessThanOrEqual(steals + 1);
    }
    expect(pes[1].attempts.filter((n) => n === 0).length).toBeGreaterThan(1);
  },
);

test('forks and graphs take a victim function too', async () => {
  const results = await onPes(3, (shmem, { TaskPool }) => {
    const pool = new TaskPool(shmem, { victim: (attempt) => attempt % shmem.nPes });
    const fib = pool.defineFunction(['i32'], 'f64', (n) => {
      if (n < 2) return n;
      const left = fib.fork(n - 1);
      return fib(n - 2) + fib.join(left);
    });
    return pool.run(() => fib(27));
  });
  expect(results).toEqual(Array(3).fill(196_418));

  const job = onPes(
    2,
    (shmem, { TaskGraph }) => {
      const graph = new TaskGraph(shmem, { victim: () => 9 });
      const slow = graph.define('slow', [], () => shmem.spend(1e6));
      graph.run(() => slow());
    },
    { transport: 'sim' },
  );
  expect(await failureOf(job)).toMatchObject({ code: 'BAD_PE' });
});

test.each([
  ['() => 2', 'BAD_PE', 'the victim function returned 2 for attempt 0, but the ranks are 0 to 1'],
  ['() => 0.5', 'BAD_PE', 'returned 0.5'],
  ['() => {}', 'BAD_PE', 'returned undefined'],
  ['() => { throw new Error("no idea") }', 'PE_THREW', 'no idea'],
])('the victim function %s fails the job with %s', async (source, code, message) => {
  const body = (shmem, { TaskPool }, source) => {
    const pool = new TaskPool(shmem, { victim: eval(source) });
    const slow = pool.define([], () => shmem.spend(1e6));
    if (shmem.myPe === 0) slow.spawn();
    try {
      pool.process();
    } catch {
      return 'caught';
    }
  };
  const error = await failureOf(onPes(2, body, { transport: 'sim', args: source }));
  expect(error).toMatchObject({ code, message: expect.stringContaining(message) });
});

test('a balancer that fixes its victims refuses a function', async () => {
  const job = onPes(1, (shmem, { TaskPool }) => {
    new TaskPool(shmem, { balancer: 'sharing', victim: () => 0 });
  });
  expect(await failureOf(job)).toMatchObject({ code: 'BAD_OPTION' });
});

/** PEs 0 to 2 start with 10, 40 and 20 tasks. PE 3 has one. Returns whose task this PE stole first. */
function firstOwner(shmem, { TaskPool }, options) {
  const pool = new TaskPool(shmem, { ...options, victim: 'most-loaded' });
  let first;
  const task = pool.define(['i32'], (owner) => {
    if (owner !== shmem.myPe) first ??= owner;
    shmem.spend(10_000);
  });
  for (let i = 0; i < [10, 40, 20, 1][shmem.myPe]; i++) task.spawn(shmem.myPe);
  pool.process();
  return first;
}

test.each([{}, { balancer: 'request' }, { preset: 'glb-sws' }])(
  'a thief goes to the most loaded PE of its node, with %o',
  async (args) => {
    for (const seed of [1, 2, 3]) {
      const job = { transport: 'sim', seed, network: { pesPerNode: 4 }, args };
      expect((await onPes(4, firstOwner, job))[3]).toBe(1);
    }
  },
);

test('a preset drops its victim for a balancer that has no choice', async () => {
  const tasks = await onPes(1, (shmem, { TaskPool }) => {
    const pool = new TaskPool(shmem, { preset: 'glb-sws', balancer: 'hybrid' });
    pool.define([], () => {}).spawn();
    return pool.process().tasks;
  });
  expect(tasks).toEqual([1]);
});
