// Each PE's requests must reach the other process though it never calls the library again.

export default function main(shmem) {
  const { myPe, nPes } = shmem;
  const right = (myPe + nPes / 2) % nPes;
  const count = shmem.alloc(Int32Array, 1);
  const [dest, source] = [0, 1].map(() => shmem.alloc(Int32Array, 4096));
  source.fill(7);
  for (let i = 0; i < 100; i++) shmem.inc(count, 0, right);
  shmem.putNbi(dest, source, right);
  while (Atomics.load(count, 0) < 100 || Atomics.load(dest, 4095) !== 7);
  // A PE that polls must get its results without a quiet, too.
  const fetched = shmem.alloc(Int32Array, 1);
  shmem.fetchNbi(fetched, 0, count, 0, right);
  while (!shmem.test(fetched, 0, '!=', 0));
  shmem.barrierAll();
  return [fetched[0], dest[0]];
}
