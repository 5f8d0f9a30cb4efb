// Each algorithm against its serial form, on arrays of every type and shape.

import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { launch, start } from 'wasm-pgas';
import { cast, FLOATS, TYPES } from '../conformance/support.js';
import { sized } from '../support/size.js';

const PROGRAM = new URL('methods.js', import.meta.url);
const SPECIALS = [NaN, -NaN, -0, 0, Infinity, -Infinity, Number.MIN_VALUE, -Number.MAX_VALUE];

/** An element, from its index and a random number in [0, 1). */
const SHAPES = {
  random: (_, r) => (r - 0.5) * 2 ** 65,
  sorted: (i) => i,
  reversed: (i) => -i,
  equal: () => 7,
  few: (_, r) => Math.floor(r * 3) - 1,
  skewed: (_, r) => 2 ** (r ** 4 * 62),
  clustered: (i, r) => (i % 1000 === 0 ? 2 ** 30 : r * 90),
  periodic: (i) => i % 64,
  special: (i, r) => (r < 0.5 ? SPECIALS[i % SPECIALS.length] : r * 200 - 150),
};

function elementsOf(Type, length, shape, seed) {
  const array = new Type(length);
  for (let i = 0; i < length; i++) {
    seed = (seed * 48271) % 0x7fffffff;
    const x = shape(i, seed / 0x7fffffff);
    // The low bits of an integer would otherwise be zero.
    const integer = Number.isFinite(x) ? Math.trunc(x) : 0;
    const isSmall = Type.BYTES_PER_ELEMENT < 8 && Math.abs(x) > 2 ** 40;
    array[i] = FLOATS.includes(Type) ? x : cast(Type, isSmall ? integer / 2 ** 33 : integer);
  }
  return array;
}

const types = fc.constantFrom(...TYPES);
const lengths = fc.oneof(fc.nat(4), fc.nat(300), fc.integer({ min: 16_000, max: 40_000 }));
const inputs = (length = lengths) =>
  fc.record({
    Type: types,
    length,
    shape: fc.constantFrom(...Object.keys(SHAPES)),
    seed: fc.integer({ min: 1, max: 1e9 }),
    inMemory: fc.boolean(),
  });

const firstDifference = (actual, expected) =>
  actual.length === expected.length
    ? actual.findIndex((x, i) => !Object.is(x, expected[i]))
    : 'the length';

const STEPS = {
  sum: (a, b) => a + b,
  prod: (a, b) =>
    Number.isInteger(a) && Number.isInteger(b) && Math.abs(a * b) > 2 ** 53
      ? Math.imul(a, b)
      : a * b,
  min: (a, b) => (typeof a === 'bigint' ? (a < b ? a : b) : Math.min(a, b)),
  max: (a, b) => (typeof a === 'bigint' ? (a > b ? a : b) : Math.max(a, b)),
};

/** Floats whose sums and products are exact in any order. */
const EXACT = {
  sum: (i, r) => (r < 1e-4 ? SPECIALS[i % 6] : i < 3 ? -0 : Math.round(r * 8 - 4)),
  prod: (i, r) => (r < 1e-4 ? SPECIALS[i % 6] : (r < 0.5 ? -1 : 1) * (i % 2 ? 2 : 0.5)),
};

