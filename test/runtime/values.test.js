// What passes between the caller and its PEs.

import { once } from 'node:events';
import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { transfer } from 'wasm-pgas';
import { failureOf, onPes } from '../support/run.js';

test('parentPort belongs to the program', async () => {
  const body = () => {
    const { parentPort } = process.getBuiltinModule('node:worker_threads');
    for (const message of [{ progress: 0.5 }, null, { type: 'failed' }])
      parentPort.postMessage(message);
    parentPort.on('message', () => {});
    return 42;
  };
  expect(await onPes(2, body)).toEqual([42, 42]);
});

test.each([
  [
    () => process.getBuiltinModule('node:fs').readFileSync('/no/such/file'),
    { code: 'ENOENT', syscall: 'open', path: resolve('/no/such/file') },
  ],
  [() => void Promise.reject({ message: 'plain', row: 4n }), { message: 'plain', row: 4n }],
  [
    () => void setImmediate(() => AbortSignal.abort().throwIfAborted()),
    { name: 'AbortError', code: 20, constructor: DOMException },
  ],
])('cause %# is what the PE threw', async (body, fields) => {
  const { code, message, cause } = await failureOf(onPes(1, body));
  expect([code, message]).toEqual(['PE_THREW', `PE 0: ${cause.message}`]);
  for (const [key, value] of Object.entries(fields)) expect(cause[key]).toBe(value);
});

test.each([
  [() => Promise.reject(new AggregateError([new Error('first')])), 'AggregateError: first'],
  [() => Promise.reject(new AggregateError([1, 2, 3], 'none ran')), 'none ran: 1 (and 2 more)'],
  [() => Promise.reject(new RangeError()), 'RangeError'],
])('message %# says what failed', async (body, text) => {
  expect((await failureOf(onPes(1, body))).message).toBe(`PE 0: ${text}`);
});

test('a result arrives whole, without the memory around it', async () => {
  const body = (shmem, _, { error }) => {
    const symmetric = shmem.alloc(Int32Array, 2).fill(3);
    const matrix = new Float64Array(2 ** 16);
    let list = null;
    for (let i = 0; i < 10_000; i++) list = { next: list };
    return {
      error,
      held: [
        new Map([[1, symmetric]]),
        new (class {
          row = symmetric;
        })(),
      ],
      view: new DataView(symmetric.buffer, symmetric.byteOffset, 4),
      corner: new Uint8Array(2 ** 24).subarray(5, 7),
      halves: [matrix.subarray(0, 2 ** 15), matrix.subarray(2 ** 15)],
      sparse: Object.assign([], { [2 ** 31]: 'far' }),
      match: /b/.exec('ab'),
      url: new URL('file:///a'),
      list,
    };
  };
  const error = Object.assign(new TypeError('kept'), { code: 'E_KEPT' });
  const [result] = await onPes(1, body, { args: { error } });
  expect(result.error).toStrictEqual(error);
  const views = [result.held[0].get(1), result.held[1].row, result.view, result.corner];
  expect(views.map(({ buffer }) => buffer.byteLength)).toEqual([8, 8, 4, 2]);
  expect(result.view.getInt32(0, true)).toBe(3);
  expect(result.halves[0].buffer).toBe(result.halves[1].buffer);
  expect([result.sparse[2 ** 31], result.match.index, result.url.href]).toEqual([
    'far',
    1,
    'file:///a',
  ]);
  let length = 0;
  for (let link = result.list; link; link = link.next) length++;
  expect(length).toBe(10_000);
});

test('a result that cannot be cloned is refused by name', async () => {
  const { message } = await failureOf(onPes(1, () => ({ later: Promise.resolve() })));
  expect(message).toMatch(/^PE 0: its result cannot be sent: .*Promise/);
  expect(message).not.toContain('`start`');
});

test("a warm job's program that is launched is pointed to start", async () => {
  const { message } = await failureOf(onPes(1, () => ({ add: (a, b) => a + b })));
  expect(message).toMatch(/value\.add.*run it with `start`/);
});

test('buffers and ports move to a PE and back', async () => {
  const { port1, port2 } = new MessageChannel();
  const bytes = Uint8Array.of(1, 2, 3);
  const body = (shmem, { transfer }, { bytes, port }) => {
    const result = { bytes: bytes.fill(shmem.myPe, 2), port };
    return transfer(result, port ? [bytes.buffer, port] : [bytes.buffer]);
  };
  const args = transfer({ bytes, port: port2 }, [bytes.buffer, port2]);
  const results = await onPes(2, body, { args });
  expect(bytes.length).toBe(0);
  expect(results.map(({ bytes }) => bytes.join())).toEqual(['1,2,0', '1,2,1']);
  expect(results[1].port).toBeNull();
  results[0].port.postMessage('home');
  expect(await once(port1, 'message')).toEqual(['home']);
  port1.close();
});

test('what cannot be transferred is refused', async () => {
  expect(() => transfer({}, new ArrayBuffer(1))).toThrow('a list of objects');
  const error = await failureOf(onPes(1, () => {}, { args: transfer({}, [{}]) }));
  expect(error.code).toBe('BAD_OPTION');
});
