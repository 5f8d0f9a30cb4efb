import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { countOperations } from '../../dist/internal.js';
import { onPes } from '../support/run.js';
import { sized } from '../support/size.js';

const SWS = { protocol: 0, scheme: 0 };
const SDC = { protocol: 1, scheme: 0 };
const QUEUES = [
  ['SWS', SWS],
  ['SDC', SDC],
  ['SDC with spinlocks', { protocol: 1, scheme: 1 }],
  ['SDC with ticket locks', { protocol: 1, scheme: 2 }],
];

/**
 * Plays scripts on the import build, each on fresh queues. A step is [pe, action, ...arguments],
 * and a barrier follows it. Resolves, for each step, to its result and its RMA operations.
 */
async function play(queue, scripts, { pes = 2, capacity = 1024 } = {}) {
  const body = (shmem, { peOf, loadWasm, recordingTransport }, { queue, scripts, capacity }) => {
    const pe = peOf(shmem);
    const log = [];
    const wasm = pe.instantiate(
      loadWasm('bench', 'portable'),
      recordingTransport(pe.core, pe.rank, log),
    );
    const actions = {
      push: wasm.queuePush,
      release: wasm.queueRelease,
      steal: wasm.queueSteal,
      pop: wasm.queuePop,
      drain() {
        const tasks = [];
        for (let task; (task = wasm.queuePop()) !== -1;) tasks.push(task);
        return tasks;
      },
    };
    return scripts.map((script) => {
      wasm.queueOpen(queue.protocol, queue.scheme, capacity, 24);
      const steps = script.map(([actor, action, ...args]) => {
        log.length = 0;
        const step = actor === pe.rank && { result: actions[action](...args), log: [...log] };
        shmem.barrierAll();
        return step;
      });
      wasm.queueClose();
      return steps;
    });
  };
  const byPe = await onPes(pes, body, { args: { queue, scripts, capacity } });
  return scripts.map((script, run) => script.map(([actor], step) => byPe[actor][run][step]));
}

const share = (count) => [
  [0, 'push', 0, 2 * count],
  [0, 'release'],
];
const STEAL = [1, 'steal', 0];

test('an SWS steal is 3 operations, 2 of them blocking', async () => {
  const [steps] = await play(SWS, [[...share(8), STEAL]]);
  expect(steps[2].log).toEqual(['atomic', 'get', 'post']);
  expect(countOperations(steps[2].log)).toEqual({ ops: 3, blockingOps: 2, probes: 0 });
});

test('an SDC steal is a probe and 6 operations, 5 of them blocking', async () => {
  const [steps] = await play(SDC, [[...share(8), STEAL]]);
  expect(steps[2].log).toEqual(['get', 'atomic', 'get', 'put', 'fence', 'atomic', 'get', 'post']);
  expect(countOperations(steps[2].log)).toEqual({ ops: 6, blockingOps: 5, probes: 1 });
});

