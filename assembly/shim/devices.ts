// The host's side of a device, for src/gpu/pipeline.ts. Tasks pass to and from the device packed:
// their arguments alone, one after another.

import { GpuSteal } from '../abi';
import { CompletionCounter } from '../pool/completion';
import { admit } from '../pool/helping';
import { priorityOf } from '../pool/ready';
import { ClassRecord, Scheduler } from '../pool/scheduler';
import { classIn, PINNED, scopeIn, tagOf } from '../pool/tag';
import { spawnSlot } from '../pool/task-class';
import { End, PriorityQueue } from '../queue/priority-queue';
import { Ring } from '../queue/ring';
import { classBelow, setClassBelow } from '../queue/task-stack';
import { nPes, pesPerNode } from '../rma/job';
import { copy } from '../rma/primitives';

/** One more than a device has in flight by default. */
const BATCHES_PER_SHARE = 4;


@external('shim', 'advanceDevice')
declare function advanceDevice(scheduler: Scheduler): bool;

export function deviceAttach(record: ClassRecord, tasksPerTurn: u32): void {
  const device = record.scheduler.device;
  device.tasksPerTurn = tasksPerTurn;
  device.advance = (scheduler: Scheduler): bool => advanceDevice(scheduler);
}

export function deviceAwait(scheduler: Scheduler, oldest: CompletionCounter): void {
  scheduler.device.oldest = oldest;
}

export function schedulerOf(record: ClassRecord): Scheduler {
  return record.scheduler;
}

/** Where the device's next tasks are, or address 0 for the ring. */
function sourceOf(scheduler: Scheduler): PriorityQueue {
  if (scheduler.device.favoured.count) return scheduler.device.favoured;
  return scheduler.ready.movable.count ? scheduler.ready.movable : changetype<PriorityQueue>(0);
}

function nextTag(scheduler: Scheduler): u32 {
  const ring = scheduler.queue.ring;
  const source = sourceOf(scheduler);
  return classBelow(source ? source.peek(End.Highest) + ring.slotBytes : ring.head);
}

/** The class of the task that the device would take next, or 0 if there is none. */
export function deviceNextClass(scheduler: Scheduler): ClassRecord {
  // With pinned tasks ready, a refill would take back what this PE has just offered to others.
  const hasTask = changetype<usize>(sourceOf(scheduler)) != 0;
  if (!hasTask && (scheduler.ready.count || !scheduler.queue.refill()))
    return changetype<ClassRecord>(0);
  return scheduler.classRecord(classIn(nextTag(scheduler)));
}

/** After `deviceNextClass`. */
export function deviceNextScope(scheduler: Scheduler): u32 {
  return scopeIn(nextTag(scheduler));
}

export function deviceHasFavoured(scheduler: Scheduler): bool {
  return scheduler.device.favoured.count > 0;
}

/** The device will not take the highest favoured task. */
export function deviceForgo(scheduler: Scheduler): void {
  scheduler.device.steals.asks = false;
  scheduler.device.giveToCpus(scheduler, End.Highest);
}

export function mustDrop(scheduler: Scheduler, scope: u32): bool {
  return scheduler.mustDrop(scope);
}

/** Half of the tasks, as a thief would take, or all that no CPU would help with. At most `most`. */
export function deviceShare(scheduler: Scheduler, most: u32): u32 {
  const queue = scheduler.queue;
  const source = sourceOf(scheduler);
  const device = scheduler.device;
  if (source == device.favoured) {
    // What is in flight cannot be stolen, so leave the other hosts their shares.
    if (device.steals.kind != GpuSteal.None)
      return min(1 + source.count / (BATCHES_PER_SHARE * (nPes / pesPerNode)), most);
    if (!device.hasSpare) return min(source.count, most);
  }
  const tasks = source ? source.count : queue.depth + queue.spill.countUpTo(2 * most);
  return min((tasks + 1) >>> 1, most);
}

/**
 * After `deviceNextClass`. Looks at up to `most` tasks, and moves to `dest` those with the class and
 * scope of the first. Returns how many it moved.
 */
export function deviceTake(scheduler: Scheduler, dest: usize, most: u32, prefersOldest: bool): u32 {
  const source = sourceOf(scheduler);
  scheduler.balancer.resume();
  return source
    ? takeHighest(scheduler, source, dest, most)
    : takeNewest(scheduler, dest, most, prefersOldest);
}

