import { parallelFilter, parallelFold, parallelScan, parallelSort } from 'wasm-pgas';

const methodsOf = (shmem) => ({
  sort: (keys, values) => parallelSort(shmem, keys, { values }),
  scan: (array, op) => parallelScan(shmem, array, op),
  filter: (source, dest, least, period) =>
    parallelFilter(shmem, source, dest, (x, i) => x >= least || i % period === 0),
  countValues: (array) =>
    parallelFold(shmem, 0, array.length, {
      initial: () => new Map(),
      fold(counts, from, to) {
        for (let i = from; i < to; i++) counts.set(array[i], (counts.get(array[i]) ?? 0) + 1);
        return counts;
      },
      combine(a, b) {
        for (const [key, count] of b) a.set(key, (a.get(key) ?? 0) + count);
        return a;
      },
    }),
});

/** A warm job's program, or with `call`, a program that makes that one call. */
export default (shmem, call) =>
  call ? methodsOf(shmem)[call.method](...call.args) : methodsOf(shmem);
