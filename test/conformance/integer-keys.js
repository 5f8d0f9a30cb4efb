import { GlobalHashTable } from 'wasm-pgas';
import { same, throws } from './assert.js';

const sorted = (pairs) => [...pairs].sort(([a], [b]) => (a < b ? -1 : 1));
const isLast = ({ myPe, nPes }) => myPe === nPes - 1;

export const cases = {
  'an integer key is its value, whatever type carries it'(shmem) {
    const safe = Number.MAX_SAFE_INTEGER;
    const numbers = [-safe, -(2 ** 32), -1, 0, 5, 2 ** 32 - 1, 2 ** 32, safe];
    const keys = [-(2n ** 63n), -(2n ** 53n), ...numbers, 2n ** 53n, 2n ** 63n, 2n ** 64n - 1n];
    const signed = BigInt64Array.from(keys.slice(0, -2), BigInt);
    const unsigned = BigUint64Array.from(keys.slice(5), BigInt);
    const table = new GlobalHashTable(shmem, { keys: 'integer', capacity: keys.length });
    table.addAll(signed, 1);
    table.addAll(unsigned, 10);
    table.addAll(Float64Array.from(numbers), 100);
    for (const key of keys) table.add(BigInt(key), 1000);
    shmem.barrierAll();

    const sumOf = (key) =>
      shmem.nPes * ((key < 2n ** 63n) + 10 * (key >= 0) + 100 * numbers.includes(key) + 1000);
    const pairs = keys.map((key) => [key, sumOf(key)]);
    same(sorted(table.entries()), pairs);
    same(
      sorted(table.localEntries()),
      pairs.filter(([key]) => table.owner(key) === shmem.myPe),
    );
    same(table.getAll(keys), keys.map(sumOf));
    same(table.getAll(signed), keys.slice(0, -2).map(sumOf));
    same(table.getAll(unsigned), keys.slice(5).map(sumOf));
    same([table.get(-0), table.has(5n), table.has(6)], [sumOf(0), true, false]);
    table.free();
  },

  'batches take every type of array, with one amount or one for each key'(shmem) {
    const types = [Int8Array, Uint8Array, Uint8ClampedArray, Int16Array, Uint16Array, Int32Array];
    types.push(Uint32Array, Float32Array, Float64Array, Array);
    const table = new GlobalHashTable(shmem, { keys: 'integer' });
    for (const Type of types) {
      table.addAll(Type.of(1, 2, 1), Type.of(3, 4, 5));
      table.addAll(Type.of(), 1);
    }
    table.addAll(BigInt64Array.of(9n, 3n, 3n).subarray(1), [0.25, 0.25]);
    table.addAll([[3n, 0.5]]);
    table.addAll(Int8Array.of(-1), 1);
    table.addAll(Uint32Array.of(2 ** 32 - 1), 2);
    shmem.barrierAll();
    const sums = [80, 40, 1, 1, 2].map((sum) => sum * shmem.nPes);
    same(table.getAll(Float64Array.of(1, 2, 3, -1, 2 ** 32 - 1, 9)), [...sums, undefined]);
    table.free();
  },

  'PEs that race to count keys into a growing table lose none'(shmem) {
    const keys = Int32Array.from({ length: 1500 }, (_, i) => ((i + 7 * shmem.myPe) % 750) ** 2);
    const table = new GlobalHashTable(shmem, { keys: 'integer', capacity: 1, grow: true });
    table.addAll(keys, 1);
    shmem.barrierAll();
    same(table.getAll(keys), Array(keys.length).fill(2 * shmem.nPes));
    table.free();
  },

  'a batch can fill a table to exactly its capacity, and reuse deleted room'(shmem) {
    const table = new GlobalHashTable(shmem, { keys: 'integer', capacity: 41 });
    for (let round = 0; round < 2 && isLast(shmem); round++) {
      const keys = Int32Array.from({ length: 41 }, (_, i) => 100 * round + i);
      table.addAll(keys, keys);
      throws('TABLE_FULL', () => table.addAll(Int32Array.of(-7), 1));
      same(table.getAll(keys), keys);
      for (const key of keys) same(table.delete(key), true);
      same([...table.entries()], []);
    }
    table.free();
  },

  'a batch with a bad key or amount changes nothing'(shmem) {
    const table = new GlobalHashTable(shmem, { keys: 'integer', capacity: 8 });
    for (const bad of [0.5, NaN, Infinity, 2 ** 53, -(2 ** 53)]) {
      const keys = new Float64Array(2000).fill(bad, 1999);
      throws('BAD_ARGUMENT', () => table.addAll(keys, 1));
      throws('BAD_ARGUMENT', () => table.getAll(keys));
      throws('BAD_ARGUMENT', () => table.set(bad, 1));
    }
    throws('BAD_ARGUMENT', () => table.addAll([1, 2n ** 64n], 1));
    throws('BAD_ARGUMENT', () => table.get(-(2n ** 63n) - 1n));
    throws('TYPE_MISMATCH', () => table.addAll([1, '2'], 1));
    const keys = Int32Array.of(1, 2);
    for (const amounts of [undefined, null, '1', 1n, [1, '1'], new BigInt64Array(2)]) {
      throws('TYPE_MISMATCH', () => table.addAll(keys, amounts));
    }
    throws('LENGTH_MISMATCH', () => table.addAll(keys, new Float64Array(3)));
    same([...table.entries()], []);
    table.free();
    throws('USE_AFTER_FREE', () => table.addAll(keys, 1));
    throws('USE_AFTER_FREE', () => table.getAll(keys));
  },
};
