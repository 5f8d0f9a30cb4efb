// The host's side of a device, for src/gpu/pipeline.ts. Tasks pass to and from the device packed:
// their arguments alone, one after another.

import { Stat } from '../abi';
import { CompletionCounter } from '../pool/completion';
import { admit } from '../pool/helping';
import { ClassRecord, Scheduler } from '../pool/scheduler';
import { count } from '../pool/stats';
import { classIn, scopeIn, tagOf } from '../pool/tag';
import { spawnSlot } from '../pool/task-class';
import { Ring } from '../queue/ring';
import { classBelow, setClassBelow } from '../queue/task-stack';
import { copy } from '../rma/primitives';

/** `nextPinned` is the class of the pinned task that would run next, or 0. True if it took a step. */
@external('shim', 'tendDevice')
declare function tendDevice(scheduler: Scheduler, cpusAreIdle: bool, nextPinned: ClassRecord): bool;

export function deviceAttach(record: ClassRecord, tasksPerTurn: u32): void {
  const device = record.scheduler.device;
  device.tasksPerTurn = tasksPerTurn;
  device.tend = (address: usize): bool => {
    const scheduler = changetype<Scheduler>(address);
    const pinned = scheduler.pinned;
    const cpusAreIdle = scheduler.device.cpusAreIdle;
    scheduler.device.cpusAreIdle = false;
    return tendDevice(
      scheduler,
      cpusAreIdle,
      pinned.isEmpty
        ? changetype<ClassRecord>(0)
        : scheduler.classRecord(classIn(pinned.newestTag)),
    );
  };
}

export function deviceAwait(scheduler: Scheduler, oldest: CompletionCounter, hasSpare: bool): void {
  scheduler.device.oldest = oldest;
  scheduler.device.hasSpare = hasSpare;
}

export function schedulerOf(record: ClassRecord): Scheduler {
  return record.scheduler;
}

/** The class of this PE's newest task, or 0 if it has none. */
export function newestClass(scheduler: Scheduler): ClassRecord {
  if (!scheduler.queue.refill()) return changetype<ClassRecord>(0);
  return scheduler.classRecord(classIn(classBelow(scheduler.queue.ring.head)));
}

/** After `newestClass`. */
export function newestScope(scheduler: Scheduler): u32 {
  return scopeIn(classBelow(scheduler.queue.ring.head));
}

export function mustDrop(scheduler: Scheduler, scope: u32): bool {
  return scheduler.mustDrop(scope);
}

/** Half of this PE's tasks, as a thief would take, but no more than `most`. */
export function deviceShare(scheduler: Scheduler, most: u32): u32 {
  const queue = scheduler.queue;
  return min((queue.depth + queue.spill.countUpTo(2 * most) + 1) >>> 1, most);
}

/**
 * After `newestClass`. Moves up to `most` tasks to `dest`: the newest, and others of its class and
 * scope. With `prefersOldest` it steals those from this PE. Returns how many it moved.
 */
export function deviceTake(scheduler: Scheduler, dest: usize, most: u32, prefersOldest: bool): u32 {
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
  scheduler.balancer.resume();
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

/** In a task that only passes itself on to the device: it has not finished. Returns its scope. */
export function deviceHold(scheduler: Scheduler): u32 {
  count(Stat.Tasks, -1);
  if (scheduler.scopes.current) scheduler.scopes.countNew();
  return scheduler.scopes.current;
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

export function deviceReturn(record: ClassRecord, source: usize, tasks: u32, scope: u32): void {
  for (; tasks > 0; tasks--, source += record.bytes)
    unpack(record, source, record.scheduler.queue.push(), scope);
}

/** Pins one to this PE, so that the device does not see it again. */
export function deviceDecline(record: ClassRecord, task: usize, scope: u32): void {
  const scheduler = record.scheduler;
  unpack(record, task, scheduler.pinned.push(scheduler.queue.ring.slotBytes), scope);
}

function unpack(record: ClassRecord, task: usize, slot: usize, scope: u32): void {
  copy(slot, task, record.bytes);
  setClassBelow(slot + record.scheduler.queue.ring.slotBytes, tagOf(record.id, scope));
}
