// What a call, or a launch, can be given and can give back.

import { createSecretKey } from 'node:crypto';
import { BlockList } from 'node:net';
import { createHistogram } from 'node:perf_hooks';
import { runInNewContext } from 'node:vm';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { start, transfer } from 'wasm-pgas';
import { failureOf, onPes } from '../support/run.js';
import { METHODS, open, shared, startForTest, untilHeld } from './support.js';

let job;
beforeAll(async () => void (job = await start(METHODS, { pes: 2 })));
afterAll(() => job.close());

const behindAnother = (call) => (job.all.later(2), call());

/** Each sends a value to a PE, and resolves to what comes back. */
const ROUTES = Object.entries({
  'a call': (value) => job.any.echo(value),
  'a call that waits': (value) => behindAnother(() => job.any.echo(value)),
  'an all call': async (value) => (await job.all.echo(value))[1],
  launch: async (args) => (await onPes(2, (_, __, args) => args, { args }))[1],
});

describe.each(ROUTES)('through %s', (_, echo) => {
  test('a shared view that reaches past 4 GiB is whole', async () => {
    const whole = new Float64Array(new SharedArrayBuffer(8 * 671_088_640));
    const views = [whole, whole.subarray(-2), new DataView(whole.buffer, 8)];
    const back = await echo({ views, again: whole });
    const shapes = (list) => list.map((v) => [v.constructor.name, v.byteOffset, v.byteLength]);
    expect(shapes(back.views)).toEqual(shapes(views));
    expect(back.again === back.views[0]).toBe(true);
    back.views[1][1] = 7;
    expect(whole.at(-1)).toBe(7);
  });

  test('a Buffer stays a Buffer', async () => {
    const buffers = [
      Buffer.from('hi'),
      Buffer.alloc(2, 'hi'),
      Buffer.alloc(2 ** 20, 'hi').subarray(2, 4),
      Buffer.from(new SharedArrayBuffer(2)).fill('hi'),
      transfer(Buffer.from('hi')),
    ];
    const error = Object.assign(new Error(), { stdout: buffers[0] });
    const back = await echo({ buffers, error });
    expect([...back.buffers, back.error.stdout].map(String)).toEqual(Array(6).fill('hi'));
    expect(String(await echo(buffers[1]))).toBe('hi');
  });

  test('transfer moves from any depth', async () => {
    const [a, b] = [Uint8Array.of(1), new Uint8Array(2 ** 20).subarray(0, 1)];
    const back = await echo({ deep: new Map([[0, transfer({ a }, [a.buffer])]]), b: transfer(b) });
    expect([a.length, b.length, back.deep.get(0).a[0], back.b.length]).toEqual([0, 0, 1, 1]);
  });

  test('what a Worker can be sent arrives', async () => {
    const [histogram, blocked] = [createHistogram(), new BlockList()];
    histogram.record(5);
    blocked.addAddress('127.0.0.1');
    const growing = new Uint8Array(new SharedArrayBuffer(1, { maxByteLength: 2 }));
    const back = await echo({
      histogram,
      blocked,
      growing,
      key: createSecretKey('key'),
      blob: new Blob(['blob']),
      foreign: runInNewContext('new Map([[0, Object.assign(new TypeError(), { code: 1 })]])'),
    });
    growing.buffer.grow(2);
    expect([back.histogram.max, back.blocked.check('127.0.0.1')]).toEqual([5, true]);
    expect([String(back.key.export()), await back.blob.text()]).toEqual(['key', 'blob']);
    expect(back.growing.length).toBe(2);
    expect(back.foreign.get(0)).toMatchObject({ constructor: TypeError, code: 1 });
    const resizable = new Uint8Array(new ArrayBuffer(1, { maxByteLength: 2 }));
    expect((await echo(resizable)).buffer.resizable).toBe(true);
  });
});

test('a stream moves from inside an argument, and back from inside a result', async () => {
  for (const call of [(f) => f(), behindAnother]) {
    const stream = new Blob(['text']).stream();
    const { inner } = await call(() => job.any.giveBack({ inner: transfer({ stream }, [stream]) }));
    expect(await new Response(inner.stream).text()).toBe('text');
  }
});

