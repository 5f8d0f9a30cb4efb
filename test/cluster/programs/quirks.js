// For each quirk of ../quirks.h, a program of two PEs that it would break.

const ROUNDS = 10;
/** Too many for a request. */
const WORDS = 512;

const PROGRAMS = {
  // PE 1 hands data over and takes it back, by each kind of flag. PE 0 never waits in the library,
  // which would sync for it. Returns the number of rounds in which all of the data was seen.
  'needs sync'(shmem, data, local, flag) {
    let seen = 0;
    const check = (array, value) => (seen += array.every((word) => word === value));
    for (let round = 1; round <= ROUNDS; round++) {
      if (shmem.myPe === 0) {
        while (Atomics.load(flag, 0) !== round);
        check(data, round);
        data.fill(-round);
        if (round % 2) Atomics.store(flag, 1, round);
        else shmem.set(flag, 1, round, 1);
      } else {
        shmem.put(data, local.fill(round), 0);
        shmem.fence();
        shmem.set(flag, 0, round, 0);
        if (round % 2) while (shmem.fetch(flag, 1, 0) !== round);
        else while (Atomics.load(flag, 1) !== round);
        shmem.get(local, data, 0);
        check(local, -round);
      }
    }
    return seen;
  },

  // PE 1 reads back, by each kind of request, what it has put through the window. Returns the number
  // of rounds in which it saw its put.
  'needs sync to read back'(shmem, data, local, flag) {
    if (shmem.myPe === 0) {
      while (Atomics.load(flag, 0) === 0);
      return null;
    }
    const copy = new Int32Array(WORDS);
    const reads = [
      () => shmem.getValue(data, 0, 0),
      () => shmem.fetch(data, 0, 0),
      () => (shmem.getNbi(copy, data, 0), shmem.quiet(), copy[0]),
    ];
    let seen = 0;
    for (let round = 1; round <= ROUNDS; round++) {
      shmem.put(data, local.fill(round), 0);
      shmem.quiet();
      seen += reads[round % reads.length]() === round;
    }
    shmem.set(flag, 0, 1, 0);
    return seen;
  },

  'no transfers'(shmem, data, local) {
    const other = 1 - shmem.myPe;
    shmem.put(data.subarray(0, 4), local.subarray(0, 4).fill(7), other);
    shmem.putValue(data, 4, 8, other);
    shmem.quiet();
    shmem.get(local.subarray(4, 8), data.subarray(1, 5), other);
    return [...local.subarray(4, 8), shmem.getValue(data, 0, other)];
  },

  'few messages'(shmem, data, local, flag) {
    const other = 1 - shmem.myPe;
    for (let i = 0; i < 10_000; i++) {
      shmem.add(flag, 0, 1, other);
      shmem.putValue(data, i % WORDS, 5, other);
      shmem.fetchIncNbi(local, 0, flag, 1, other);
    }
    shmem.barrierAll();
    return [...flag, data[WORDS - 1]];
  },

  // PE 0 makes transfers until all of PE 1's requests have been served.
  'unfair mutex'(shmem, data, local, flag) {
    if (shmem.myPe === 0) {
      shmem.get(local, data, 1);
      shmem.set(flag, 0, 1, 1);
      while (Atomics.load(flag, 1) < ROUNDS) shmem.get(local, data, 1);
    } else {
      shmem.waitUntil(flag, 0, '==', 1);
      for (let round = 0; round < ROUNDS; round++) shmem.fetchAdd(flag, 1, 1, 0);
    }
    return shmem.fetch(flag, 1, 0);
  },

  // Returns the number of rounds in which a large put came after the small one before its fence.
  'slow requests'(shmem, data, local) {
    const other = 1 - shmem.myPe;
    let inOrder = 0;
    for (let round = 1; round <= ROUNDS; round++) {
      shmem.putValue(data, 0, -1, other);
      shmem.fence();
      shmem.put(data, local.fill(round), other);
      shmem.quiet();
      inOrder += shmem.getValue(data, 0, other) === round;
    }
    return inOrder;
  },
};

export default function main(shmem) {
  const arrays = [WORDS, WORDS, 2].map((length) => shmem.alloc(Int32Array, length));
  const result = PROGRAMS[process.env.QUIRK](shmem, ...arrays);
  shmem.barrierAll();
  return result;
}
