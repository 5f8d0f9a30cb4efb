// What a server relies on: a call's failure, abort or excess costs no other call anything.

import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { launch, start } from 'wasm-pgas';
import { ARENA_LOCK, ARENA_USER_OFFSET, SEGMENTS_START } from '../../assembly/abi.ts';
import { failureOf, programOf } from '../support/run.js';
import { METHODS, open, SERVER, shared, startForTest, untilHeld } from './support.js';

const range = (length) => [...Array(length).keys()];
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const SMALL = { resourceLimits: { maxOldGenerationSizeMb: 32 } };
/** No PE is replaced for an abort within any test's time. */
const PATIENT = { abortGraceMs: 600_000 };

async function startServer(options) {
  const setUps = shared(1);
  const job = await startForTest({ ...options, args: { setUps, ...options?.args } }, SERVER);
  return [job, setUps];
}

/** Aborts the call that `make` makes, once it has reached its gate. Resolves to its error. */
async function abortOnceRunning(job, make, arrivals = 1) {
  const [controller, gate] = [new AbortController(), shared(2)];
  const failure = failureOf(make(job.with({ signal: controller.signal }), gate));
  await untilHeld(gate, arrivals);
  controller.abort('enough');
  return failure;
}

describe('a failed any call', () => {
  test.each([
    ['is aborted', 'ABORTED', (job) => abortOnceRunning(job, ({ any }, gate) => any.spin(gate))],
    ['times out', 'ABORTED', (job) => failureOf(job.with({ timeout: 10 }).any.spin())],
    ['exits', 'PE_EXITED', (job) => failureOf(job.any.exit())],
    ['awaits nothing', 'PE_EXITED', (job) => failureOf(job.any.never())],
    ['throws astray', 'PE_THREW', (job) => failureOf(job.any.stray())],
    ['runs out of memory', 'PE_OUT_OF_MEMORY', (job) => failureOf(job.any.hoard())],
  ])('that %s costs one start, and the call beside it finishes', async (_, code, fail) => {
    const [job, setUps] = await startServer(SMALL);
    await job.all.tally();
    const gate = shared(2);
    const beside = job.any.hold(gate);
    await untilHeld(gate);
    expect((await fail(job)).code).toBe(code);
    // The new PE serves while the other is still in its call.
    const replaced = await job.any.rank();
    open(gate);
    expect(await beside).toBe(1 - replaced);
    expect(await job.all.tally()).toEqual(replaced ? [2, 1] : [1, 2]);
    expect([setUps[0], job.statistics().restarts]).toEqual([3, 1]);
    expect(await job.all.wasZero()).toEqual([true, true]);
  });

  test('on 8 PEs costs one start too, and later collectives work', async () => {
    const [job, setUps] = await startServer({ pes: 8 });
    for (const failures of [1, 2]) {
      await job.all.barrier();
      expect(await job.all.sum(100)).toEqual(Array(8).fill(4950));
      await failureOf(job.with({ timeout: 1 }).any.spin());
      await job.all.barrier();
      expect(setUps[0]).toBe(8 + failures);
    }
  });

  test.each(['keepArray', 'keepTeam'])('after %s restarts all, once calls finish', async (keep) => {
    const [job] = await startServer();
    await Promise.all([job.all[keep](), job.all.tally()]);
    const gate = shared(2);
    const beside = job.any.hold(gate);
    await untilHeld(gate);
    await failureOf(job.any.exit());
    open(gate);
    await beside;
    expect(await job.all.tally()).toEqual([1, 1]);
    expect(await job.all.sum(100)).toEqual([4950, 4950]);
  });

  test('inside the arena leaves it usable, and its blocks are freed by a restart', async () => {
    const [job] = await startServer({ abortGraceMs: 0 });
    const kept = (await job.alloc(Int32Array, 2)).fill(7);
    for (let round = 0; round < 3; round++) {
      await job.all.tally();
      await abortOnceRunning(job, ({ any }, gate) => any.churn(gate));
      job.free(await job.alloc(Int32Array, 1));
      expect(await job.all.tally()).toEqual([1, 1]);
    }
    expect(await job.any.echo(kept)).toEqual(Int32Array.of(7, 7));
  });

  test('that dies with the arena’s lock does not hang the caller', async () => {
    const [job, setUps] = await startServer();
    const [kept, freed] = [await job.alloc(Int32Array, 2), await job.alloc(Int32Array, 2)];
    const [gate, words] = [shared(1), [ARENA_LOCK, SEGMENTS_START + ARENA_USER_OFFSET]];
    job.setMembers(1);
    const failure = failureOf(job.any.exitWithWords(kept.fill(7), words, gate));
    // Without a turn of the event loop, so that the caller has not heard of the exit.
    while (!Atomics.load(gate, 0));
    job.free(freed);
    const later = (await job.alloc(Int32Array, 1)).fill(8);
    expect((await failure).code).toBe('PE_EXITED');
    expect(await job.any.echo([kept.subarray(1), later])).toEqual([Int32Array.of(7), later]);
    expect([setUps[0], (await job.alloc(Int32Array, 1)).byteOffset > 0]).toEqual([4, true]);
  });

  test('that held a lock fails only the calls that wait for it', async () => {
    const [job] = await startServer({ pes: 3 });
    await job.all.keepLock();
    const [lockGate, gate] = [shared(2), shared(2)];
    const [waiter, beside] = [failureOf(job.any.lockLater(lockGate)), job.any.hold(gate)];
    await Promise.all([untilHeld(lockGate), untilHeld(gate)]);
    await failureOf(job.any.lockAndExit());
    open(lockGate);
    await sleep(600);
    open(gate);
    expect([0, 1, 2]).toContain(await beside);
    expect((await waiter).code).toBe('PE_RETURNED');
    expect(await job.all.sum(10)).toEqual([45, 45, 45]);
  });

  test('that calls globalExit restarts all, once the call beside it has finished', async () => {
    const [job, setUps] = await startServer();
    const gate = shared(2);
    const beside = job.any.hold(gate);
    await untilHeld(gate);
    expect(await failureOf(job.any.globalExit())).toMatchObject({ code: 'GLOBAL_EXIT', status: 4 });
    open(gate);
    await Promise.all([beside, job.all.barrier()]);
    expect(setUps[0]).toBe(4);
  });

  test('whose replacement has other methods gives it no call', async () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    const [job, setUps] = await startServer({ args: { odd: 2 } });
    await failureOf(job.any.exit());
    expect(await job.all.echo(1)).toEqual([1, 1]);
    expect([warn.mock.calls[0][1].code, setUps[0]]).toEqual(['BAD_PROGRAM', 5]);
  });

  test('does not keep the job from closing while its PE is replaced', async () => {
    const program = programOf(async (_, __, setUps) => {
      if (Atomics.add(setUps, 0, 1) > 1) await new Promise(() => setInterval(() => {}, 1000));
      return { exit: () => process.exit() };
    });
    for (const setUpsAtClose of [2, 3]) {
      const setUps = shared(1);
      const job = await start(program, { pes: 2, args: setUps });
      await failureOf(job.any.exit());
      await untilHeld(setUps, setUpsAtClose);
      await expect(job.close()).resolves.toBeUndefined();
    }
  });
});

