function codeOf(call) {
  try {
    return call();
  } catch (error) {
    return error.code;
  }
}

const CASES = {
  /** Returns how many results were wrong. The lengths cover each place that a source is kept. */
  collectives(shmem) {
    const { world, myPe, nPes } = shmem;
    const sizes = [1, 4, 5].map((n) => [n, n * nPes].map((m) => shmem.alloc(Float64Array, m)));
    let wrong = 0;
    for (let round = 0; round < 1500 / nPes; round++) {
      const [part, all] = sizes[round % 3];
      world.reduce('sum', part.fill(round + myPe), part);
      if (part.some((sum) => sum !== nPes * round + (nPes * (nPes - 1)) / 2)) wrong++;
      world.fcollect(all, part.fill(round - myPe));
      world.broadcast(part.fill(round * myPe), part, round % nPes);
      if (all.some((value, i) => value !== round - Math.floor(i / part.length))) wrong++;
      if (part.some((value) => value !== round * (round % nPes))) wrong++;
    }
    return wrong;
  },

  transfers(shmem) {
    const [one, other, two] = [1, 1, 2].map((length) => shmem.alloc(Int32Array, length));
    shmem.put(one, other, 0);
    shmem.free(other);
    const freed = codeOf(() => shmem.put(one, other, 0));

    const local = new Int32Array(new ArrayBuffer(4, { maxByteLength: 8 }));
    shmem.put(one, local, 0);
    local.buffer.resize(8);
    local.set([1, 2]);
    shmem.put(two, local, 0);

    const moved = new Int32Array(1);
    shmem.get(moved, one, 0);
    structuredClone(moved.buffer, { transfer: [moved.buffer] });
    return { freed, grown: [...two], detached: codeOf(() => shmem.get(moved, one, 0)) };
  },
};

export default (shmem, name) => CASES[name](shmem);
