// Fork and join, past the fast paths of fork-stack.ts. When other PEs want work, a PE publishes its
// oldest forks: each becomes a task of the pool, which any balancer can move. Whoever runs it puts
// the result in the fork's record and counts its counter down, and a join runs other tasks until then.

import { Encoding, ERROR_NOT_STORED, Fault, ForkState, SCRATCH_OFFSET, Stat } from '../abi';
import { classBelow, setClassBelow } from '../queue/task-stack';
import { fetch, set } from '../rma/atomics';
import { fail, myPe, nPes, segment } from '../rma/job';
import { Ref, refAddress, refPe, refTo, releaseLocal } from '../rma/local';
import { copy, Issued, put, putValue, relaxedLoadsAreFree } from '../rma/primitives';
import { checkStop } from '../rma/status';
import { CompletionCounter } from './completion';
import { Fork, forkAt, ForkFlag } from './fork-stack';
import { Envelope } from './frame';
import { ClassRecord, Scheduler } from './scheduler';
import { count } from './stats';
import { PINNED, tagOf } from './tag';

/** With nobody to serve, a PE still polls this often, to count its forks and to see a stop. */
const MOST_FORKS_BETWEEN_POLLS = 1 << 20;
/** A PE can watch only one shared queue, and only in its process. It must poll the others. */
const FORKS_BETWEEN_QUEUE_POLLS = 256;

export function checkInTask(scheduler: Scheduler): void {
  if (!scheduler.frame) fail(Fault.NotInTask, 0);
}

// Forking.

/** For a fork that finds the stack at its limit. */
export function makeRoom(scheduler: Scheduler): void {
  checkInTask(scheduler);
  const forks = scheduler.forks;
  forks.resetLimit();
  finishBelow(scheduler, forks.top);
  forgetFinished(scheduler);
  if (forks.top == forks.end)
    fail(Fault.TooManyForks, <f64>((forks.end - forks.start) / forks.stride));
}

/** The running task's forks must have finished. Pops those with no result or error, which need no join. */
function forgetFinished(scheduler: Scheduler): void {
  const forks = scheduler.forks;
  for (let fork = forks.newest; fork; fork = forks.newest) {
    const hasOutcome =
      load<bool>(fork.failed) || scheduler.classRecord(fork.classId).resultBytes > 0;
    if (fork.state == ForkState.Done && hasOutcome) break;
    forks.popTo(changetype<usize>(fork));
  }
  forks.resetLimit();
}

/** Commits the record at the top as a fork that must run on `pe`. */
export function forkOn(record: ClassRecord, pe: i32): u32 {
  const scheduler = record.scheduler;
  const handle = scheduler.forks.push(record.id);
  const fork = scheduler.forks.newest;
  count(Stat.Tasks);
  fork.flags = <u8>ForkFlag.Pinned;
  store<i32>(fork.thief, pe + 1);
  if (!holdIfFenced(scheduler)) publish(scheduler, fork);
  poll(scheduler);
  return handle;
}

/** The task's later forks are held until its earlier ones have finished. */
export function fence(scheduler: Scheduler): void {
  checkInTask(scheduler);
  const forks = scheduler.forks;
  if (forks.top == forks.limit && forks.newest) makeRoom(scheduler);
  if (!forks.newest) return;
  forks.push(0);
  forks.newest.state = <u8>ForkState.Fence;
  forks.pollAfter(1);
}


@inline
function holdsLaterForks(fork: Fork): bool {
  return fork.state == ForkState.Fence || fork.state == ForkState.Held;
}

/** The fast path makes every fork private, so after a fence each must poll, and come here. */
function holdIfFenced(scheduler: Scheduler): bool {
  const forks = scheduler.forks;
  if (forks.top - forks.base <= forks.stride || forks.newest.state != ForkState.Private)
    return false;
  if (!holdsLaterForks(forkAt(forks.top - 2 * forks.stride))) return false;
  forks.newest.state = <u8>ForkState.Held;
  return true;
}

// Publishing.

