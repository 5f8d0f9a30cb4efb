import SharedMap from 'sharedmap';
import { GlobalHashTable } from 'wasm-pgas';

const BATCH = 1000;

/** Returns this PE's operations per second on `map`, or on a GlobalHashTable if there is none. */
export default function main(shmem, { keys: count, capacity, maxKeyLength, mix, map }) {
  const table = map
    ? Object.setPrototypeOf(map, SharedMap.prototype)
    : new GlobalHashTable(shmem, { capacity, maxKeyLength });
  const keys = Array.from({ length: count }, (_, i) => `key-${i.toString(36)}`);
  // sharedmap stores strings. Each side gets its own kind of value ready-made.
  const values = keys.map((_, i) => (map ? String(i) : i));
  for (let i = shmem.myPe; i < count; i += shmem.nPes) table.set(keys[i], values[i]);

  let state = shmem.myPe + 1;
  const random = (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) | 0;
    return Math.floor(((state >>> 0) / 2 ** 32) * limit);
  };

  // sharedmap throws when asked to delete an absent key, so a PE deletes only keys of its own
  // share, and only those that it knows to be there.
  const present = new Uint8Array(count).fill(1);
  const operate = () => {
    const kind = random(mix.set + mix.get + mix.delete);
    let i = random(count);
    if (kind < mix.get) {
      const value = table.get(keys[i]);
      if (value !== undefined && value !== values[i]) throw new Error(`${keys[i]} is ${value}`);
    } else if (kind < mix.get + mix.set) {
      table.set(keys[i], values[i]);
      present[i] = 1;
    } else {
      while (i % shmem.nPes !== shmem.myPe || !present[i]) i = random(count);
      table.delete(keys[i]);
      present[i] = 0;
    }
  };

  const rate = (milliseconds) => {
    shmem.barrierAll();
    const start = performance.now();
    let done = 0;
    for (; performance.now() - start < milliseconds; done += BATCH) {
      for (let i = 0; i < BATCH; i++) operate();
    }
    return (done / (performance.now() - start)) * 1e3;
  };
  rate(200);
  return rate(500);
}
