// Simulated PEs share no memory, so there the calls on many keys go in batches.

import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { mapModel } from '../support/map-model.js';
import { onPes } from '../support/run.js';

/** As the table hashes. It lets a test choose keys that share a bucket. */
function hashOf(text) {
  let hash = 0x811c9dc5 | 0;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  return (hash ^ (hash >>> 13)) & 0x7fffffff;
}

/** Short and long keys that all fall in one bucket of a growing table on two PEs. */
function crowdedKeys(count) {
  const keys = [];
  for (let i = 0; keys.length < count; i++) {
    const key = keys.length % 3 ? `${i}` : `${i}`.padEnd(33, '\ud800');
    if (hashOf(key) % 8192 === 1) keys.push(key);
  }
  return keys;
}

/** Two long keys of one length and one hash. */
function twins() {
  const seen = new Map();
  for (let i = 0; ; i++) {
    const key = (Math.imul(i, 0x9e3779b1) >>> 0).toString(36).padEnd(33, '.');
    if (seen.has(hashOf(key))) return [seen.get(hashOf(key)), key];
    seen.set(hashOf(key), key);
  }
}

const KEYS = [...crowdedKeys(40), ...twins(), '', '😀'.repeat(3000)];
const key = fc.constantFrom(...KEYS);
const amount = fc.integer({ min: -9, max: 9 });
const step = fc.oneof(
  { weight: 6, arbitrary: fc.tuple(fc.constantFrom('delete', 'delete', 'get'), key) },
  { weight: 2, arbitrary: fc.tuple(fc.constantFrom('set', 'add'), key, amount) },
  fc.tuple(fc.constant('addAll'), fc.array(fc.tuple(key, amount))),
  fc.tuple(fc.constant('getAll'), fc.array(key)),
);

describe.each(['threads', 'sim'])('on %s', (transport) => {
  test.each([{ capacity: 1, grow: true }, { capacity: KEYS.length }])(
    'a table of %o does what a Map does, and gives all its room back',
    async (options) => {
      const body = (shmem, { GlobalHashTable, assert, mapModel }, { options, steps }) => {
        const table = new GlobalHashTable(shmem, options);
        const { map, ...model } = mapModel();
        steps.forEach(([call, ...args], i) => {
          const expected = model[call](...args);
          const isMine = Math.floor(i / 50) % shmem.nPes === shmem.myPe;
          if (isMine) assert.deepEqual(table[call](...args), expected);
          if (i % 50 === 49) shmem.barrierAll();
        });
        assert.deepEqual([...table.entries()].sort(), [...map].sort());
        table.free();
        return shmem.alloc(Uint8Array, 2 ** 20).length;
      };
      const args = { options, steps: fc.sample(step, { seed: 15, numRuns: 2000 }) };
      const job = onPes(2, body, { transport, helpers: { mapModel }, args, heapBytes: 2 ** 20 });
      expect(await job).toEqual([2 ** 20, 2 ** 20]);
    },
  );

  test('batches and single calls that race lose no add', async () => {
    const body = (shmem, { GlobalHashTable }) => {
      const table = new GlobalHashTable(shmem, { capacity: 1, grow: true });
      const keys = Array.from({ length: 300 }, (_, i) => `${i}`.padEnd(i % 50));
      for (let round = 0; round < 6; round++) {
        if ((round + shmem.myPe) % 3) table.addAll(keys.map((key) => [key, 1]));
        else for (const key of keys) table.add(key, 1);
        table.set(`PE ${shmem.myPe}`, round);
        table.delete(`PE ${shmem.myPe}`);
      }
      shmem.barrierAll();
      return [...table.localEntries()].map(([, sum]) => sum);
    };
    expect((await onPes(3, body, { transport })).flat()).toEqual(Array(300).fill(18));
  });

  test('a table that has filled the heap says so, keeps its keys, and goes on', async () => {
    const body = (shmem, { GlobalHashTable, assert }) => {
      const table = new GlobalHashTable(shmem, { capacity: 1, grow: true });
      const exhausted = { code: 'HEAP_EXHAUSTED' };
      const batch = (n) => Array.from({ length: 100 }, (_, i) => `${n} ${i}`);
      let done = 0;
      if (shmem.myPe === 0) {
        assert.throws(() => table.set('k'.repeat(2 ** 17), 1), exhausted);
        assert.throws(() => table.addAll([['k'.repeat(2 ** 17), 1]]), exhausted);
        assert.throws(() => {
          for (; ; done++) table.addAll(batch(done).map((key) => [key, done]));
        }, exhausted);
        assert.throws(() => batch(done).forEach((key) => table.set(key, 1)), exhausted);
        for (let n = 0; n < done; n++) assert.deepEqual(table.getAll(batch(n)), Array(100).fill(n));
        table.delete('0 0');
        assert.equal(table.add('new', 2), 2);
      }
      table.free();
      return done;
    };
    const [done] = await onPes(2, body, { transport, heapBytes: 2 ** 17 });
    expect(done).toBeGreaterThan(8);
  });
});

test('a batch of a thousand keys takes tens of round trips', async () => {
  const latencyNs = 1e6;
  const body = (shmem, { GlobalHashTable, peOf }) => {
    const table = new GlobalHashTable(shmem, { capacity: 1000 });
    const keys = Array.from({ length: 1000 }, (_, i) => `${i}`.padEnd(i % 50));
    const add = () => table.addAll(keys.map((key) => [key, 1]));
    const calls = [add, add, () => table.getAll(keys), () => [...table.entries()]];
    return (shmem.myPe === 0 ? calls : []).map((call) => {
      const start = peOf(shmem).now();
      call();
      return peOf(shmem).now() - start;
    });
  };
  const network = { latencyNs, lateness: 0 };
  const [virtualMs] = await onPes(3, body, { transport: 'sim', network });
  for (const ms of virtualMs) expect((ms * 1e6) / (2 * latencyNs)).toBeLessThan(50);
});
