import { GROUP_ROW, peOf } from '../../dist/internal.js';

/** The mean of an inner node, in both T1L and T3L. */
const SIBLINGS = 5;
const CALLS = 1000;

/** Returns this PE's hashes per second with UTS's kernel and no tree, while every other PE hashes too. */
export default function main(shmem, kernel) {
  const { hashSiblings } = peOf(shmem).instantiate(kernel.module);
  const [hashes, parents, shared] = [0, 1, 2].map(
    () => shmem.alloc(Uint8Array, 100 * GROUP_ROW).byteOffset,
  );
  const rate = (milliseconds) => {
    shmem.barrierAll();
    const start = performance.now();
    let calls = 0;
    for (; performance.now() - start < milliseconds; calls += CALLS) {
      for (let i = 0; i < CALLS; i++) hashSiblings(hashes, parents, SIBLINGS, shared);
    }
    return ((calls * SIBLINGS * 8) / (performance.now() - start)) * 1e3;
  };
  rate(100);
  return rate(500);
}
