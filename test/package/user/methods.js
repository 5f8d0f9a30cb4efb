import { TaskPool } from 'wasm-pgas';

export default function setUp(shmem) {
  const pool = new TaskPool(shmem);
  const fib = pool.defineFunction(['i32'], 'f64', (n) => {
    if (n < 2) return n;
    const left = fib.fork(n - 1);
    return fib(n - 2) + fib.join(left);
  });
  return { fib: (n) => pool.run(() => fib(n)) };
}
