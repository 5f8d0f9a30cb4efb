// A PE's queue as the scheduler sees it: the ring, one of the protocols, and the spill that
// takes what the ring has no room for.

import { LINE, LockScheme, Queue } from '../abi';
import { add, fetch } from '../rma/atomics';
import { myPe } from '../rma/job';
import { copy, glance } from '../rma/seam';
import { LockedOwner, lockedSteal } from './locked';
import { NoSteal, Ring, RING_RECORD_BYTES } from './ring';
import { SdcOwner, SdcRing, sdcSteal } from './sdc';
import { attemptsOf, countOf, leftAfter } from './stealval';
import { dampingBytes, SwsOwner, swsSteal } from './sws';
import { TaskStack } from './task-stack';


@unmanaged
export class TaskQueue {
  private protocol: Queue;
  /** The ring exists only during a run. Until then every task goes to the spill. */
  private open: bool;
  /** A word at PE 0 that counts releases, or 0 if nobody wants to know. */
  releasesWord: usize;

  static get bytes(): usize {
    return LINE + RING_RECORD_BYTES + dampingBytes();
  }


  @inline
  get spill(): TaskStack {
    return changetype<TaskStack>(changetype<usize>(this) + LINE / 2);
  }


  @inline
  get ring(): Ring {
    return changetype<Ring>(changetype<usize>(this) + LINE);
  }

  /** Clears what an earlier run left. No thief may come until a barrier has followed. */
  reset(protocol: Queue, scheme: LockScheme): void {
    const slotBytes = this.ring.slotBytes;
    memory.fill(changetype<usize>(this.ring), 0, TaskQueue.bytes - LINE);
    this.ring.slotBytes = slotBytes;
    this.protocol = protocol;
    if (protocol == Queue.Private) this.ring.emptyAt = u64.MAX_VALUE;
    else if (protocol != Queue.Sws) changetype<SdcRing>(this.ring).scheme = scheme;
  }

  attach(slots: usize, capacity: u32): void {
    this.ring.attach(slots, capacity);
    this.open = true;
  }

  detach(): void {
    this.ring.limit = this.ring.head;
    this.open = false;
  }

  /** In-place creation: returns the new task's slot, for the caller to fill. */
  @inline
  push(): usize {
    const ring = this.ring;
    const slot = ring.head;
    if (slot == ring.limit) return this.pushAtLimit();
    ring.head = slot + ring.slotBytes;
    return slot;
  }

  /** One load and one compare under either protocol, because it comes before every task. */
  @inline
  keepSharing(): void {
    if (glance(this.ring.watched) >= this.ring.emptyAt) this.releaseIfNothingShared();
  }

  private releaseIfNothingShared(): void {
    if (this.nothingShared) this.release();
  }


  @inline
  get nothingShared(): bool {
    return fetch<u64>(this.ring.watched, myPe) >= this.ring.emptyAt;
  }

  /** The tasks in the ring that no thief has claimed. For display only: it rests on a glance. */
  get depth(): u32 {
    const ring = this.ring;
    if (this.protocol == Queue.Private) return ring.privateCount;
    const word = glance(ring.watched);
    if (this.protocol != Queue.Sws) return <u32>(ring.headPosition - word);
    return ring.privateCount + leftAfter(countOf(word), attemptsOf(word));
  }

  /** Shares the older half of the private tasks. Nothing may be shared at the time. */
  release(): void {
    const ring = this.ring;
    if (ring.privateCount == 0) this.refill();
    const split = ring.split;
    if (this.protocol == Queue.Locked) {
      // Its `emptyAt` stays 0, so it comes here before every task.
      changetype<LockedOwner>(ring).pushAndPop();
    } else {
      const count = (ring.privateCount + 1) >>> 1;
      // A slot always stays out of the thieves' hands, so a push never has to wait for one.
      if (count == 0 || split + count - ring.reclaimed == ring.capacity) return;
      if (this.protocol == Queue.Sws) changetype<SwsOwner>(ring).release(count);
      else changetype<SdcOwner>(ring).release(count);
    }
    ring.updateFloor();
    if (this.releasesWord && ring.split > split) add<u64>(this.releasesWord, 1, 0);
  }

