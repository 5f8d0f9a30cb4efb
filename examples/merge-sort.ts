// Merge sort by fork and join, after Cilksort: the merges are parallel too. The arrays lie on PE 0,
// and tasks get references to parts of them, so the same code runs over MPI.
//
//   pgas run examples/merge-sort.ts

import { type Ref, type Shmem, TaskPool } from 'wasm-pgas';

type Part = Ref<Float64Array>;
const PART = { ref: Float64Array };

/** The elements themselves if this PE can reach them, or else a copy. */
const read = (part: Part): Float64Array => part.view() ?? part.get();
const elementOf = (part: Part, index: number): number => part.subarray(index, index + 1).get()[0];
const split = (part: Part, index = part.length >> 1): Part[] => [
  part.subarray(0, index),
  part.subarray(index),
];

function countBelow(sorted: Part, pivot: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (elementOf(sorted, middle) < pivot) low = middle + 1;
    else high = middle;
  }
  return low;
}

function mergeArrays(a: Float64Array, b: Float64Array, dest: Float64Array): void {
  let i = 0;
  let j = 0;
  while (i < a.length && j < b.length) dest[i + j] = b[j] < a[i] ? b[j++] : a[i++];
  dest.set(i < a.length ? a.subarray(i) : b.subarray(j), i + j);
}

/** Returns a function that sorts `data`, which has no NaN, with `spare` as work space. */
export function defineSort(pool: TaskPool, grain: number): (data: Part, spare: Part) => void {
  const merge = pool.defineFunction([PART, PART, PART], 'void', (a, b, dest): void => {
    if (a.length < b.length) return merge(b, a, dest);
    if (dest.length <= grain) return dest.update((array) => mergeArrays(read(a), read(b), array));
    const [lowA, highA] = split(a);
    const [lowB, highB] = split(b, countBelow(b, elementOf(highA, 0)));
    const [low, high] = split(dest, lowA.length + lowB.length);
    const lower = merge.fork(lowA, lowB, low);
    merge(highA, highB, high);
    merge.join(lower);
  });

  const sort = pool.defineFunction([PART, PART], 'void', (data, spare): void => {
    if (data.length <= grain) return data.update((array) => void array.sort());
    const quarters = split(data).flatMap((half) => split(half));
    const halves = split(spare);
    const spares = halves.flatMap((half) => split(half));
    quarters.map((quarter, i) => sort.fork(quarter, spares[i])).forEach(sort.join);
    halves
      .map((half, i) => merge.fork(quarters[2 * i], quarters[2 * i + 1], half))
      .forEach(merge.join);
    merge(halves[0], halves[1], data);
  });
  return sort;
}

const LENGTH = 100_003;

export default function main(shmem: Shmem): void {
  const pool = new TaskPool(shmem);
  const sort = defineSort(pool, 8192);

  pool.run(() => {
    const numbers = Float64Array.from({ length: LENGTH }, (_, i) => 1 + Math.sin(i * i));
    const [data, spare] = [0, 1].map(() => shmem.allocLocal(Float64Array, LENGTH));
    data.put(numbers);
    sort(data, spare);

    numbers.sort();
    const wrong = data.get().findIndex((x, i) => x !== numbers[i]);
    if (wrong >= 0) throw new Error(`element ${wrong} is out of order`);
    console.log(`Sorted ${LENGTH} numbers; the median is ${elementOf(data, LENGTH >> 1)}`);
    data.free();
    spare.free();
  });
  pool.free();
}
