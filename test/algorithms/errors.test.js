import { expect, test } from 'vitest';
import { failureOf, onPes } from '../support/run.js';

test.each(['private', 'symmetric', 'buffer'])(
  'a %s array of each PE is refused, and left as it was',
  (kind) =>
    onPes(
      3,
      (shmem, { assert, parallelFilter, parallelScan, parallelSort }, { kind, shared }) => {
        const own = {
          private: () => new Int32Array(3),
          symmetric: () => shmem.alloc(Int32Array, 3),
          buffer: () => new Int32Array(new SharedArrayBuffer(12)),
        }[kind]();
        own.set([3, 1, 2]);
        const refusal = (name) => ({
          code: 'NOT_SHARED',
          message: new RegExp(`share ${name}:.*job\\.alloc.*SharedArrayBuffer`),
        });
        assert.throws(() => parallelSort(shmem, own), refusal('keys'));
        assert.throws(() => parallelSort(shmem, shared, { values: own }), refusal('values'));
        assert.throws(() => parallelScan(shmem, own, 'sum'), refusal('the array'));
        assert.throws(() => parallelFilter(shmem, shared, own, () => true), refusal('dest'));
        assert.deepEqual([...own, ...shared], [3, 1, 2, 9, 8, 7]);
      },
      { args: { kind, shared: sharedOf([9, 8, 7]) } },
    ),
);

function sharedOf(elements) {
  const array = new Int32Array(new SharedArrayBuffer(4 * elements.length));
  array.set(elements);
  return array;
}

test('bad arguments throw on every PE before anything changes', () =>
  onPes(
    2,
    (
      shmem,
      { assert, DistributedArray, parallelFilter, parallelFold, parallelScan, parallelSort },
      [a, short],
    ) => {
      const refused = (code, message, call) => assert.throws(call, { code, message });
      const matrix = new DistributedArray(shmem, Int32Array, [2, 2]);
      refused('TYPE_MISMATCH', /typed array/, () => parallelSort(shmem, [2, 1]));
      refused('BAD_OPTION', /"value"|'value'/, () => parallelSort(shmem, a, { value: a }));
      refused('LENGTH_MISMATCH', /values has 2/, () => parallelSort(shmem, a, { values: short }));
      refused('BAD_ARGUMENT', /overlap/, () => parallelSort(shmem, a, { values: a.subarray(0) }));
      refused('BAD_ARGUMENT', /one dimension/, () => parallelSort(shmem, matrix));
      refused('BAD_ARGUMENT', /sum, prod/, () => parallelScan(shmem, a, 'xor'));
      refused('BAD_ARGUMENT', /async/, () => parallelFilter(shmem, a, a, async () => true));
      refused('LENGTH_MISMATCH', /needs 3/, () => parallelFilter(shmem, a, short, () => true));
      refused('BAD_ARGUMENT', /combine/, () =>
        parallelFold(shmem, 0, 1, { initial() {}, fold() {} }),
      );
      assert.deepEqual([...a, ...short], [3, 1, 2, 0, 0]);
    },
    { args: [sharedOf([3, 1, 2]), sharedOf([0, 0])] },
  ));

test('a sort that one PE has no room for throws on all, and works once there is room', () =>
  onPes(
    2,
    (shmem, { assert, parallelSort }, keys) => {
      const hog = shmem.myPe === 1 ? shmem.allocLocal(Uint8Array, 200_000) : undefined;
      assert.throws(() => parallelSort(shmem, keys), { code: 'HEAP_EXHAUSTED' });
      assert.equal(keys[0], 20_000);
      hog?.free();
      parallelSort(shmem, keys);
      assert(keys.every((key, i) => key === i + 1));
    },
    { heapBytes: 1 << 18, args: sharedOf(Array.from({ length: 20_000 }, (_, i) => 20_000 - i)) },
  ));

test.each([
  [
    /parallelScan\(\d of Int32Array, 'sum'\)/,
    (shmem, api, a) => api.parallelScan(shmem, a.subarray(shmem.myPe), 'sum'),
  ],
  [
    /must return the accumulator/,
    (shmem, api) => api.parallelFold(shmem, 0, 9, { initial: () => [], fold() {}, combine() {} }),
  ],
  [
    /partial result cannot be sent/,
    (shmem, api) =>
      api.parallelFold(shmem, 0, 9, {
        initial: () => ({ f() {} }),
        fold: (a) => a,
        combine: (a) => a,
      }),
  ],
  [/no good/, (shmem, api, a) => api.parallelFilter(shmem, a, a, () => api.assert.fail('no good'))],
])('the job fails, and no PE hangs: %s', async (message, body) => {
  expect((await failureOf(onPes(2, body, { args: sharedOf([3, 1, 2]) }))).message).toMatch(message);
});

test('a filter is right in place, through two objects for one buffer', () => {
  const source = sharedOf(Array.from({ length: 1e6 }, (_, i) => i));
  return onPes(
    2,
    (shmem, { assert, parallelFilter }, source) => {
      const dest = new Int32Array(structuredClone(source.buffer));
      const kept = parallelFilter(shmem, source, dest, (x) => x % 10 !== 0);
      assert(dest.subarray(0, kept).every((x, i) => x === i + 1 + Math.floor(i / 9)));
    },
    { args: source },
  );
});

test.each([72, 80, 88, 112])(
  'in a heap of %i KiB, a sort throws an error that can be caught',
  (kib) =>
    onPes(
      2,
      (shmem, { assert, parallelSort }, keys) =>
        assert.throws(() => parallelSort(shmem, keys), { code: 'HEAP_EXHAUSTED' }),
      { heapBytes: kib << 10, args: new Int32Array(new SharedArrayBuffer(1.2e6)) },
    ),
);