test('a PE that keeps failing before its first call closes the job', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const program = programOf((shmem, _, gate) => {
    if (shmem.myPe === 1)
      setInterval(() => Atomics.load(gate, 1) && Promise.reject(new Error('stray')), 50);
    return { rank: () => shmem.myPe };
  });
  const gate = shared(2);
  const job = await startForTest({ args: gate }, program);
  open(gate);
  const isClosed = () => job.alloc(Int32Array, 0).then(job.free, ({ code }) => code === 'CLOSED');
  // Three generations, each with one replacement.
  while (!(await isClosed())) {
    expect(job.statistics().restarts).toBeLessThanOrEqual(5);
    await sleep(20);
  }
  expect((await failureOf(job.any.rank())).cause.message).toMatch(/stray$/);
});

test('a PE that fails between calls is replaced, with a warning', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const [job, setUps] = await startServer();
  await job.any.strayAfterwards();
  await expect.poll(() => warn.mock.calls[0]?.[1].message).toMatch(/stray$/);
  await job.all.barrier();
  expect(setUps[0]).toBe(3);
});

describe('an abort', () => {
  test.each(['poll', 'check', 'listen'])('that a method sees by %s costs no PE', async (name) => {
    const [job, setUps] = await startServer({ pes: 1, ...PATIENT });
    const error = await abortOnceRunning(job, ({ any }, gate) => any[name](gate));
    expect(error).toMatchObject({ code: 'ABORTED', cause: 'enough' });
    expect([await job.any.glance(), setUps[0]]).toEqual([false, 1]);
    // The signal no longer listens, so a call that can never settle is still found out.
    expect((await failureOf(job.any.never())).code).toBe('PE_EXITED');
  });

  test('of an all call costs no restart if every PE returns', async () => {
    const [job, setUps] = await startServer(PATIENT);
    const error = await abortOnceRunning(job, ({ all }, gate) => all.poll(gate), 2);
    expect([error.code, await job.all.sum(10), setUps[0]]).toEqual(['ABORTED', [45, 45], 2]);
  });

  test('rejects at once, but keeps the call’s arrays until it has ended', async () => {
    const [job] = await startServer({ pes: 1, maxPending: 1, ...PATIENT });
    const gate = await job.alloc(Int32Array, 2);
    const error = await failureOf(job.with({ timeout: 1 }).any.hold(gate));
    expect(error).toMatchObject({ code: 'ABORTED', cause: { name: 'TimeoutError' } });
    job.free(gate);
    expect((await job.alloc(Int32Array, 2)).byteOffset).not.toBe(gate.byteOffset);
    const next = job.any.echo(1);
    open(gate);
    expect(await next).toBe(1);
  });

  test('by default rejects a call with shared memory only once it has stopped', async () => {
    const [job] = await startServer();
    await abortOnceRunning(job, ({ any }, gate) => any.spin(gate));
    expect(job.statistics()).toMatchObject({ running: 0, restarts: 1 });
  });

  test('by a timeout does not count the time in the queue', async () => {
    const [job] = await startServer({ pes: 1 });
    const gate = shared(2);
    const held = job.any.hold(gate);
    const calls = [1, new Uint8Array(5000)].map((x) => job.with({ timeout: 400 }).any.echo(x));
    await sleep(900);
    open(gate);
    expect(await Promise.all([held, ...calls])).toEqual([0, 1, new Uint8Array(5000)]);
  });

  test('by close’s timeout ends what runs and what waits', async () => {
    const [job] = await startServer();
    const stream = job.any.rows(1000);
    await stream.next();
    const calls = [job.any.spin(), job.any.echo(), job.all.echo()].map(failureOf);
    await Promise.all([job.close(), job.close({ timeout: 20 })]);
    const errors = await Promise.all([...calls, failureOf(stream.next())]);
    expect(errors.map(({ code }) => code)).toEqual(Array(4).fill('ABORTED'));
  });
});

