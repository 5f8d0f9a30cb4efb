// A 64 × 64 tile of a DistributedArray on PE 1, beside flat transfers of as many bytes. PE 0 makes
// the calls, and returns the nanoseconds that each took, for each kind of local array.

import { DistributedArray } from 'wasm-pgas';

const SIDE = 64;
const PASSES = 3;

export default function main(shmem, { calls }) {
  const matrix = new DistributedArray(shmem, Float64Array, [1024, 1000]);
  const flat = shmem.alloc(Float64Array, SIDE * SIDE);
  const locals = {
    private: new Float64Array(SIDE * SIDE),
    symmetric: shmem.alloc(Float64Array, SIDE * SIDE),
  };
  return Object.fromEntries(
    Object.entries(locals).map(([kind, data]) => [kind, measure(shmem, matrix, flat, data, calls)]),
  );
}

function measure(shmem, matrix, flat, data, calls) {
  const [start, end] = [0, SIDE].map((offset) => [600 + offset, 100 + offset]);
  const operations = {
    'flat get': () => shmem.get(data, flat, 1),
    get: () => matrix.get(start, end, data),
    'get, into a new array': () => matrix.get(start, end),
    'flat put'() {
      shmem.put(flat, data, 1);
      shmem.quiet();
    },
    put: () => matrix.put(start, end, data),
    accumulate: () => matrix.accumulate(start, end, data),
  };

  const times = {};
  for (let pass = 0; pass < PASSES; pass++) {
    for (const [name, operation] of Object.entries(operations)) {
      const began = performance.now();
      for (let i = 0; shmem.myPe === 0 && i < calls; i++) operation();
      times[name] = ((performance.now() - began) * 1e6) / calls;
      shmem.barrierAll();
    }
  }
  return times;
}
