import { expect, test } from 'vitest';
import { failureOf, onPes } from '../support/run.js';

const OPTION_SETS = [
  { offer: 'lazy' },
  { queue: 'locked' },
  { balancer: 'success-only', pollInterval: 100 },
  ...['glb', 'glb-sws', 'glb-hybrid', 'apgas', 'mpi-stealing', 'sq1'].map((preset) => ({ preset })),
];
const JOBS = [
  ['threads', {}],
  ['two simulated nodes', { transport: 'sim', network: { pesPerNode: 2 } }],
];

/** PE 0's root spawns 40 tasks, and polls until some other PE has run one. */
function longTask(shmem, { TaskPool }, optionSets) {
  const moved = shmem.alloc(Int32Array, optionSets.length);
  return optionSets.map((options, run) => {
    const pool = new TaskPool(shmem, options);
    const sum = pool.accumulator();
    const errand = pool.define(['i32'], (n) => {
      sum.add(n);
      if (shmem.myPe !== 0) shmem.set(moved, run, 1, 0);
    });
    pool.run(() => {
      for (let n = 1; n <= 40; n++) errand.spawn(n);
      while (!shmem.fetch(moved, run, 0)) {
        shmem.spend(1000);
        pool.poll();
      }
    });
    const { value } = sum;
    pool.free();
    return value;
  });
}

/** The same, within one call of a bag's `process`. */
function longItem(shmem, { processBag }, optionSets) {
  const moved = shmem.alloc(Int32Array, optionSets.length);
  return optionSets.map((options, run) => {
    const items = shmem.myPe === 0 ? Array.from({ length: 1000 }, (_, i) => i) : [];
    const bag = {
      result: 0,
      process(n, poll) {
        while (shmem.myPe === 0 && !shmem.fetch(moved, run, 0)) {
          shmem.spend(1000);
          poll();
        }
        for (const item of items.splice(-n)) this.result += item;
        return items.length > 0;
      },
      split: () => (items.length > 1 ? Int32Array.from(items.splice(0, items.length / 2)) : null),
      merge(loot) {
        items.push(...loot);
        shmem.set(moved, run, 1, 0);
      },
    };
    return processBag(shmem, bag, options).result;
  });
}

test.each(JOBS)('work leaves a task that polls, on %s', async (_, job) => {
  const [sums] = await onPes(4, longTask, { ...job, args: OPTION_SETS });
  expect(sums).toEqual(OPTION_SETS.map(() => 820));
});

test.each(JOBS)('loot leaves a bag that polls, on %s', async (_, job) => {
  const [sums] = await onPes(4, longItem, { ...job, args: OPTION_SETS });
  expect(sums).toEqual(OPTION_SETS.map(() => 499_500));
});

test('a poll is refused outside a task, and outside the process that was given it', async () => {
  const early = onPes(1, (shmem, { TaskPool }) => new TaskPool(shmem).poll());
  expect(await failureOf(early)).toMatchObject({ code: 'NOT_IN_TASK' });
  const late = onPes(1, (shmem, { processBag }) => {
    let kept;
    const process = (_, poll) => !(kept = poll);
    processBag(shmem, { result: 0, process, split: () => null, merge() {} });
    kept();
  });
  expect(await failureOf(late)).toMatchObject({ code: 'BAD_ARGUMENT' });
});
