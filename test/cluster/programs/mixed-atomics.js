// Every PE draws tickets from one word of PE 0. Its neighbours start first and stop last,
// so that local and remote atomics overlap throughout.

const REMOTE_TICKETS = 300;

export default function main(shmem) {
  const done = shmem.alloc(Int32Array, 1);
  const isLocal = shmem.myPe < shmem.nPes / 2;

  return [Int32Array, BigInt64Array].map((Type) => {
    const word = shmem.alloc(Type, 1);
    const one = Type === Int32Array ? 1 : 1n;
    const goesOn = (drawn) =>
      isLocal ? shmem.fetch(done, 0, 0) < shmem.nPes / 2 : drawn < REMOTE_TICKETS;
    let drawn = 0;
    while (!isLocal && !shmem.fetch(word, 0, 0));
    for (; goesOn(drawn); drawn++) {
      const seen = shmem.fetchAdd(word, 0, one, 0) + one;
      if (shmem.compareSwap(word, 0, seen, seen + one, 0) === seen) drawn++;
      shmem.add(word, 0, one, 0);
      drawn++;
    }
    if (!isLocal) shmem.inc(done, 0, 0);
    shmem.barrierAll();
    const total = Number(shmem.fetch(word, 0, 0));
    done[0] = 0;
    shmem.barrierAll();
    return { drawn, total };
  });
}
