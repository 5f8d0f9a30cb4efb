// The loops of bench/oshmem.c. Returns nanoseconds per call. All run in one program, so the shim
// is compiled for a mix of element types, as it would be in an application.

const LONG_LENGTH = 2 ** 20 / 8;

/** For each loop, which count it takes. PE 0 makes the `calls` alone. */
export const LOOPS = {
  putValue: 'calls',
  getValue: 'calls',
  fetchAdd: 'calls',
  swap: 'calls',
  'putValue f64': 'calls',
  'getValue f64': 'calls',
  'fetchAdd i64': 'calls',
  'put 8 B': 'calls',
  'get 8 B': 'calls',
  'put 8 B private': 'calls',
  'get 8 B private': 'calls',
  'put 8 B and quiet': 'calls',
  barrierAll: 'barriers',
  'broadcast 8 B': 'barriers',
  'fcollect 8 B': 'barriers',
  'reduce 8 B': 'barriers',
  'reduce 1 MiB': 'reductions',
};

export default function main(shmem, { counts, names }) {
  const { world } = shmem;
  const ints = shmem.alloc(Int32Array, 8);
  const longs = shmem.alloc(BigInt64Array, 8);
  const doubles = shmem.alloc(Float64Array, 8);
  const [dest, source, both] = [1, 1, 2].map((length) => shmem.alloc(Float64Array, length));
  const local = Float64Array.of(1);
  const longSource = shmem.alloc(Float64Array, LONG_LENGTH).fill(1);
  const longDests = [0, 1].map(() => shmem.alloc(Float64Array, LONG_LENGTH));

  const loops = {
    putValue(count) {
      for (let i = 0; i < count; i++) shmem.putValue(ints, i & 7, i, 1);
    },
    getValue(count) {
      let sum = 0;
      for (let i = 0; i < count; i++) sum = (sum + shmem.getValue(ints, i & 7, 1)) | 0;
      return sum;
    },
    fetchAdd(count) {
      let sum = 0;
      for (let i = 0; i < count; i++) sum = (sum + shmem.fetchAdd(ints, i & 7, 1, 1)) | 0;
      return sum;
    },
    swap(count) {
      let sum = 0;
      for (let i = 0; i < count; i++) sum = (sum + shmem.swap(ints, i & 7, i, 1)) | 0;
      return sum;
    },
    'putValue f64'(count) {
      for (let i = 0; i < count; i++) shmem.putValue(doubles, i & 7, i + 0.5, 1);
    },
    'getValue f64'(count) {
      let sum = 0;
      for (let i = 0; i < count; i++) if (shmem.getValue(doubles, i & 7, 1) > 0) sum++;
      return sum;
    },
    'fetchAdd i64'(count) {
      for (let i = 0; i < count; i++) shmem.fetchAdd(longs, i & 7, 1n, 1);
    },
    'put 8 B'(count) {
      for (let i = 0; i < count; i++) shmem.put(dest, source, 1);
    },
    'get 8 B'(count) {
      for (let i = 0; i < count; i++) shmem.get(dest, source, 1);
    },
    'put 8 B private'(count) {
      for (let i = 0; i < count; i++) shmem.put(dest, local, 1);
    },
    'get 8 B private'(count) {
      for (let i = 0; i < count; i++) shmem.get(local, source, 1);
    },
    'put 8 B and quiet'(count) {
      for (let i = 0; i < count; i++) {
        shmem.put(dest, source, 1);
        shmem.quiet();
      }
    },
    barrierAll(count) {
      for (let i = 0; i < count; i++) shmem.barrierAll();
    },
    'broadcast 8 B'(count) {
      for (let i = 0; i < count; i++) world.broadcast(dest, source, i & 1);
    },
    'fcollect 8 B'(count) {
      for (let i = 0; i < count; i++) world.fcollect(both, source);
    },
    'reduce 8 B'(count) {
      for (let i = 0; i < count; i++) world.reduce('sum', dest, source);
    },
    'reduce 1 MiB'(count) {
      for (let i = 0; i < count; i++) world.reduce('sum', longDests[i & 1], longSource);
    },
  };

  const times = {};
  // The first pass warms up; the second counts.
  for (let pass = 0; pass < 2; pass++) {
    for (const name of names) {
      const count = counts[LOOPS[name]];
      shmem.barrierAll();
      const start = performance.now();
      if (LOOPS[name] !== 'calls' || shmem.myPe === 0) loops[name](count);
      shmem.quiet();
      times[name] = ((performance.now() - start) * 1e6) / count;
    }
  }
  return times;
}
