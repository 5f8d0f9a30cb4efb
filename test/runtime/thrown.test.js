import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { PgasError } from 'wasm-pgas';
import { decode, encodeThrown, fromBytes, toBytes } from '../../dist/internal.js';

class Refusal extends RangeError {
  name = 'Refusal';
  detail = { big: 5n, rows: Int16Array.of(1, -2), seen: new Map([[1, new Set([new Date(5)])]]) };
}

function thrownBy(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
}

describe.each([
  ['a clone', (thrown) => decode(structuredClone(encodeThrown(thrown, { cloned: true })))],
  ['bytes', (thrown) => decode(fromBytes(toBytes(encodeThrown(thrown))))],
])('through %s', (_, carry) => {
  test.each([
    [Error, thrownBy(() => readFileSync('/no/such/file'))],
    [RangeError, new Refusal('no')],
    [DOMException, new DOMException('late', 'TimeoutError')],
    [PgasError, new PgasError('BAD_PE', 'no', { pe: 3 })],
    [WebAssembly.RuntimeError, new WebAssembly.RuntimeError('unreachable')],
  ])('error %# keeps its class, stack and fields', (Class, error) => {
    const copy = carry(error);
    expect(Object.getPrototypeOf(copy)).toBe(Class.prototype);
    expect({ ...copy }).toStrictEqual({ ...error });
    for (const key of ['name', 'message', 'stack', 'code']) expect(copy[key]).toBe(error[key]);
  });

  test.each([[undefined], [null], [0], ['text'], [7n], [{ message: 'm', list: [1, [2]] }]])(
    '%s arrives as it is',
    (value) => expect(carry(value)).toStrictEqual(value),
  );

  test('errors within errors keep their identity', () => {
    const inner = new Refusal('inner');
    const outer = new AggregateError([inner, 4], 'outer', { cause: inner });
    inner.cause = outer;
    const copy = carry(outer);
    expect(copy).toBeInstanceOf(AggregateError);
    expect(copy.errors[0]).toBe(copy.cause);
    expect(copy.cause.cause).toBe(copy);
    expect([copy.cause.name, copy.errors[1], Object.keys(copy)]).toEqual(['Refusal', 4, []]);
  });

  test('a chain too long for a recursive copy arrives', () => {
    let list = null;
    for (let i = 0; i < 20_000; i++) list = { cause: list };
    let length = 0;
    for (let link = carry(list); link; link = link.cause) length++;
    expect(length).toBe(20_000);
  });

  test('what cannot be cloned is described', () => {
    const fields = { retry() {}, tag: Symbol('t'), later: [Promise.resolve()], kept: 1 };
    const error = Object.assign(new Error('m'), fields);
    Object.defineProperty(error, 'bad', { get: () => fields.no.such, enumerable: true });
    expect({ ...carry(error) }).toEqual({
      retry: '[function retry]',
      tag: '[Symbol(t)]',
      later: ['[Promise]'],
      kept: 1,
      bad: '[a getter that threw]',
    });
  });

  test.each([ArrayBuffer, SharedArrayBuffer])('a view leaves a large %o behind', (Memory) => {
    const row = new Int32Array(new Memory(2 ** 24), 400, 2).fill(9);
    const copy = carry({ row }).row;
    expect([[...copy], copy.buffer.byteLength]).toEqual([[9, 9], 8]);
  });
});
