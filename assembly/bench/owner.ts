// What an owner does to its own queue, in batches long enough to time.

import { LOCAL_UNIT, Fault, LINE, LockScheme, Queue } from '../abi';
import { WIDE_LINE } from '../layout';
import { bareQueueBytes, createBareQueue } from '../queue/protocols';
import { Ring } from '../queue/ring';
import { TaskQueue } from '../queue/task-queue';
import { setClassBelow } from '../queue/task-stack';
import { Heap } from '../rma/heap';
import { fail } from '../rma/job';
import { copy } from '../rma/primitives';
import { alignUp } from '../rma/types';
import { alloc, free } from '../sync/alloc';

// One queue cannot release twice running, so a batch of releases takes as many queues.
let queues: usize;
let batch: u32;
let slots: usize;
let buffer: usize;


@inline
function queueAt(i: u32): TaskQueue {
  return changetype<TaskQueue>(queues + i * bareQueueBytes());
}

/** Collective. `count`, the size of a batch, is a power of two. */
export function ownerOpen(protocol: Queue, count: u32, slotBytes: usize): void {
  batch = count;
  queues = alloc<u8>(batch * bareQueueBytes(), WIDE_LINE);
  // Releases and acquires never touch a slot, so one array serves every queue.
  slots = alloc<u8>(<usize>Ring.bytesFor(2 * batch, slotBytes), LINE);
  buffer = alloc<u8>(slotBytes, LINE);
  for (let i: u32 = 0; i < batch; i++) {
    const queue = createBareQueue(
      changetype<usize>(queueAt(i)),
      protocol,
      LockScheme.Aborting,
      slotBytes,
    );
    queue.attach(slots, 2 * batch);
    queue.push();
  }
}

/** Collective. */
export function ownerClose(): void {
  free(buffer);
  free(slots);
  free(queues);
}

/** The private tasks of all the queues. Each starts with one. */
export function ownerPrivate(): u32 {
  let count: u32 = 0;
  for (let i: u32 = 0; i < batch; i++) count += queueAt(i).ring.privateCount;
  return count;
}

export function ownerRelease(): void {
  for (let i: u32 = 0; i < batch; i++) queueAt(i).release();
}

export function ownerAcquire(): void {
  for (let i: u32 = 0; i < batch; i++) queueAt(i).reacquire();
}

/** Takes slots and marks their class, but writes no arguments. */
export function ownerPush(): void {
  const queue = queueAt(0);
  for (let i: u32 = 0; i < batch; i++) setClassBelow(queue.push() + queue.ring.slotBytes, 0);
}

/** Copies each task out, as the scheduler does before it runs one. */
export function ownerPop(): void {
  const queue = queueAt(0);
  const ring = queue.ring;
  for (let i: u32 = 0; i < batch; i++) {
    if (ring.head <= ring.floor) queue.refill();
    ring.head -= ring.slotBytes;
    copy(buffer, ring.head, ring.slotBytes);
  }
}


@inline
function writeTask(task: usize, bytes: usize, value: u64): void {
  for (let i: usize = 0; i < bytes; i += 8) store<u64>(task + i, value);
}


@inline
function createVia(task: usize, queue: TaskQueue, value: u64): void {
  writeTask(task, queue.ring.slotBytes, value);
  copy(queue.push(), task, queue.ring.slotBytes);
}

/** Writes each task straight into its slot, as `spawn` does. */
export function createInPlace(): void {
  const queue = queueAt(0);
  for (let i: u32 = 0; i < batch; i++) writeTask(queue.push(), queue.ring.slotBytes, i);
}

/** Writes each task in one recycled buffer, and copies it to its slot. */
export function createRecycled(): void {
  const queue = queueAt(0);
  for (let i: u32 = 0; i < batch; i++) createVia(buffer, queue, i);
}

/** The same, in a buffer that is allocated and freed for each task. */
export function createAllocated(): void {
  const queue = queueAt(0);
  const bytes = alignUp<usize>(queue.ring.slotBytes, LOCAL_UNIT);
  for (let i: u32 = 0; i < batch; i++) {
    const task = Heap.mine.reserveLocal(bytes, false);
    if (!task) fail(Fault.QueueExhausted, 0);
    createVia(task, queue, i);
    Heap.mine.releaseLocal(task, bytes);
  }
}
