// The loops of bench/oshmem.c. Returns nanoseconds per call. All run in one program, so the shim
// is compiled for a mix of element types, as it would be in an application.

export default function main(shmem, { calls, barriers }) {
  const ints = shmem.alloc(Int32Array, 8);
  const longs = shmem.alloc(BigInt64Array, 8);
  const doubles = shmem.alloc(Float64Array, 8);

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
    barrierAll(count) {
      for (let i = 0; i < count; i++) shmem.barrierAll();
    },
  };

  const times = {};
  // The first pass warms up; the second counts.
  for (let pass = 0; pass < 2; pass++) {
    for (const [name, loop] of Object.entries(loops)) {
      const collective = name === 'barrierAll';
      const count = collective ? barriers : calls;
      shmem.barrierAll();
      const start = performance.now();
      if (collective || shmem.myPe === 0) loop(count);
      shmem.quiet();
      times[name] = ((performance.now() - start) * 1e6) / count;
    }
  }
  return times;
}
