// On threads the core runs a batch of integer keys. Simulated PEs share no memory, so there the shim does.

import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { mapModel } from '../support/map-model.js';
import { onPes } from '../support/run.js';

const key = fc.oneof(
  fc.bigInt({ min: -20n, max: 20n }),
  fc.bigInt({ min: -4n, max: 3n }).map((high) => high << 61n),
);
const step = fc.oneof(
  { weight: 3, arbitrary: fc.tuple(fc.constantFrom('delete', 'get'), key) },
  fc.tuple(fc.constantFrom('set', 'add'), key, fc.nat(9)),
  fc.tuple(fc.constantFrom('addAll', 'getAll'), fc.array(key, { maxLength: 80 }), fc.nat(9)),
);

describe.each(['threads', 'sim'])('on %s', (transport) => {
  test.each([{ capacity: 1, grow: true }, { capacity: 200 }])(
    'PEs that race in a table of %o each see what a Map would',
    async (options) => {
      // Each PE has keys of its own, and all add to those that end in 3.
      const body = (shmem, { GlobalHashTable, assert, mapModel }, { options, steps }) => {
        const table = new GlobalHashTable(shmem, { keys: 'integer', ...options });
        const { map, ...model } = mapModel();
        const own = (key) => (key & ~3n) + (key & 3n) * 256n + BigInt(shmem.myPe);
        const common = Int32Array.of(3, 7, -1, 3);
        for (const [call, keys, amount] of steps) {
          const mine = Array.isArray(keys) ? BigInt64Array.from(keys, own) : own(keys);
          assert.deepEqual(table[call](mine, amount), model[call](mine, amount));
          table.addAll(common, 1);
        }
        shmem.barrierAll();
        const listed = Array.from(table.entries(), ([key, value]) => [BigInt(key), value]);
        assert.deepEqual(new Map(listed.filter(([key]) => (key & 3n) === BigInt(shmem.myPe))), map);
        return table.getAll(common);
      };
      const args = { options, steps: fc.sample(step, { seed: 31, numRuns: 300 }) };
      const sums = [1800, 900, 900, 1800];
      expect(await onPes(3, body, { transport, helpers: { mapModel }, args })).toEqual([
        sums,
        sums,
        sums,
      ]);
    },
  );

  test('a batch that fills the heap says so, and leaves nothing to the next', async () => {
    const body = (shmem, { GlobalHashTable, assert }) => {
      const table = new GlobalHashTable(shmem, { keys: 'integer', capacity: 1, grow: true });
      const keys = Int32Array.from({ length: 5000 }, (_, i) => i);
      const exhausted = { code: 'HEAP_EXHAUSTED', message: /no room for \d+:/ };
      if (shmem.myPe === 0) {
        assert.throws(() => table.addAll(keys, 1), exhausted);
        table.addAll(new Int32Array(5000), 1);
        assert.deepEqual(table.getAll([0, 1, 4999]), [5001, 1, undefined]);
      }
      table.free();
    };
    await onPes(2, body, { transport, heapBytes: 2 ** 17 });
  });
});

test('a table grows into the arena under batches of more keys than are summed at once', async () => {
  const body = (shmem, { GlobalHashTable }) => {
    const table = new GlobalHashTable(shmem, { keys: 'integer' });
    const keys = new Float64Array(900_000).map((_, i) => (i - 1000) * 1_000_003);
    if (shmem.myPe === 0) table.addAll(keys, 1);
    table.addAll(keys, keys);
    shmem.barrierAll();
    const isRight = (sum, i) =>
      sum === 2 * keys[i] + 1 && (i % 999 > 0 || table.get(keys[i]) === sum);
    return table.getAll(keys).every(isRight);
  };
  expect(await onPes(2, body)).toEqual([true, true]);
});

test('a batch of a thousand distinct keys takes tens of round trips, however often they recur', async () => {
  const latencyNs = 1e6;
  const body = (shmem, { GlobalHashTable, peOf }) => {
    const table = new GlobalHashTable(shmem, { keys: 'integer' });
    const keys = Int32Array.from({ length: 20_000 }, (_, i) => i % 1000);
    const calls = [() => table.addAll(keys, 1), () => table.getAll(keys)];
    return (shmem.myPe === 0 ? calls : []).map((call) => {
      const start = peOf(shmem).now();
      call();
      return peOf(shmem).now() - start;
    });
  };
  const [virtualMs] = await onPes(3, body, {
    transport: 'sim',
    network: { latencyNs, lateness: 0 },
  });
  expect(virtualMs).toHaveLength(2);
  for (const ms of virtualMs) expect((ms * 1e6) / (2 * latencyNs)).toBeLessThan(20);
});

test('errors name the option or the key that is wrong', async () => {
  await onPes(2, (shmem, { GlobalHashTable, assert }) => {
    const make = (options) => () => new GlobalHashTable(shmem, options);
    assert.throws(make({ keys: 'int' }), /keys must be one of string, integer/);
    assert.throws(make({ keys: 'integer', maxKeyLength: 8 }), /only for string keys/);
    assert.throws(make({ keys: 'integer', grow: false }), /capacity must be/);
    const keys = shmem.myPe ? 'integer' : 'string';
    assert.throws(make({ keys, capacity: 8 }), { code: 'COLLECTIVE_MISMATCH' });
    const table = make({ keys: 'integer' })();
    assert.throws(() => table.addAll(Float64Array.of(1, 2.5), 1), /keys\[1\] must be .* not 2.5/);
  });
});