describe('an array from alloc', () => {
  test('is refused once freed, whichever view of it is passed', async () => {
    const array = await job.alloc(Int32Array, 8);
    const part = array.subarray(0, 4);
    const views = [
      array,
      part,
      await job.any.echo(part),
      (await job.any.echo(new Set([part]))).values().next().value,
      new DataView(array.buffer, array.byteOffset, 4),
      Buffer.from(array.buffer, array.byteOffset, 4),
    ];
    job.free(array);
    const next = await job.alloc(Int32Array, 8);
    expect(next.byteOffset).toBe(array.byteOffset);
    const calls = views.flatMap((view) => [
      job.any.echo(view),
      job.any.fill({ array: view }, 2),
      job.all.fill({ array: view, byMessage: new Date() }, 2),
    ]);
    for (const call of calls) expect((await failureOf(call)).code).toBe('USE_AFTER_FREE');
    expect([...(await job.any.fill({ array: next.subarray(7) }, 1)), next[0]]).toEqual([1, 0]);
    job.free(next);
  });

  test('is refused once freed, after a restart too', async () => {
    const job = await startForTest({ pes: 1 });
    const array = await job.alloc(Int32Array, 8);
    job.free(array);
    await failureOf(job.all.fail());
    await job.all.rank();
    expect((await failureOf(job.any.echo(array.subarray(1)))).code).toBe('USE_AFTER_FREE');
  });

  test('is reused only once the calls that were given it have settled', async () => {
    const alloc = () => job.alloc(Int32Array, 2);
    const arrays = await Promise.all([0, 1, 2, 3].map(alloc));
    const [gate, small, byMessage, aborted] = arrays;
    const controller = new AbortController();
    const calls = [
      job.all.hold(gate),
      job.any.fill({ array: small.subarray(1) }, 2),
      job.any.fill({ array: byMessage, date: new Date() }, 2),
      failureOf(job.with({ signal: controller.signal }).any.echo(aborted)),
    ];
    await untilHeld(gate, 2);
    for (const array of arrays) job.free(array);
    const others = await Promise.all(arrays.map(alloc));
    controller.abort();
    open(gate);
    await Promise.all(calls);
    const addresses = (list) => list.map(({ byteOffset }) => byteOffset);
    expect(others.flatMap((other) => [...other])).toEqual(Array(8).fill(0));
    expect(new Set(addresses([...arrays, ...others])).size).toBe(8);
    expect(addresses(await Promise.all(arrays.map(alloc)))).toEqual(addresses(arrays));
  });
});

test('a method, or main, may await Atomics.waitAsync or a timeout signal', async () => {
  const gate = shared(2);
  const main = async (_, __, gate) => {
    await new Promise((resolve) => (AbortSignal.timeout(20).onabort = resolve));
    void Atomics.waitAsync(gate, 0, Atomics.load(gate, 0)); // It must not hold the job afterwards.
    const { value } = Atomics.waitAsync(gate, 1, 0);
    Atomics.add(gate, 0, 1);
    return value;
  };
  const results = Promise.all([job.any.notified(gate), onPes(1, main, { args: gate })]);
  await Promise.race([untilHeld(gate, 2), results]);
  await new Promise((resolve) => setTimeout(resolve, 100));
  Atomics.notify(gate, 1);
  expect(await results).toEqual(['ok', ['ok']]);
});

test('a freed array is found inside an instance that has its own tag', async () => {
  class Image {
    [Symbol.toStringTag] = 'Image';
  }
  const array = await job.alloc(Int32Array, 2);
  const image = Object.assign(new Image(), { array });
  await job.any.fill(image, 2);
  expect([...array]).toEqual([2, 2]);
  job.free(array);
  expect((await failureOf(job.any.echo(image))).code).toBe('USE_AFTER_FREE');
});

test('a call names the part of its arguments that cannot be cloned', async () => {
  const { message } = await failureOf(job.any.echo(1, { 'a b': [() => {}] }));
  expect(message).toContain('function, at arguments[1]["a b"][0]');
});

test('texts on both sides of the size of a slot arrive whole, however often they repeat', async () => {
  for (const unit of ['a', '€', '\ud800', '\0']) {
    for (const length of [330, 340, 670, 680, 2000, 2020, 2020, 1]) {
      const text = unit.repeat(length);
      expect(await job.any.echo(text)).toBe(text);
    }
  }
});
