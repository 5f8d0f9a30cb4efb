// A bare queue, with no scheduler, to be driven step by step by benchmarks and tests. A task is
// its 32-bit number, repeated to fill the slot.

import { LINE, LockScheme, Queue } from '../abi';
import { WIDE_LINE } from '../layout';
import { bareQueueBytes, createBareQueue } from '../queue/protocols';
import { Ring } from '../queue/ring';
import { attemptsOf } from '../queue/stealval';
import { TaskQueue } from '../queue/task-queue';
import { fetch } from '../rma/atomics';
import { myPe } from '../rma/job';
import { spend } from '../rma/primitives';
import { alloc, free } from '../sync/alloc';
import { ROW } from '../workloads/abi';
import { hash24 } from '../workloads/sha1/generated';

/** A scalar hash on a simulated core. */
const HASH_NS: f64 = 60;

let queue = changetype<TaskQueue>(0);
let slots: usize;

/** Collective. */
export function queueOpen(
  protocol: Queue,
  scheme: LockScheme,
  capacity: u32,
  slotBytes: usize,
): void {
  queue = createBareQueue(alloc<u8>(bareQueueBytes(), WIDE_LINE), protocol, scheme, slotBytes);
  slots = alloc<u8>(<usize>Ring.bytesFor(capacity, slotBytes), LINE);
  queue.attach(slots, capacity);
}

/** Collective. */
export function queueClose(): void {
  queue.spill.clear();
  free(slots);
  free(changetype<usize>(queue));
}

/** Pushes the tasks numbered `first` to `first + count - 1`. */
export function queuePush(first: i32, count: i32): void {
  for (let task = first; task < first + count; task++) {
    const slot = queue.push();
    for (let i: usize = 0; i < queue.ring.slotBytes; i += 4) store<i32>(slot + i, task);
  }
}

/** Returns the newest task that this PE can get at, -1 if it has none, or -2 if its slot is torn. */
export function queuePop(): i32 {
  if (!queue.refill()) return -1;
  const ring = queue.ring;
  const task = load<i32>(ring.head - 4);
  ring.head -= ring.slotBytes;
  return load<i32>(ring.head) == task ? task : -2;
}

export function queueRelease(): void {
  if (queue.nothingShared) queue.release();
}

export function queueSteal(victim: i32): i32 {
  return queue.steal(victim);
}

/** Under SWS: the attempts on this PE's current stealval. */
export function queueAttempts(): u32 {
  return attemptsOf(fetch<u64>(queue.ring.watched, myPe));
}

/** Writes `count` new tasks and shares them all. The queue must be empty. */
export function queueShare(count: i32): void {
  const ring = queue.ring;
  queue.reclaim();
  queuePush(0, count);
  // A release shares half, so as many slots again stand in for the private tasks.
  ring.seek(ring.headPosition + count);
  queue.release();
  ring.seek(ring.split);
}

/** Drops every task, private or shared. */
export function queueDiscard(): void {
  while (queue.refill()) queue.ring.seek(queue.ring.split);
}

/** Runs `count` tasks of one hash each, with the scheduler's poll of the queue. `area` has 11 rows. */
export function queueWork(area: usize, count: i32): void {
  for (let task = 0; task < count; task++) {
    queueRelease();
    hash24(area + 6 * ROW, area);
    spend(HASH_NS);
  }
}