describe('overload', () => {
  /** One PE. A call that has waited for `waitMs` is aborted as it runs, with five behind it. */
  async function orderAfterAbort(waitMs, runMs, withSignal) {
    const [job] = await startServer({ pes: 1, ...PATIENT });
    const [first, second, controller] = [shared(2), shared(2), new AbortController()];
    void job.any.hold(first);
    const late = failureOf(job.with({ signal: controller.signal }).any.hold(second));
    const { signal } = new AbortController();
    const behind = range(5).map((i) => job.with(withSignal(i) ? { signal } : {}).any.tally());
    await sleep(waitMs);
    open(first);
    await untilHeld(second);
    await sleep(runMs);
    controller.abort();
    await late;
    open(second);
    return Promise.all(behind);
  }

  test('puts the newest calls first, once one has been lost to the queue', async () => {
    expect(await orderAfterAbort(1000, 0, () => true)).toEqual([5, 4, 3, 2, 1]);
  });

  test('does not starve a call that has no deadline', async () => {
    expect(await orderAfterAbort(1000, 0, (i) => i > 1)).toEqual([1, 2, 5, 4, 3]);
  });

  test('is not a call that was merely slow', async () => {
    expect(await orderAfterAbort(0, 1000, () => true)).toEqual([1, 2, 3, 4, 5]);
  });
});

