// What the scheduler knows of a device, such as a GPU, that its PE hosts. Between two batches of its
// own, the host takes tasks off its queue for the device, and takes in what the device has finished.
// So the device gets tasks by whatever way its host does, under any queue and balancer.
//
// A task that the device holds has not finished: it keeps its count in its scope, and its host is
// not idle. The arguments for termination and for scopes therefore hold unchanged.
//
// A task that favours the device is pinned to the host, with its estimate as its priority. As in
// Scioto-ACC, the device takes the highest of these, and CPUs with nothing else to do get the lowest.
// Other hosts may steal them; see device-steals.ts.

import { GpuSteal } from '../abi';
import { End, PriorityQueue } from '../queue/priority-queue';
import { classBelow, setClassBelow } from '../queue/task-stack';
import { nPes } from '../rma/job';
import { copy } from '../rma/primitives';
import { checkStop } from '../rma/status';
import { nap } from '../rma/threads';
import { CompletionCounter } from './completion';
import { DeviceSteals } from './device-steals';
import { Scheduler } from './scheduler';
import { PINNED } from './tag';

/** A host that waits for its device looks for other work this often. */
const WAIT_NS: i64 = 250_000;


@unmanaged
export class Device {
  /** Ends or begins a batch, and returns true, if it can. Address 0 if this PE hosts no device. */
  advance: (scheduler: Scheduler) => bool;
  /** The most tasks that the host runs between two steps. */
  tasksPerTurn: u32;
  /** The counter of the oldest batch in flight, or address 0. The device's thread counts it down. */
  oldest: CompletionCounter;
  /** The host has looked for other tasks, and found none. */
  private cpusAreIdle: bool;


  @embedded favoured: PriorityQueue;


  @embedded steals: DeviceSteals;


  @inline
  get isAttached(): bool {
    return changetype<usize>(this.advance) != 0;
  }


  @inline
  get isBusy(): bool {
    return changetype<usize>(this.oldest) != 0;
  }


  @inline
  limit(tasks: u32): u32 {
    return this.isAttached ? min(tasks, this.tasksPerTurn) : tasks;
  }

  /** True if there was something to do for the device. */
  step(scheduler: Scheduler): bool {
    const waiting = this.favoured.count;
    for (let pes = nPes; this.cpusAreIdle && pes > 0 && this.hasSpare; pes--)
      this.giveToCpus(scheduler, End.Lowest);
    this.cpusAreIdle = false;
    const hasActed = this.favoured.count < waiting || this.advance(scheduler);
    if (this.steals.kind != GpuSteal.None) this.steals.serve(scheduler);
    return hasActed;
  }

  /** A CPU helps only if it would finish the lowest task before the device had finished them all. */
  get hasSpare(): bool {
    const tasks = this.favoured;
    return tasks.count > 0 && tasks.priorityAt(End.Lowest).value < <f64>tasks.count;
  }

  /** Makes the favoured task at that end an ordinary one. */
  giveToCpus(scheduler: Scheduler, end: End): void {
    const slotBytes = scheduler.queue.ring.slotBytes;
    const slot = scheduler.queue.push();
    copy(slot, this.favoured.remove(end), slotBytes);
    setClassBelow(slot + slotBytes, classBelow(slot + slotBytes) & ~PINNED);
  }

  /** For a host that has searched `tries` times in vain: whether `step` now has something to do. */
  needsHost(tries: i32): bool {
    this.cpusAreIdle = this.hasSpare && hasTriedAll(tries);
    return this.cpusAreIdle || this.oldest.isMet || this.steals.isAsked;
  }

  /** In place of `pause`, whose polls would tell the watchdog that nothing can end this wait. */
  wait(tries: i32): void {
    checkStop();
    if (hasTriedAll(tries)) nap(changetype<usize>(this.oldest), 1, WAIT_NS);
  }
}

/** Victims are random, so after this many tries a PE has only probably tried them all. */
@inline
function hasTriedAll(tries: i32): bool {
  return tries >= 2 * nPes;
}
