// What a task graph needs beyond the pool's own interface. A pool's address is its scheduler's.

import { PendingInputs } from '../pool/inputs';
import { Scheduler } from '../pool/scheduler';

export function inputsBytes(): usize {
  return offsetof<PendingInputs>();
}

export function inputsExpect(inputs: PendingInputs, predecessors: i32): void {
  inputs.expect(predecessors);
}

export function inputsArrive(inputs: PendingInputs, home: i32, movedTo: i32): i32 {
  return inputs.arrive(home, movedTo);
}

/** Whether a task is worth offering to other PEs. */
@external('shim', 'isWorthMoving')
declare function isWorthMoving(task: usize): bool;

/** Between runs. An `amount` of 0 is half. Without `asks`, every task is worth offering. */
export function poolSetOffers(scheduler: Scheduler, amount: u32, asks: bool): void {
  scheduler.ready.amount = amount;
  if (asks) scheduler.ready.isWorthMoving = (task: usize): bool => isWorthMoving(task);
}

export function poolSetAbstains(scheduler: Scheduler, abstains: bool): void {
  scheduler.abstains = abstains;
}

// These are for a running task.

/** The tasks that wait on this PE, but for those that it has offered to others. */
export function poolReadyCount(scheduler: Scheduler): u32 {
  return scheduler.ready.count;
}

/** Whether any task waits on this PE, offered or not. */
export function poolHasTasks(scheduler: Scheduler): bool {
  const queue = scheduler.queue;
  const others = queue.ring.privateCount + queue.sharedCount + scheduler.pinned.countUpTo(1);
  return scheduler.ready.count + others > 0;
}

export function poolSearchAhead(scheduler: Scheduler): void {
  scheduler.searchAhead();
}
