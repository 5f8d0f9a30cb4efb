// Fork-join and scopes, for functions that are JavaScript. A pool's address is its scheduler's.

import { ClassRecord, Scheduler } from '../pool/scheduler';
import { TaskPool } from '../pool/task-pool';

export {
  claimHandle,
  discard as discardForks,
  fence as fenceForks,
  forkOn,
  poll as pollForks,
  retire as retireFork,
  wait as waitForForks,
} from '../pool/forks';
export { fork, nextArguments } from '../pool/task-function';
export { beginFinish, cancelScope, endFinish, reserveFinish } from '../pool/finish';

/** Replaces the arguments at `data` by the result, or returns false and leaves a reference to an error. */
@external('shim', 'callFunction')
declare function callFunction(taskClass: u32, data: usize): bool;

/** Returns a reference to the root's value, or 0. */
@external('shim', 'runRoot')
declare function runRoot(): u64;

export function poolDefineFunction(
  pool: TaskPool,
  bytes: usize,
  resultBytes: usize,
  shape: u32,
): ClassRecord {
  return pool.addFunction(bytes, resultBytes, shape, (record: ClassRecord, data: usize): bool =>
    callFunction(record.id, data),
  );
}

export function poolRun(pool: TaskPool): u64 {
  return pool.run<u64>((): u64 => runRoot());
}

export function forkStackOf(scheduler: Scheduler): usize {
  return changetype<usize>(scheduler.forks);
}

export function currentScope(scheduler: Scheduler): u32 {
  return scheduler.scopes.current;
}

export function isScopeCancelled(scheduler: Scheduler, id: u32): bool {
  return scheduler.scopes.isCancelled(id);
}

/** False if the scope has an error already. */
export function offerScopeFailure(scheduler: Scheduler, id: u32, failure: u64): bool {
  return scheduler.scopes.offerFailure(id, failure);
}
