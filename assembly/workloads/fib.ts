// Fibonacci by fork and join. With no cut-off it measures little but their cost.

import { spend, TaskFunction } from '../index';
import { FibParameter, FibResult } from './abi';
import { Block } from './block';

/** One call, on a simulated core. Assumed. */
const CALL_NS: f64 = 2;

let calls = changetype<TaskFunction<Call, u64>>(0);
let argument: i32;
let cutOff: i32;


@unmanaged
class Call {
  n: i32;

  run(): u64 {
    return forking(this.n);
  }
}

function forking(n: i32): u64 {
  if (n <= cutOff) return n < 2 ? n : sequential(n);
  spend(CALL_NS);
  calls.args.n = n - 1;
  const left = calls.fork();
  return forking(n - 2) + calls.join(left);
}

function sequential(n: i32): u64 {
  if (n < 2) return n;
  spend(CALL_NS);
  return sequential(n - 1) + sequential(n - 2);
}

export function fib(block: Block): void {
  const pool = block.createPool();
  calls = pool.defineFunction<Call, u64>();
  argument = <i32>block.parameter(FibParameter.N);
  cutOff = max(<i32>block.parameter(FibParameter.CutOff), 1);

  block.setResult(FibResult.Value, <f64>pool.run<u64>((): u64 => forking(argument)));
  pool.free();
}