  reacquire(): void {
    if (this.protocol == Queue.Sws) changetype<SwsOwner>(this.ring).reacquire();
    else if (this.protocol == Queue.Locked) changetype<LockedOwner>(this.ring).pushAndPop();
    else if (this.protocol != Queue.Private) changetype<SdcOwner>(this.ring).reacquire();
  }

  /** Brings a task to just below the head, from wherever this PE has one. False if it has none. */
  surface(): bool {
    const ring = this.ring;
    if (ring.privateCount == 0) this.refill();
    if (ring.privateCount == 0) this.reacquire();
    if (ring.privateCount == 0) return false;
    ring.seekTop();
    return true;
  }

  /** Returns the number of tasks stolen, or a `NoSteal`. A `chunk` of 0 means half. */
  steal(victim: i32, chunk: u32 = 0): i32 {
    const ring = this.ring;
    // A claim cannot be undone, so the room must be there first.
    if (!this.hasRoom(ring.largestBlock)) return NoSteal.Aborted;
    if (this.protocol == Queue.Sws) return swsSteal(ring, victim);
    return this.protocol == Queue.Locked
      ? lockedSteal(changetype<SdcRing>(ring), victim, chunk)
      : sdcSteal(changetype<SdcRing>(ring), victim, chunk);
  }

  /**
   * For an owner that gives tasks away: brings what a thief would take to just below the head, with
   * at least `keep` private tasks left under it. Returns how many that is.
   */
  lift(chunk: u32, keep: u32): u32 {
    const ring = this.ring;
    if (ring.privateCount == 0) this.refill();
    if (this.protocol != Queue.Private && this.hasRoom(ring.largestBlock)) {
      if (ring.privateCount < keep) this.reacquire();
      if (ring.privateCount > keep && this.nothingShared) this.release();
      if (ring.privateCount < keep) return 0;
      const stolen = this.steal(myPe, chunk);
      if (stolen > 0) return stolen;
    }
    if (ring.privateCount <= keep) return 0;
    const count = min(ring.share(ring.privateCount, chunk), ring.privateCount - keep);
    // Otherwise the newest tasks have to do.
    if (this.protocol == Queue.Private && this.hasRoom(count)) {
      ring.copyFrom(myPe, ring.split, count);
      ring.split += count;
    }
    return count;
  }

  /** Whether the ring has `slots` free, once finished steals are reclaimed. */
  @inline
  hasRoom(slots: u32): bool {
    if (this.ring.freeCount < slots) this.reclaim();
    return this.ring.freeCount >= slots;
  }

  /** Whether a spawn must first make room, by running a task. */
  @inline
  get mustRunInline(): bool {
    return this.protocol == Queue.Bounded && this.open && !this.hasRoom(1);
  }

  reclaim(): void {
    const ring = this.ring;
    if (this.protocol == Queue.Sws) changetype<SwsOwner>(ring).reclaim();
    else if (this.protocol == Queue.Locked) changetype<LockedOwner>(ring).reclaim();
    else if (this.protocol == Queue.Private) ring.reclaimed = ring.split;
    else changetype<SdcOwner>(ring).reclaim();
  }

  private pushAtLimit(): usize {
    const ring = this.ring;
    if (!this.open) return this.spill.push(ring.slotBytes);
    if (!this.hasRoom(1)) this.spillPrivate();
    ring.seek(ring.headPosition);
    ring.head += ring.slotBytes;
    return ring.head - ring.slotBytes;
  }

  /** Oldest first, and `refill` is the reverse, so tasks still run newest first. */
  private spillPrivate(): void {
    const ring = this.ring;
    for (let position = ring.split, head = ring.headPosition; position < head; position++) {
      copy(this.spill.push(ring.slotBytes), ring.slot(position), ring.slotBytes);
    }
    ring.seek(ring.split);
  }

  /** Fills half of the free slots, which leaves the tasks room to spawn. */
  private refill(): void {
    if (this.spill.isEmpty) return;
    const ring = this.ring;
    this.reclaim();
    const head = ring.headPosition;
    const count = this.spill.countUpTo((ring.freeCount + 1) >>> 1);
    for (let i = count; i > 0; i--) this.spill.popInto(ring.slot(head + i - 1), ring.slotBytes);
    ring.seek(head + count);
  }
}