describe.each(QUEUES)('%s', (_, queue) => {
  test('tasks go in halves, oldest first', async () => {
    const schedules = [
      [150, [75, 37, 19, 9, 5, 2, 1, 1, 1]],
      [21, [10, 5, 3, 1, 1, 1]],
      [1, [1]],
    ];
    const runs = await play(
      queue,
      schedules.map(([count, blocks]) => [
        ...share(count),
        ...blocks.map(() => STEAL),
        STEAL,
        [1, 'drain'],
      ]),
    );
    schedules.forEach(([count, blocks], run) => {
      const results = runs[run].slice(2).map((step) => step.result);
      expect(results.pop().reverse()).toEqual([...Array(count).keys()]);
      expect(results.pop()).toBeLessThanOrEqual(0);
      expect(results).toEqual(blocks);
    });
  });

  test('a block that wraps costs one more get', async () => {
    // Seven single steals bring the tail to the last of the 8 slots.
    const advance = Array(7)
      .fill([...share(1), STEAL, [0, 'drain'], [1, 'drain']])
      .flat();
    const script = [...advance, [0, 'push', 100, 8], [0, 'release'], STEAL, [1, 'drain']];
    const [steps] = await play(queue, [script], { capacity: 8 });
    expect(steps.at(-1).result).toEqual([101, 100]);
    expect(countOperations(steps.at(-2).log).ops).toBe(countOperations(steps[2].log).ops + 1);
  });

  test('in any order of steps, on a tiny ring, every task comes out exactly once', async () => {
    const step = fc.tuple(
      fc.nat(2),
      fc.constantFrom('push', 'pop', 'release', 'release', 'steal', 'steal'),
      fc.nat(11),
    );
    const scripts = fc.sample(fc.array(step, { minLength: 80, maxLength: 80 }), {
      seed: 19,
      numRuns: sized(10, 40),
    });
    const pushed = scripts.map(() => 0);
    const concrete = scripts.map((script, run) => [
      ...script.map(([pe, action, n]) => {
        if (action === 'push') return [pe, action, (pushed[run] += n) - n, n];
        return action === 'steal' ? [pe, action, (pe + 1 + (n % 2)) % 3] : [pe, action];
      }),
      ...[0, 1, 2].map((pe) => [pe, 'drain']),
    ]);
    const runs = await play(queue, concrete, { pes: 3, capacity: 8 });
    runs.forEach((steps, run) => {
      const popped = steps
        .filter((_, i) => /pop|drain/.test(concrete[run][i][1]))
        .flatMap((step) => step.result);
      expect(popped.filter((task) => task !== -1).sort((a, b) => a - b)).toEqual([
        ...Array(pushed[run]).keys(),
      ]);
    });
  });
});

test('hungry thieves cannot wrap the attempt counter while the owner is in a long task', async () => {
  const results = await onPes(3, (shmem, { peOf, loadWasm }) => {
    const wasm = peOf(shmem).instantiate(loadWasm('bench', 'threads'));
    wasm.queueOpen(0, 0, 64, 8);
    if (shmem.myPe === 0) {
      wasm.queuePush(0, 42);
      wasm.queueRelease();
    }
    shmem.barrierAll();
    let stolen = 0;
    if (shmem.myPe > 0) {
      for (let i = 0; i < 2 ** 24; i++) {
        if (wasm.queueSteal(0) > 0) while (wasm.queuePop() >= 0) stolen++;
      }
    }
    shmem.barrierAll();
    return shmem.myPe === 0 ? wasm.queueAttempts() : stolen;
  });
  expect(results[1] + results[2]).toBe(21);
  // Six blocks, a slack of two, and one miss for each thief.
  expect(results[0]).toBe(10);
});

test.each([
  ['threads', 150],
  ['portable', 0],
])('SWS reuses an epoch only once all its blocks have reported (%s build)', async (build, last) => {
  const body = (shmem, { peOf, loadWasm }, build) => {
    const pe = peOf(shmem);
    // Where posts are imports, the seventh of round 4's nine is lost, and round 6 needs its epoch.
    let posts = 0;
    const post = (...args) => ++posts === 4 * 9 + 7 || pe.core.post(...args);
    const wasm = pe.instantiate(loadWasm('bench', build), { ...pe.core, post });
    wasm.queueOpen(0, 0, 1024, 8);
    return Array.from({ length: 7 }, () => {
      if (shmem.myPe === 0) wasm.queueShare(150);
      shmem.barrierAll();
      let stolen = 0;
      for (let block = 0; shmem.myPe === 1 && block < 9; block++) {
        stolen += Math.max(0, wasm.queueSteal(0));
        wasm.queueDiscard();
      }
      shmem.barrierAll();
      return stolen;
    });
  };
  const [, stolen] = await onPes(2, body, { args: build });
  expect(stolen).toEqual([...Array(6).fill(150), last]);
});
