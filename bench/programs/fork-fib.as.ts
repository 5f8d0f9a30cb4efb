// Fibonacci with a fork at every call, as Lace's fib-lace has it.

import { TaskFunction, TaskPool } from 'wasm-pgas/assembly';

let calls = changetype<TaskFunction<Call, i32>>(0);
let argument = 0;


@unmanaged
class Call {
  n: i32;

  run(): i32 {
    return forking(this.n);
  }
}

function forking(n: i32): i32 {
  if (n < 2) return n;
  calls.args.n = n - 1;
  const left = calls.fork();
  return forking(n - 2) + calls.join(left);
}

/** Collective. */
export function fib(n: i32): i32 {
  const pool = TaskPool.create();
  calls = pool.defineFunction<Call, i32>();
  argument = n;
  const value = pool.run<i32>((): i32 => forking(argument));
  pool.free();
  return value;
}

export function plainFib(n: i32): i32 {
  return n < 2 ? n : plainFib(n - 2) + plainFib(n - 1);
}
