// Several runs of a pool and a loop, and each kind of wait that a trace shows.

import { McsLock, parallelFor, TaskPool } from 'wasm-pgas';

export default function main(shmem) {
  const pool = new TaskPool(shmem);
  const lock = new McsLock(shmem);
  const flag = shmem.alloc(Int32Array, 1);
  const split = pool.define(['i32'], (depth) => {
    if (depth === 0) return lock.withLock(() => shmem.spend(20_000));
    split.spawn(depth - 1);
    split.spawn(depth - 1);
  });
  for (let round = 0; round < 3; round++) {
    if (shmem.myPe === 0) split.spawn(6);
    pool.process();
    parallelFor(shmem, 0, 64, (i) => shmem.spend(i * 1000));
  }
  if (shmem.myPe === 0) {
    shmem.spend(5e6);
    shmem.putValue(flag, 0, 1, 1);
  }
  if (shmem.myPe === 1) shmem.waitUntil(flag, 0, '==', 1);
  shmem.barrierAll();
}
