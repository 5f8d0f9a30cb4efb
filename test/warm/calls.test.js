// Calls into a warm job in which nothing fails for good.

import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { launch, start, transfer } from 'wasm-pgas';
import { failureOf, programOf } from '../support/run.js';
import { sized } from '../support/size.js';
import { METHODS, open, shared, startForTest, untilHeld } from './support.js';

const range = (length) => [...Array(length).keys()];
const firstMessage = (port) => new Promise((resolve) => port.once('message', resolve));

describe('one job', () => {
  let job;
  beforeAll(async () => void (job = await start(METHODS, { pes: 2 })));
  afterAll(async () => {
    await job.close();
    expect(job.statistics().restarts).toBe(0);
  });

  test('all runs on every PE, collectively and in order', async () => {
    expect(await job.all.rank()).toEqual([0, 1]);
    expect(await job.all.sum(1000)).toEqual([499_500, 499_500]);
    const notes = await Promise.all(range(20).map((i) => job.all.note(i)));
    expect(notes.at(-1)).toEqual([range(20), range(20)]);
  });

  test('a burst runs each call once, and gives each its own result', async () => {
    const calls = sized(5000, 100_000);
    const counts = await job.alloc(Int32Array, calls);
    await Promise.all(range(calls).map((i) => job.any.count(counts, i)));
    expect(counts.every((count) => count === 1)).toBe(true);
    job.free(counts);
    expect(await Promise.all(range(calls).map((i) => job.any.echo(i)))).toEqual(range(calls));
  });

  test('no wake-up is lost, whenever a call finds the threads falling asleep', async () => {
    for (let i = 0; i < sized(600, 20_000); i++) {
      for (const until = performance.now() + (i % 40) / 100; performance.now() < until;);
      expect(await (i % 7 ? job.any.echo(i) : job.any.echo(new Date(i)).then(Number))).toBe(i);
    }
  });

  test('any cloneable value arrives as a structured clone would', async () => {
    const every = ['BigInt', 'Date', 'Map', 'Set', 'SparseArray', 'TypedArray', 'UnicodeString'];
    const values = fc.anything(Object.fromEntries(every.map((name) => [`with${name}`, true])));
    const awkward = [-0, NaN, 2n ** 63n, '\ud800', 'x'.repeat(5000), JSON.parse('{"__proto__":1}')];
    const nearTheLimit = range(40).map((i) => ['y'.repeat(990 + i), 0.5]);
    const all = [...fc.sample(values, { seed: 1, numRuns: 300 }), ...awkward, ...nearTheLimit];
    expect(await Promise.all(all.map((value) => job.any.echo(value)))).toEqual(
      structuredClone(all),
    );
    const twice = { a: [1] };
    Object.assign(twice, { b: twice.a, self: twice });
    const echoed = await job.any.echo(twice);
    expect([echoed.b === echoed.a, echoed.self === echoed]).toEqual([true, true]);
  });

  test('a call that waits sees its arguments as they were', async () => {
    const blocker = job.all.later(5);
    const [small, large] = [{ i: 0 }, new Float64Array(1000)];
    const calls = range(3).flatMap((i) => {
      small.i = large[0] = i;
      return [job.any.echo(small).then(({ i }) => i), job.any.echo(large).then(([i]) => i)];
    });
    expect(await Promise.all(calls)).toEqual([0, 0, 1, 1, 2, 2]);
    await blocker;
  });

  test('a slow call holds up no others, even with an all call waiting for it', async () => {
    const gate = shared(2);
    const slow = job.any.hold(gate);
    await untilHeld(gate);
    const everywhere = job.all.rank();
    const quick = range(2000).map((i) => (i % 100 ? job.any.rank() : job.any.rank(new Map())));
    const ranks = new Set(await Promise.all(quick));
    expect(job.statistics()).toMatchObject({ running: 1, queued: 1 });
    open(gate);
    expect([...ranks]).toEqual([1 - (await slow)]);
    expect(await everywhere).toEqual([0, 1]);
  });

  test('an error in an any call rejects that call alone', async () => {
    const calls = [job.any.later(5, 'kept'), job.any.fail(), job.any.failLater(), job.any.echo(1)];
    const [kept, thrown, rejected, after] = await Promise.allSettled(calls);
    expect([kept.value, after.value]).toEqual(['kept', 1]);
    expect(thrown.reason).toMatchObject({ code: 'PE_THREW', cause: { left: 0 } });
    expect(thrown.reason.cause).toBeInstanceOf(RangeError);
    expect(thrown.reason.cause.stack).toContain('methods.js');
    expect(rejected.reason.message).toMatch(/^PE \d: too late$/);
  });

  test('what cannot be cloned is refused, whether or not the call has to wait', async () => {
    const bad = () => [job.any.echo(() => 0), job.all.echo(Symbol()), job.any.uncloneable()];
    const atOnce = bad();
    void job.all.later(2);
    const errors = await Promise.all([...atOnce, ...bad()].map(failureOf));
    expect(errors.map(({ code }) => code)).toEqual(Array(6).fill('BAD_ARGUMENT'));
    expect(errors[0].message).toContain('arguments cannot be cloned');
    expect(errors[2].message).toContain('result cannot be cloned');
  });

  test('arrays from alloc are shared in both directions, and symmetric ones are copied', async () => {
    const array = await job.alloc(Float64Array, 1000);
    const part = await job.any.fill({ array: array.subarray(10, 12) }, 7);
    expect([...array.subarray(9, 13)]).toEqual([0, 7, 7, 0]);
    expect(part.buffer).toBe(array.buffer);
    expect((await job.any.echo(new Map([[0, array]]))).get(0).buffer).toBe(array.buffer);
    expect((await job.any.symmetric()).array.buffer.byteLength).toBe(8);

    job.free(array);
    expect(() => job.free(array)).toThrow(/freed already/);
    expect(() => job.free(part)).toThrow(/job.alloc returned/);
    expect(await failureOf(job.any.echo(array))).toMatchObject({ code: 'USE_AFTER_FREE' });
    expect(await failureOf(job.alloc(Uint8Array, 2 ** 52))).toMatchObject({
      code: 'HEAP_EXHAUSTED',
    });
  });

  test('freed arrays merge, and come back zeroed', async () => {
    const arrays = await Promise.all(range(4).map(() => job.alloc(Uint8Array, 1024)));
    const { byteOffset } = arrays[0];
    for (const i of [0, 2, 1]) job.free(arrays[i].fill(1));
    const merged = await job.alloc(Uint8Array, 3072);
    expect([merged.byteOffset, merged.includes(1)]).toEqual([byteOffset, false]);
  });

  test('buffers and ports are transferred', async () => {
    for (const blocker of [() => {}, () => job.all.later(2)]) {
      void blocker();
      const bytes = Uint8Array.of(1, 2);
      const doubled = job.any.double(transfer(bytes));
      expect(bytes.length).toBe(0);
      expect([...(await doubled)]).toEqual([2, 4]);
    }
    await job.all.moved();
    expect(await job.all.keptLength()).toEqual([0, 0]);
    expect(await job.all.double(transfer(Uint8Array.of(3)))).toEqual([
      Uint8Array.of(6),
      Uint8Array.of(6),
    ]);
    const { port1, port2 } = new MessageChannel();
    expect(await job.all.greet(transfer(port2))).toEqual([true, false]);
    expect(await firstMessage(port1)).toBe(0);
  });

  test('progress arrives in order, and before the result', async () => {
    const seen = [[], []];
    await job.with({ onProgress: (step, pe) => seen[pe].push(step) }).all.steps(50);
    expect(seen).toEqual([range(50), range(50)]);
    expect(await job.any.steps(3)).toBe('done');
    expect(() => job.with({ signl: 1 })).toThrow(/no option "signl"/);
  });

  test('calls that are aborted before they begin never run, and cause no restart', async () => {
    const [gate, counts] = [shared(2), await job.alloc(Int32Array, 1)];
    const held = [job.any.hold(gate), job.any.hold(gate)];
    await untilHeld(gate, 2);
    const controller = new AbortController();
    const { any, all } = job.with({ signal: controller.signal });
    const calls = [...range(1500).map(() => any.count(counts, 0)), all.count(counts, 0)];
    controller.abort('bored');
    for (const error of await Promise.all([...calls, any.count(counts, 0)].map(failureOf)))
      expect(error).toMatchObject({ code: 'ABORTED', cause: 'bored' });
    open(gate);
    await Promise.all([...held, job.all.rank()]);
    expect(counts[0]).toBe(0);
  });

  test("a PE's timers run while it is idle", async () => {
    await job.all.startTicking();
    await new Promise((resolve) => setTimeout(resolve, 20));
    await expect.poll(async () => Math.min(...(await job.all.ticks()))).toBeGreaterThan(2);
  });
});