/** What the scheduler does between tasks, for a task that may go on forking for a long time. */
export function poll(scheduler: Scheduler): void {
  const forks = scheduler.forks;
  const queue = scheduler.queue;
  const hadIssued = Issued.sinceQuiet;
  checkStop();
  scheduler.endBatch();
  holdIfFenced(scheduler);
  scheduler.readMail(true);
  if (scheduler.balancer.hasLeft) publishAll(scheduler);
  const hasThieves = nPes > 1 && queue.protocol.hasThieves;
  const lacking = queue.lackingShared;
  const isWanted =
    lacking > 0 || scheduler.balancer.isWanted || (hasThieves && queue.nothingShared);
  // Some queues keep their newest task back, so one is not enough.
  if (isWanted && queue.ring.privateCount < queue.ring.keep + max<u32>(lacking, 2))
    publishOlder(scheduler, lacking);
  scheduler.offer(0, 1);
  if (hasThieves && queue.nothingShared) queue.release();
  queue.feedIdle(0);

  // In this order, a steal either changes the word after it was read, or shows in the next test.
  forks.seen = load<u32>(forks.watched);
  const stillWanted =
    queue.lackingShared > 0 || scheduler.balancer.isWanted || (hasThieves && queue.nothingShared);
  if (stillWanted && (queue.ring.privateCount > 0 || forks.unpublished < forks.top))
    forks.seen = ~forks.seen;
  const isFenced = forks.newest ? holdsLaterForks(forks.newest) : false;
  const isUrgent =
    stillWanted || isFenced || !scheduler.mailbox.outbox.isEmpty || !relaxedLoadsAreFree();
  const usual = scheduler.balancer.hasEmptyQueue
    ? FORKS_BETWEEN_QUEUE_POLLS
    : MOST_FORKS_BETWEEN_POLLS;
  forks.pollAfter(isUrgent ? 1 : usual);
  // No join need wait for the scheduler's own writes.
  Issued.sinceQuiet = hadIssued;
}

/** A poll that the task itself asks for: a yield point of GLB (Zhang et al., 2013). */
export function pollNow(scheduler: Scheduler): void {
  checkInTask(scheduler);
  scheduler.notePoll();
  // The poll interval counts tasks, so it cannot end within one. It is left expired because a bag
  // splits only when a poll is due.
  scheduler.balancer.polls.expire();
  poll(scheduler);
  scheduler.balancer.polls.expire();
}

/** Half of the private forks, or `least` if that is more. */
function publishOlder(scheduler: Scheduler, least: u32): void {
  const forks = scheduler.forks;
  const queue = scheduler.queue;
  if (forks.unpublished == forks.top) return;
  let wanted = max<usize>(((forks.top - forks.unpublished) / forks.stride + 1) / 2, least);
  for (
    ;
    wanted > 0 && forks.unpublished < forks.top && queue.hasRoom(1);
    forks.unpublished += forks.stride
  ) {
    if (forkAt(forks.unpublished).state != ForkState.Private) continue;
    publish(scheduler, forkAt(forks.unpublished));
    wanted--;
  }
}

/** Before a task waits or opens a scope. All private forks thus belong to the current scope and frame. */
export function publishAll(scheduler: Scheduler): void {
  const forks = scheduler.forks;
  for (; forks.unpublished < forks.top; forks.unpublished += forks.stride) {
    if (forkAt(forks.unpublished).state == ForkState.Private)
      publish(scheduler, forkAt(forks.unpublished));
  }
}

/** Only if another PE could run it. */
function isEncodedWhenPublished(record: ClassRecord, fork: Fork): bool {
  if (!record.ownsStorage) return false;
  return fork.flags & ForkFlag.Pinned ? load<i32>(fork.thief) != myPe + 1 : nPes > 1;
}

function publish(scheduler: Scheduler, fork: Fork): void {
  const slotBytes = scheduler.queue.ring.slotBytes;
  const scope = scheduler.scopes.current;
  const isPinned = fork.flags & ForkFlag.Pinned;
  const pe = load<i32>(fork.thief) - 1;
  const record = scheduler.classRecord(fork.classId);
  let data = fork.data;
  if (isEncodedWhenPublished(record, fork)) {
    data = segment + SCRATCH_OFFSET;
    const outcome = scheduler.storage.encodeArguments(record.id, fork.data, data, !isPinned);
    if (outcome == Encoding.NoRoom) {
      fork.flags |= <u8>ForkFlag.PassedOver;
      return;
    }
    if (outcome == Encoding.Failed) {
      store<bool>(fork.failed, true);
      return markDone(scheduler, fork);
    }
  }
  let slot: usize;
  if (!isPinned) {
    store<i32>(fork.thief, 0);
    slot = scheduler.queue.push();
  } else {
    slot = pe == myPe ? scheduler.pinned.push(slotBytes) : scheduler.mailbox.post(pe, slotBytes);
  }
  const envelope = changetype<Envelope>(slot);
  envelope.fork = refTo(changetype<usize>(fork), myPe);
  envelope.level = scheduler.frame.level + 1;
  copy(slot + offsetof<Envelope>(), data, record.bytes);
  setClassBelow(slot + slotBytes, tagOf(fork.classId, scope) | (isPinned ? PINNED : 0));
  if (scope) scheduler.scopes.countNew();
  fork.counter.start(1);
  fork.state = <u8>ForkState.Published;
  count(Stat.Tasks, -1);
}