describe('a generator', () => {
  const collect = async (stream, items = []) => {
    for await (const item of stream) items.push(item);
    return items;
  };

  test('streams its values in order, and then its result', async () => {
    const [job] = await startServer();
    const unread = range(3).map(() => job.any.rows(100));
    expect(await collect(job.any.rows(2000))).toEqual(range(2000));
    expect(await collect(unread[2])).toEqual(range(100));
    expect(await job.any.rows(0).next()).toEqual({ done: true, value: 'end' });
    expect((await failureOf(job.all.rows(1))).message).toContain('only job.any');
    expect((await failureOf(job.any.undeclared())).message).toContain('declare the method');
  });

  test.each([
    [0, 33],
    [2 ** 21, 2],
  ])('of %i bytes a value waits for its consumer, and break ends it', async (bytes, ahead) => {
    const [job, setUps] = await startServer({ pes: 1 });
    const counts = shared(2);
    for await (const row of job.any.rows(Infinity, counts, bytes)) {
      expect(row.length ?? row).toBe(bytes);
      await sleep(100);
      break;
    }
    expect(counts[0]).toBeLessThanOrEqual(ahead);
    expect([counts[1], await job.any.echo(1), setUps[0]]).toEqual([1, 1, 1]);
  });

  test('whose consumer awaits a queued call does not hold up a restart for ever', async () => {
    const [job] = await startServer();
    const counts = shared(2);
    const rows = job.any.rows(Infinity, counts);
    await rows.next();
    await untilHeld(counts, 32);
    await failureOf(job.any.globalExit());
    expect(await job.any.echo(1)).toBe(1);
    expect((await failureOf(rows.next())).message).toContain('the PEs must restart');
  });

  test.each([
    ['fail', 'PE_THREW'],
    ['exit', 'PE_EXITED'],
  ])('that meets %s gives its earlier values first', async (method, code) => {
    const [job] = await startServer();
    const items = [];
    const error = await failureOf(collect(job.any.rowsThen(method), items));
    expect([items, error.code]).toEqual([[0, 1], code]);
  });
});

test.each([
  [20_000, 0, 32],
  [500, 100_000, 8],
])('progress, %i times %i bytes, lets the caller’s loop turn', async (n, bytes, mostAhead) => {
  const [job] = await startServer({ pes: 1 });
  const counts = shared(1);
  let [heard, ahead, inTurn, mostInTurn] = [0, 0, 0, 0];
  function onProgress() {
    ahead = Math.max(ahead, Atomics.load(counts, 0) - ++heard);
    if (inTurn++ === 0) setImmediate(() => (inTurn = 0));
    mostInTurn = Math.max(mostInTurn, inTurn);
  }
  await job.with({ onProgress }).any.report(n, counts, bytes);
  expect(heard).toBe(n);
  expect(ahead).toBeLessThanOrEqual(mostAhead);
  expect(mostInTurn).toBeLessThanOrEqual(2 * mostAhead);
});

test('a rejection’s stack has the line that awaits it', async () => {
  const [job] = await startServer();
  const ways = [
    () => job.any.fail(),
    () => job.any.exit(),
    () => job.with({ timeout: 1 }).any.listen(),
    () => job.all.fail(),
    () => launch(METHODS, { pes: 1, args: { broken: [1] } }),
    () => start(METHODS, { pes: 1, args: { broken: [1] } }),
  ];
  async function handleRequest(way) {
    await way();
  }
  async function handleStream() {
    for await (const row of job.any.rowsThen('fail')) void row;
  }
  for (const way of ways)
    expect((await failureOf(handleRequest(way))).stack, String(way)).toContain('handleRequest');
  expect((await failureOf(handleStream())).stack).toContain('handleStream');
});

test('a Worker’s options reach every PE, replacements too', async () => {
  const options = { env: { COLOUR: 'teal' }, execArgv: ['--no-deprecation'] };
  const [job] = await startServer(options);
  await failureOf(job.any.exit());
  expect(await job.all.environment()).toEqual(Array(2).fill(['teal', options.execArgv]));
  const hoard = programOf(() => {
    for (const all = []; ;) all.push(new Array(10_000).fill(0.5));
  });
  expect((await failureOf(launch(hoard, { pes: 1, ...SMALL }))).code).toBe('PE_OUT_OF_MEMORY');
});

test('bad limits and options are refused by name', async () => {
  const [job] = await startServer({ pes: 1 });
  for (const [options, name] of [
    [{ resourceLimits: { maxOldGenerationSize: 1 } }, 'maxOldGenerationSize'],
    [{ resourceLimits: { stackSizeMb: '1' } }, 'stackSizeMb'],
    [{ execArgv: ['--no-such-flag'] }, '--no-such-flag'],
    [{ env: 5 }, 'env'],
    [{ abortGraceMs: -1 }, 'abortGraceMs'],
  ]) {
    const error = await failureOf(start(SERVER, options));
    expect(error).toMatchObject({ code: 'BAD_OPTION', message: expect.stringContaining(name) });
  }
  expect(() => job.with({ timeout: '1' })).toThrow(/timeout must be/);
  expect((await failureOf(job.close({ timeout: NaN }))).code).toBe('BAD_OPTION');
  expect(await job.any.echo(1)).toBe(1);
});
