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

// These are for a running task.

/** Whether a task that can be stolen still waits on this PE. */
export function poolHasStealable(scheduler: Scheduler): bool {
  return scheduler.queue.ring.privateCount > 0 || !scheduler.queue.nothingShared;
}

export function poolSearchAhead(scheduler: Scheduler): void {
  scheduler.searchAhead();
}

/** For the rest of the run, this PE steals nothing. */
export function poolStopSearching(scheduler: Scheduler): void {
  scheduler.balancer.seek = (): bool => false;
}
