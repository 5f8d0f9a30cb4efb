// Fibonacci with no cut-off. Both children are tasks.

import { myPe, TaskClass, TaskPool } from 'wasm-pgas/assembly';

let calls = changetype<TaskClass<Call>>(0);
let leaves: i64;


@unmanaged
class Call {
  n: i32;

  run(): void {
    const n = this.n;
    if (n < 2) {
      leaves += n;
    } else {
      calls.spawn().n = n - 1;
      calls.spawn().n = n - 2;
    }
  }
}

/** Collective. Returns this PE's part of the answer. */
export function fib(n: i32): f64 {
  const pool = TaskPool.create();
  calls = pool.define<Call>();
  leaves = 0;
  if (myPe == 0) calls.spawn().n = n;
  pool.process();
  pool.free();
  return <f64>leaves;
}