test('the queue has a limit, with a way to wait for room, and close lets calls finish', async () => {
  const job = await startForTest({ pes: 1, maxPending: 3 });
  const accepted = range(3).map((i) => job.any.later(2, i));
  expect(await failureOf(job.any.echo())).toMatchObject({
    code: 'QUEUE_FULL',
    message: expect.stringContaining('job.room()'),
  });
  const patient = range(50).map(async (i) => {
    await job.room();
    return job.any.echo(i);
  });
  expect(await Promise.all([...accepted, ...patient])).toEqual([0, 1, 2, ...range(50)]);

  const last = [job.any.later(10, 'a'), job.all.echo('b')];
  const closed = job.close();
  expect(await failureOf(job.any.echo())).toMatchObject({ code: 'CLOSED' });
  await closed;
  expect(await Promise.all(last)).toEqual(['a', ['b']]);
  const { perPe, ...depth } = job.statistics();
  expect(depth).toEqual({ queued: 0, running: 0, restarts: 0 });
  expect(perPe[0].calls).toBe(55);
  expect(perPe[0].busySeconds).toBeGreaterThan(0.009);
});

test('the methods of a class work, after an async set-up', async () => {
  const program = programOf(async () => {
    class Counter {
      #count = 0;
      next() {
        return ++this.#count;
      }
    }
    return new Counter();
  });
  const job = await startForTest({ pes: 1 }, program);
  expect([await job.any.next(), await job.any.next(), Object.keys(job.any)]).toEqual([
    1,
    2,
    ['next'],
  ]);
});