describe.each([
  ['1 thread', { pes: 1 }],
  ['3 threads', { pes: 3 }],
  ['2 threads with a small heap', { pes: 2, heapBytes: 1 << 18 }],
  ['6 simulated PEs', { pes: 6, transport: 'sim' }],
])('on %s', (_, options) => {
  let job;
  beforeAll(async () => (job = options.transport ? undefined : await start(PROGRAM, options)));
  afterAll(() => job?.close());

  // The simulator has no warm jobs, so there each call is a launch, and there are fewer.
  const call = (method, ...args) =>
    job ? job.all[method](...args) : launch(PROGRAM, { ...options, args: { method, args } });

  /** `check` gets `share`, which copies an array to where the PEs share it, at an odd offset. */
  const holds = (numRuns, arbitraries, check) =>
    fc.assert(
      fc.asyncProperty(...arbitraries, async ({ Type, length, shape, seed, inMemory }, ...rest) => {
        const blocks = [];
        async function share(array) {
          const { constructor: Type, length } = array;
          const isAllocated = inMemory && job && !options.heapBytes;
          const block = isAllocated
            ? await job.alloc(Type, length + 1)
            : new Type(new SharedArrayBuffer((length + 1) * Type.BYTES_PER_ELEMENT));
          if (isAllocated) blocks.push(block);
          block.set(array, 1);
          return block.subarray(1);
        }
        const make = (other = SHAPES[shape]) => elementsOf(Type, length, other, seed);
        await check({ Type, make, share }, ...rest);
        for (const block of blocks) await job.free(block);
      }),
      { seed: 30, numRuns: Math.ceil((numRuns * sized(1, 3)) / (job ? 1 : 8)) },
    );

  async function sortsStably({ make, share }, ValueType) {
    const original = make();
    const keys = await share(original);
    const valueAt = (i) => cast(ValueType ?? Int32Array, i % 101);
    const values = ValueType && (await share(ValueType.from(original.keys(), valueAt)));
    await call('sort', keys, values);
    const sorted = original.slice().sort();
    expect(firstDifference(keys, sorted)).toBe(-1);
    if (!values) return;
    // Equal keys take consecutive places, from the first that the serial sort gave them.
    const nameOf = (key) => (Object.is(key, -0) ? '-0' : key);
    const places = new Map();
    for (let i = sorted.length - 1; i >= 0; i--) places.set(nameOf(sorted[i]), i);
    const expected = new ValueType(original.length);
    original.forEach((key, i) => {
      const place = places.get(nameOf(key));
      expected[place] = valueAt(i);
      places.set(nameOf(key), place + 1);
    });
    expect(firstDifference(values, expected)).toBe(-1);
  }

  const valueTypes = fc.option(types, { nil: undefined, freq: 2 });
  test('a sort is the serial one, and stable', () =>
    holds(60, [inputs(), valueTypes], sortsStably));
  test('so is a sort of several pieces', () =>
    holds(2, [inputs(fc.constant(420_001)), valueTypes], sortsStably));

  async function scansSerially({ Type, make, share }, op) {
    const expected = make(FLOATS.includes(Type) ? EXACT[op] : undefined);
    const array = await share(expected);
    await call('scan', array, op);
    for (let i = 1; i < expected.length; i++) expected[i] = STEPS[op](expected[i - 1], expected[i]);
    expect(firstDifference(array, expected)).toBe(-1);
  }

  const ops = fc.constantFrom(...Object.keys(STEPS));
  test('a scan is the serial one', () => holds(120, [inputs(), ops], scansSerially));
  test('so is a scan of several rounds', () =>
    holds(4, [inputs(fc.constant(1_700_003)), ops], scansSerially));

  test('a filter is the serial one, in place too', () =>
    holds(
      40,
      [inputs(), fc.integer({ min: -2, max: 60 }), fc.integer({ min: 1, max: 70 }), fc.boolean()],
      async ({ make, share }, least, period, inPlace) => {
        const expected = make().filter((x, i) => x >= least || i % period === 0);
        const source = await share(make());
        const dest = inPlace ? source : await share(new source.constructor(expected.length));
        const counts = await call('filter', source, dest, least, period);
        expect(counts).toEqual(Array(options.pes).fill(expected.length));
        expect(firstDifference(dest.subarray(0, expected.length), expected)).toBe(-1);
      },
    ));

  test('a fold counts as a serial loop does', () =>
    holds(20, [inputs(fc.nat(400))], async ({ make, share }) => {
      const expected = new Map();
      for (const x of make()) expected.set(x, (expected.get(x) ?? 0) + 1);
      for (const counts of await call('countValues', await share(make()))) {
        expect(counts.size).toBe(expected.size);
        expect([...expected].filter(([key, count]) => counts.get(key) !== count)).toEqual([]);
      }
    }));
});
