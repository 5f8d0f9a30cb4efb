// Tasks with priorities. They are spawned, mailed and stolen like any others. But before a PE chooses
// a task, it moves those that have arrived into its ready queue, and runs the highest. When other PEs
// want work it moves the lowest back to the ring, so every queue protocol and balancer can take them.

import { End, Priority, PriorityQueue } from '../queue/priority-queue';
import { classBelow } from '../queue/task-stack';
import { copy } from '../rma/primitives';
import { ClassRecord, Scheduler } from './scheduler';
import { classIn, PINNED } from './tag';


@inline
export function priorityOf(record: ClassRecord, task: usize): Priority {
  return changetype<Priority>(task + record.bytes);
}


@unmanaged
export class ReadyQueue {
  /** Whether any class of the pool has priorities. */
  isUsed: bool;
  /** The most tasks that are offered to other PEs at a time, or 0 for half. */
  amount: u32;
  /** Whether a task is worth offering. Address 0 if all are. */
  isWorthMoving: (task: usize) => bool;


  @embedded movable: PriorityQueue;


  @embedded pinned: PriorityQueue;


  @inline
  get count(): u32 {
    return this.movable.count + this.pinned.count;
  }

  /** The one of the two that has the highest task. There must be a task. */
  get first(): PriorityQueue {
    if (this.movable.count == 0) return this.pinned;
    return this.pinned.count && this.pinned.precedes(this.movable) ? this.pinned : this.movable;
  }

  /** Takes the newest tasks off the pinned stack and the ring, while they have priorities. True if any did. */
  collect(scheduler: Scheduler): bool {
    const queue = scheduler.queue;
    const ring = queue.ring;
    const before = this.count;
    for (const stack = scheduler.pinned; !stack.isEmpty; stack.pop()) {
      const record = scheduler.classRecord(classIn(stack.newestTag));
      const isFavoured = record.mayFavourDevice && (stack.newestTag & PINNED) != 0;
      if (!isFavoured && !record.runsByPriority) break;
      // Through the ring, since a task that was spawned before the run may have a smaller slot.
      const task = queue.push();
      stack.copyNewest(task, ring.slotBytes);
      const tasks = isFavoured ? scheduler.device.favoured : this.pinned;
      tasks.add(task, ring.slotBytes, priorityOf(record, task));
      ring.head = task;
    }
    // A manager runs none of its tasks, and hands them out from its ring.
    if (scheduler.balancer.isManager) return false;
    // With no private or spilled task, `refill` would take back what this PE has offered to others.
    while ((ring.privateCount > 0 || !queue.spill.isEmpty) && queue.refill()) {
      const task = ring.head - ring.slotBytes;
      const record = scheduler.classRecord(classIn(classBelow(ring.head)));
      if (!record.runsByPriority) break;
      this.movable.add(task, ring.slotBytes, priorityOf(record, task));
      ring.head = task;
    }
    return this.count > before;
  }

  /** Moves the lowest tasks to the ring, if other PEs want work. One task always stays. */
  offer(scheduler: Scheduler): void {
    if (this.count < 2 || this.movable.count == 0 || !scheduler.wantsSurplus) return;
    const queue = scheduler.queue;
    const half = max((this.movable.count + 1) / 2, queue.lackingShared);
    const wanted = (this.amount ? this.amount : half) + queue.ring.keep;
    for (let left = min(wanted, min(this.movable.count, this.count - 1)); left > 0; left--) {
      if (!queue.hasRoom(2)) break;
      if (this.isWorthMoving && !this.isWorthMoving(this.movable.peek(End.Lowest))) break;
      copy(queue.push(), this.movable.remove(End.Lowest), queue.ring.slotBytes);
    }
  }

  clear(): void {
    this.movable.clear();
    this.pinned.clear();
  }
}
