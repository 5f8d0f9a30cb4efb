// What the scheduler knows of a device, such as a GPU, that its PE hosts. Between two batches of its
// own, the host takes tasks off its queue for the device, and takes in what the device has finished.
// So the device gets tasks by whatever way its host does, under any queue and balancer.
//
// A task that the device holds has not finished: it keeps its count in its scope, and its host is
// not idle. The arguments for termination and for scopes therefore hold unchanged.

import { nPes } from '../rma/job';
import { checkStop } from '../rma/status';
import { nap } from '../rma/threads';
import { CompletionCounter } from './completion';

/** A host that waits for its device looks for other work this often. */
const WAIT_NS: i64 = 250_000;


@unmanaged
export class Device {
  /** Takes a step for the device, if there is one to take. Address 0 if this PE hosts none. */
  tend: (scheduler: usize) => bool;
  /** The most tasks that the host runs between two calls of `tend`. */
  tasksPerTurn: u32;
  /** That of the oldest batch in flight, or address 0. The device's thread counts it down. */
  oldest: CompletionCounter;
  /** Whether the host keeps tasks for the device that it would give to a CPU with nothing else. */
  hasSpare: bool;
  /** The host has looked for other tasks, and found none. */
  cpusAreIdle: bool;


  @inline
  get isBusy(): bool {
    return changetype<usize>(this.oldest) != 0;
  }

  /** For a host that has searched `tries` times in vain: whether `tend` now has a step to take. */
  needsTending(tries: i32): bool {
    this.cpusAreIdle = this.hasSpare && hasTriedAll(tries);
    return this.cpusAreIdle || this.oldest.isMet;
  }

  /** In place of `pause`, whose polls would tell the watchdog that nothing can end this wait. */
  wait(tries: i32): void {
    checkStop();
    if (hasTriedAll(tries)) nap(changetype<usize>(this.oldest), 1, WAIT_NS);
  }
}

/** Victims are random, so this is only likely. */
@inline
function hasTriedAll(tries: i32): bool {
  return tries >= 2 * nPes;
}