test.each([
  [programOf(() => 42), {}, 'BAD_PROGRAM', /object of methods/],
  [programOf(() => ({})), {}, 'BAD_PROGRAM', /returned has no functions/],
  [programOf(({ myPe }) => ({ [`m${myPe}`]() {} })), { pes: 2 }, 'BAD_PROGRAM', /same methods/],
  [METHODS, { args: { broken: [1] } }, 'PE_THREW', /no database/],
  [METHODS, { args: () => 0 }, 'BAD_OPTION', /args cannot be cloned/],
  [METHODS, { maxPending: 0 }, 'BAD_OPTION', /maxPending/],
  [METHODS, { maxQueue: 1 }, 'BAD_OPTION', /start has no option/],
  [METHODS, { transport: 'sim' }, 'BAD_OPTION', /simulate/],
])('start refuses what cannot serve (%#)', async (program, options, code, message) => {
  expect(await failureOf(start(program, { pes: 1, ...options }))).toMatchObject({
    code,
    message: expect.stringMatching(message),
  });
});

test('launch transfers buffers and ports, to PE 0 and from any PE', async () => {
  const program = programOf((shmem, { transfer }, { bytes, port }) => {
    port?.postMessage('hello');
    const { port1, port2 } = new MessageChannel();
    port1.postMessage(bytes[0] + shmem.myPe);
    return transfer({ port: port2 }, [port2]);
  });
  const { port1, port2: port } = new MessageChannel();
  const bytes = Uint8Array.of(5);
  const results = await launch(program, { pes: 2, args: transfer({ bytes, port }, [bytes, port]) });
  expect(bytes.length).toBe(0);
  const ports = [port1, ...results.map(({ port }) => port)];
  expect(await Promise.all(ports.map(firstMessage))).toEqual(['hello', 5, 6]);
});

test('a PE that answers a message and sleeps, all while the caller is paused, is woken again', async () => {
  const job = await startForTest({ pes: 1 });
  const { store } = Atomics;
  const paused = vi.spyOn(Atomics, 'store').mockImplementation((...args) => {
    store(...args);
    Atomics.wait(shared(1), 0, 0, 200);
  });
  onTestFinished(() => paused.mockRestore());
  const byMessage = job.any.echo(new Date(7));
  paused.mockRestore();
  expect(Number(await byMessage)).toBe(7);
  const signal = AbortSignal.timeout(20_000);
  expect(await job.with({ signal }).any.echo(8)).toBe(8);
});

test('only members take calls and loops, through a restart too, and newcomers join in', async () => {
  const job = await startForTest({ pes: 3 });
  const ranksOf = async (calls) => [...new Set(await Promise.all(calls))].sort();
  job.setMembers(1);
  expect(await ranksOf(Array.from({ length: 2000 }, () => job.any.rank()))).toEqual([0]);
  await failureOf(job.all.exit());
  expect([await job.all.indicesRun(1000), job.memberCount]).toEqual([[1000, 0, 0], 1]);
  expect(await job.all.graphTasksRun()).toEqual([6, 0, 0]);
  expect(await job.all.graphTasksRun([1, 2])).toEqual([0, 3, 3]);

  // The calls are queued before the others join, and none ends until all three have begun.
  const gate = shared(2);
  const held = [0, 1, 2].map(() => job.any.hold(gate));
  job.setMembers(3);
  await untilHeld(gate, 3);
  Atomics.store(gate, 1, 1);
  expect(await ranksOf(held)).toEqual([0, 1, 2]);
  expect(() => job.setMembers(4)).toThrow(/members.*1 to 3/);
});