/** A function's `run`: the task that a published fork has become. */
export function runPublished(record: ClassRecord): void {
  const task = record.scheduler.take(offsetof<Envelope>() + record.bytes);
  const parent = refPe(changetype<Envelope>(task).fork);
  const fork = forkAt(refAddress(changetype<Envelope>(task).fork));
  const data = task + offsetof<Envelope>();
  set<i32>(fork.thief, myPe + 1, parent);
  // The count-down completes them, so the joins before it need not wait for the steal's writes.
  Issued.sinceQuiet = false;
  if (record.ownsStorage && parent == myPe) {
    // The record still has the original values, so their encoded copies are not needed.
    if (isEncodedWhenPublished(record, fork))
      record.scheduler.storage.dropArguments(record.id, data);
    store<bool>(fork.failed, !record.call(record, fork.data));
  } else if (record.call(record, data)) {
    if (record.resultBytes) put(fork.data, data, record.resultBytes, parent);
  } else {
    put(fork.data, data, sizeof<Ref>(), parent);
    putValue<bool>(fork.failed, true, parent);
  }
  fork.counter.countDown(1, parent);
}

// Joining.

/**
 * Returns the running task's fork with `handle`, either `Done`, or `Running` for the caller to run
 * as a task of its own. `retire` must follow.
 */
export function claimHandle(record: ClassRecord, handle: u32): Fork {
  const scheduler = record.scheduler;
  checkInTask(scheduler);
  const fork = scheduler.forks.find(handle);
  if (!fork || fork.classId != record.id || <i32>fork.state >= ForkState.Joined)
    fail(Fault.BadHandle, 0);
  claim(scheduler, fork);
  return fork;
}

function claim(scheduler: Scheduler, fork: Fork): void {
  if (fork.state == ForkState.Held) {
    let fence = changetype<usize>(fork);
    while (forkAt(fence).state != ForkState.Fence) fence -= scheduler.forks.stride;
    finishBelow(scheduler, fence + scheduler.forks.stride);
  }
  if (fork.state == ForkState.Published && !takeBack(scheduler, fork)) awaitResult(scheduler, fork);
  if (fork.state == ForkState.Done) return;
  const wasPublished = fork.state == ForkState.Published;
  fork.state = <u8>ForkState.Running;
  if (wasPublished || !relaxedLoadsAreFree() || scheduler.forks.hasChanged) poll(scheduler);
}

/** True if the fork was this PE's newest task, which it is unless it has moved or is joined early. */
function takeBack(scheduler: Scheduler, fork: Fork): bool {
  if (scheduler.balancer.hasLeft) return false;
  if (fork.flags & ForkFlag.Pinned || fork.counter.isMet || !scheduler.queue.refill()) return false;
  const ring = scheduler.queue.ring;
  const task = ring.head - ring.slotBytes;
  const scope = scheduler.scopes.current;
  if (classBelow(ring.head) != tagOf(fork.classId, scope)) return false;
  if (changetype<Envelope>(task).fork != refTo(changetype<usize>(fork), myPe)) return false;
  ring.head = task;
  if (isEncodedWhenPublished(scheduler.classRecord(fork.classId), fork))
    scheduler.storage.dropArguments(fork.classId, task + offsetof<Envelope>());
  if (scope) scheduler.scopes.countDone(scope);
  count(Stat.Tasks);
  return true;
}

function awaitResult(scheduler: Scheduler, fork: Fork): void {
  if (!fork.counter.isMet) {
    publishAll(scheduler);
    const victims = scheduler.balancer.victims;
    const outerThief = victims.thiefWord;
    victims.thiefWord = fork.thief;
    scheduler.runUntil<CompletionCounter>(fork.counter);
    victims.thiefWord = outerThief;
  }
  if (scheduler.classRecord(fork.classId).ownsStorage && fetch<i32>(fork.thief, myPe) != myPe + 1)
    scheduler.storage.releaseArguments(fork.classId, fork.data);
  markDone(scheduler, fork);
}

function markDone(scheduler: Scheduler, fork: Fork): void {
  fork.state = <u8>ForkState.Done;
  if (load<bool>(fork.failed)) scheduler.forks.failures++;
}

/** The caller has taken the fork's outcome. */
export function retire(scheduler: Scheduler, fork: Fork): void {
  freeFailure(scheduler, fork);
  fork.state = <u8>ForkState.Joined;
  scheduler.forks.popJoined();
  scheduler.forks.pollAfter(1);
}

