import { expect, test } from 'vitest';
import { onPes } from '../support/run.js';

test('scalar operations on numbers allocate nothing', async () => {
  const [bytesPerTurn] = await onPes(1, (shmem) => {
    const { GCProfiler, getHeapStatistics } = process.getBuiltinModule('v8');
    const ints = shmem.alloc(Int32Array, 8);
    const doubles = shmem.alloc(Float64Array, 8);
    const kept = [];
    const loops = {
      putValue: (i) => shmem.putValue(ints, i & 7, i, 0),
      getValue: (i) => (ints[0] = shmem.getValue(ints, i & 7, 0)),
      fetchAdd: (i) => (ints[0] = shmem.fetchAdd(ints, i & 7, 1, 0)),
      swap: (i) => (ints[0] = shmem.swap(ints, i & 7, i, 0)),
      compareSwap: (i) => (ints[0] = shmem.compareSwap(ints, 1, i, i + 1, 0)),
      add: (i) => shmem.add(ints, i & 7, 1, 0),
      putDouble: (i) => shmem.putValue(doubles, i & 7, i + 0.5, 0),
      getDouble: (i) => void (doubles[0] = shmem.getValue(doubles, i & 7, 0)),
      control: (i) => (kept[i & 7] = { i }),
    };

    const TURNS = 200_000;
    function measure(turn) {
      const profiler = new GCProfiler();
      profiler.start();
      const before = getHeapStatistics().used_heap_size;
      for (let i = 0; i < TURNS; i++) turn(i);
      const grown = getHeapStatistics().used_heap_size - before;
      return profiler.stop().statistics.length > 0 ? Infinity : grown / TURNS;
    }
    // Code boxes its numbers until V8 has optimised it, which takes longer on a busy machine.
    function settled(turn, tries) {
      const bytes = measure(turn);
      return bytes < 0.1 || tries === 1 ? bytes : settled(turn, tries - 1);
    }
    return Object.fromEntries(
      Object.entries(loops).map(([name, turn]) => [
        name,
        settled(turn, name === 'control' ? 3 : 100),
      ]),
    );
  });

  const allocating = Object.keys(bytesPerTurn).filter((name) => bytesPerTurn[name] >= 0.1);
  expect(allocating).toEqual(['control']);
});
