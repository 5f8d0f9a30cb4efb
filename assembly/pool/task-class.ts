// Plain tasks: spawned into a queue, and never joined.

import { Fault, MAX_INLINE_DEPTH } from '../abi';
import { setClassBelow } from '../queue/task-stack';
import { fail, myPe, nPes } from '../rma/job';
import { mayQueueTask } from '../rma/local';
import { Room } from './room';
import { ClassRecord } from './scheduler';
import { PINNED, tagOf } from './tag';

/** Returns the slot of a new task of the class in `record`. */
@inline
export function spawnSlot(record: ClassRecord): usize {
  const ring = record.scheduler.queue.ring;
  const slot = ring.head;
  // One way out for all rare cases: around each call, the engine saves the task's registers.
  if (slot == ring.limit || (<u32>record.pinned) | record.scheduler.scopes.current)
    return spawnSlotOn(record, myPe);
  const head = slot + ring.slotBytes;
  setClassBelow(head, record.id);
  ring.head = head;
  return slot;
}

/** The same, for a task that starts on `pe`. It leaves once the running task has ended. */
export function spawnSlotOn(record: ClassRecord, pe: i32, pinsTask: bool = false): usize {
  if (<u32>pe >= <u32>nPes) fail(Fault.BadPe, pe);
  const scheduler = record.scheduler;
  const slotBytes = scheduler.queue.ring.slotBytes;
  const isPinned = pinsTask || record.pinned;
  if (pe == myPe && !isPinned && scheduler.queue.mustRunInline) {
    if (scheduler.frame.depth < MAX_INLINE_DEPTH) scheduler.runUntil<Room>(Room.in(scheduler));
  }
  // While the ring has room, a task that stays needs no memory.
  const staysInRing =
    pe == myPe &&
    !isPinned &&
    changetype<usize>(scheduler.frame) != 0 &&
    scheduler.queue.hasRoom(1);
  if (!staysInRing && !mayQueueTask()) fail(Fault.QueueExhausted, 0);
  let slot: usize;
  if (pe != myPe) slot = scheduler.mailbox.post(pe, slotBytes);
  else slot = isPinned ? scheduler.pinned.push(slotBytes) : scheduler.queue.push();
  const scope = scheduler.scopes.current;
  setClassBelow(slot + slotBytes, tagOf(record.id, scope) | (pinsTask ? PINNED : 0));
  if (scope) scheduler.scopes.countNew();
  if (pe != myPe || isPinned) scheduler.endBatch();
  return slot;
}

/** A kind of task. `T` is an unmanaged class whose fields are the task's arguments. */
@unmanaged
export class TaskClass<T> {
  /** Creates a task in place. Set its fields before any other call on the pool. */
  @inline
  spawn(): T {
    return changetype<T>(spawnSlot(changetype<ClassRecord>(this)));
  }

  /** Like `spawn`, but the task starts on `pe`. Unless its class is pinned, it can be stolen. */
  @inline
  spawnOn(pe: i32): T {
    return changetype<T>(spawnSlotOn(changetype<ClassRecord>(this), pe));
  }

  /** In a batch function: whether `take` has another task. Take it before any other call on the pool. */
  @inline
  get hasNext(): bool {
    const record = changetype<ClassRecord>(this);
    return record.scheduler.hasNext(record.id);
  }

  /** In a batch function: the next task, valid until the next `take`. */
  @inline
  take(): T {
    const record = changetype<ClassRecord>(this);
    record.scheduler.checkNext(record.id);
    return this.takeUnchecked();
  }

  /** @internal For the library's own loops, in which nothing comes between `hasNext` and this. */
  @inline
  takeUnchecked(): T {
    return changetype<T>(changetype<ClassRecord>(this).scheduler.take(offsetof<T>()));
  }
}

export function runEach<T>(tasks: TaskClass<T>): void {
  do tasks.takeUnchecked().run();
  while (tasks.hasNext);
}