function freeFailure(scheduler: Scheduler, fork: Fork): void {
  if (!load<bool>(fork.failed)) return;
  if (!(fork.flags & ForkFlag.Reported)) scheduler.forks.failures--;
  const failure = load<Ref>(fork.data);
  if (!(failure & ERROR_NOT_STORED)) releaseLocal(refAddress(failure), refPe(failure));
}

// Waiting for all.

/** Finishes the running task's forks below `end`, and opens their fences in order. */
function finishBelow(scheduler: Scheduler, end: usize): void {
  const forks = scheduler.forks;
  const stride = forks.stride;
  let from = end;
  while (from > forks.base && !(forkAt(from - stride).flags & ForkFlag.Waited)) from -= stride;
  while (from < end) {
    let fence = from;
    while (fence < end && forkAt(fence).state != ForkState.Fence) fence += stride;
    // Newest first, since thieves take the oldest.
    for (let at = fence; at > from; at -= stride) finishOne(scheduler, forkAt(at - stride));
    if (fence < end) openFence(scheduler, fence);
    from = fence + stride;
  }
  forks.pollAfter(1);
}

function finishOne(scheduler: Scheduler, fork: Fork): void {
  if (<i32>fork.state < ForkState.Done) claim(scheduler, fork);
  if (fork.state == ForkState.Running) {
    const forks = scheduler.forks;
    const record = scheduler.classRecord(fork.classId);
    const base = forks.base;
    forks.base = forks.top;
    store<bool>(fork.failed, !record.call(record, fork.data));
    forks.base = base;
    markDone(scheduler, fork);
  }
  fork.flags |= <u8>ForkFlag.Waited;
}

function openFence(scheduler: Scheduler, fence: usize): void {
  const forks = scheduler.forks;
  forkAt(fence).state = <u8>ForkState.Joined;
  forkAt(fence).flags = <u8>ForkFlag.Waited;
  for (
    let at = fence + forks.stride;
    at < forks.top && forkAt(at).state == ForkState.Held;
    at += forks.stride
  ) {
    forkAt(at).state = <u8>ForkState.Private;
    if (forkAt(at).flags & ForkFlag.Pinned) publish(scheduler, forkAt(at));
  }
  forks.unpublished = min(forks.unpublished, fence);
  poll(scheduler);
}

/** Finishes all of the running task's forks. Returns the oldest whose error has not been reported, or address 0. */
export function wait(scheduler: Scheduler): Fork {
  checkInTask(scheduler);
  const forks = scheduler.forks;
  finishBelow(scheduler, forks.top);
  forks.popJoined();
  // A task that forks and waits in a loop would otherwise fill the stack with finished forks.
  if (forks.top - forks.start > (forks.end - forks.start) / 4) forgetFinished(scheduler);
  let oldest = forkAt(0);
  // Down to where the last wait stopped: the failures that are counted may be an outer task's.
  for (let at = forks.top; forks.failures > 0 && at > forks.base; at -= forks.stride) {
    const fork = forkAt(at - forks.stride);
    if (fork.flags & ForkFlag.Reported) break;
    fork.flags |= <u8>ForkFlag.Reported;
    if (fork.state != ForkState.Done || !load<bool>(fork.failed)) continue;
    forks.failures--;
    oldest = fork;
  }
  return oldest;
}

/** Ends the running task's forks, and frees what they own. Those that are not published never run. */
export function discard(scheduler: Scheduler): void {
  const forks = scheduler.forks;
  for (let at = forks.base; at < forks.top; at += forks.stride) {
    if (<i32>forkAt(at).state <= ForkState.Held) drop(scheduler, forkAt(at));
  }
  for (let fork = forks.newest; fork; fork = forks.newest) {
    if (fork.state == ForkState.Published) {
      if (takeBack(scheduler, fork)) drop(scheduler, fork);
      else awaitResult(scheduler, fork);
    }
    if (fork.state == ForkState.Done) drop(scheduler, fork);
    forks.popTo(changetype<usize>(fork));
  }
}

function drop(scheduler: Scheduler, fork: Fork): void {
  const record = scheduler.classRecord(fork.classId);
  if (load<bool>(fork.failed)) freeFailure(scheduler, fork);
  else if (record.ownsStorage) {
    if (fork.state == ForkState.Done) scheduler.storage.dropResult(record.id, fork.data);
    else scheduler.storage.releaseArguments(record.id, fork.data);
  }
  if (fork.state != ForkState.Done) count(Stat.Tasks, -1);
  fork.state = <u8>ForkState.Joined;
}

/** For a task that returns with forks that it has not joined. */
export function endTask(scheduler: Scheduler): void {
  wait(scheduler);
  discard(scheduler);
}