function takeHighest(scheduler: Scheduler, source: PriorityQueue, dest: usize, most: u32): u32 {
  const slotBytes = scheduler.queue.ring.slotBytes;
  const tag = nextTag(scheduler);
  const bytes = <usize>scheduler.classRecord(classIn(tag)).bytes;
  let taken: u32 = 0;
  for (let left = min(most, source.count); left > 0; left--) {
    const task = source.remove(End.Highest);
    const other = classBelow(task + slotBytes);
    if (other == tag) copy(dest + taken++ * bytes, task, bytes);
    else copy(slotFor(scheduler, (other & PINNED) != 0), task, slotBytes);
  }
  return taken;
}

/** With `prefersOldest`, all but the first are stolen from this PE. */
function takeNewest(scheduler: Scheduler, dest: usize, most: u32, prefersOldest: bool): u32 {
  const queue = scheduler.queue;
  const ring = queue.ring;
  const tag = classBelow(ring.head);
  const bytes = <usize>scheduler.classRecord(classIn(tag)).bytes;
  let taken = takeMatching(ring, tag, 1, dest, bytes);
  for (let seen = taken; taken == seen && seen < most && queue.refill();) {
    // SWS gives half, whatever is asked for.
    const window = min(
      most - seen,
      prefersOldest ? queue.extract(most - seen, 0) : ring.privateCount,
    );
    if (window == 0) break;
    taken += takeMatching(ring, tag, window, dest + taken * bytes, bytes);
    seen += window;
  }
  queue.keepSharing();
  return taken;
}

/** Of the newest `window` tasks, moves those that have `tag`, and closes up the rest. */
function takeMatching(ring: Ring, tag: u32, window: u32, dest: usize, bytes: usize): u32 {
  const head = ring.headPosition;
  let kept = head - window;
  let taken: u32 = 0;
  for (let position = kept; position < head; position++) {
    const slot = ring.slot(position);
    if (classBelow(slot + ring.slotBytes) == tag) copy(dest + taken++ * bytes, slot, bytes);
    else copy(ring.slot(kept++), slot, ring.slotBytes);
  }
  ring.seek(kept);
  return taken;
}

/** Until `deviceLeave`, the host acts as a task of `scope`. */
export function deviceEnter(scheduler: Scheduler, scope: u32): void {
  admit(scheduler.frame, scope ? scheduler.scopes.levelOf(scope) : 0);
  scheduler.scopes.current = scope;
  scheduler.forks.pollAfter(1);
}

/** The device has finished this many of the scope's tasks. */
export function deviceLeave(scheduler: Scheduler, scope: u32, tasks: u32): void {
  if (scope) for (; tasks > 0; tasks--) scheduler.scopes.countDone(scope);
}

export function spawnPacked(record: ClassRecord, source: usize, tasks: u32): void {
  for (; tasks > 0; tasks--, source += record.bytes) copy(spawnSlot(record), source, record.bytes);
}

// Tasks that the device has taken and will not run keep their counts in their scope.

export function deviceReturn(
  record: ClassRecord,
  source: usize,
  tasks: u32,
  scope: u32,
  areFavoured: bool,
): void {
  const tag = tagOf(record.id, scope) | (areFavoured ? PINNED : 0);
  for (; tasks > 0; tasks--, source += record.bytes)
    unpack(record, source, slotFor(record.scheduler, areFavoured), tag);
}

/** Pins one to this PE's CPU, so that the device does not see it again. */
export function deviceDecline(record: ClassRecord, task: usize, scope: u32): void {
  unpack(record, task, slotFor(record.scheduler, true), tagOf(record.id, scope));
}

/** The scheduler's next turn moves a task with a priority from this slot to where it waits. */
function slotFor(scheduler: Scheduler, isPinned: bool): usize {
  return isPinned ? scheduler.pinned.push(scheduler.queue.ring.slotBytes) : scheduler.queue.push();
}

function unpack(record: ClassRecord, task: usize, slot: usize, tag: u32): void {
  copy(slot, task, record.bytes);
  setClassBelow(slot + record.scheduler.queue.ring.slotBytes, tag);
  // A packed task has lost its priority. It was the highest when the device took it, so it goes first.
  if (record.runsByPriority || record.mayFavourDevice) priorityOf(record, slot).value = Infinity;
}
