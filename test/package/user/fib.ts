import { type Shmem, TaskPool } from 'wasm-pgas';

export default function main(shmem: Shmem, args: { n: number }): number {
  const total = shmem.alloc(Int32Array, 1);
  const pool = new TaskPool(shmem, { queue: 'sws' });
  let sum = 0;
  const fib = pool.define(['i32'], (n) => {
    if (n < 2) sum += n;
    else {
      fib.spawn(n - 1);
      fib.spawn(n - 2);
    }
  });
  if (shmem.myPe === 0) fib.spawn(args.n);
  pool.process();
  shmem.fetchAdd(total, 0, sum, 0);
  shmem.barrierAll();
  return shmem.getValue(total, 0, 0);
}
