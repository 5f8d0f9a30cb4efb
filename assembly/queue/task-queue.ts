// A PE's queue as the scheduler sees it: the ring, one of the protocols, and the spill that
// takes what the ring has no room for.

import { Fault } from '../abi';
import { add, fetch, fetchAdd } from '../rma/atomics';
import { fail, myPe } from '../rma/job';
import { copy, loadRelaxed } from '../rma/primitives';
import { IdlePes } from './idle-pes';
import { Protocol } from './protocol';
import { NoSteal, Ring } from './ring';
import { TaskStack } from './task-stack';


@unmanaged
export class TaskQueue {

  @embedded ring: Ring;


  @embedded spill: TaskStack;
  protocol: Protocol;
  /** Whether a spawn that finds the ring full runs tasks to make room, rather than spill. */
  isBounded: bool;
  /** The ring exists only during a run. Until then every task goes to the spill. */
  private open: bool;
  /** A word at PE 0 that counts releases, or 0 if nobody wants to know. */
  releasesWord: usize;
  /** How many tasks this PE has moved to shared queues in this run. */
  handedOver: u64;


  @embedded idle: IdlePes;

  attach(slots: usize, capacity: u32): void {
    this.ring.attach(slots, capacity);
    this.handedOver = 0;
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

  /** One load and one compare under any protocol, because it comes before every task. */
  @inline
  keepSharing(): void {
    if (loadRelaxed(this.ring.watched) >= this.ring.emptyAt) this.releaseIfNothingShared();
  }

  private releaseIfNothingShared(): void {
    if (this.nothingShared) this.release();
  }


  @inline
  get nothingShared(): bool {
    return fetch<u64>(this.ring.watched, myPe) >= this.ring.emptyAt;
  }

  /** The tasks in the ring that no thief has claimed. For display only: it may be out of date. */
  get depth(): u32 {
    const protocol = this.protocol;
    return this.ring.privateCount + protocol.countShared(protocol, loadRelaxed(this.ring.watched));
  }

  /** Unlike `nothingShared`, it is exact under the protocols that release before every task. */
  get sharedCount(): u32 {
    return this.protocol.countShared(this.protocol, fetch<u64>(this.ring.watched, myPe));
  }

  /** Shares the older private tasks. The protocol must have said that nothing is shared. */
  release(): void {
    if (this.ring.privateCount == 0) this.unspill();
    this.releaseAtLeast(this.idle.isEager ? this.lackingShared : 0);
  }

  /** How many more tasks must be shared, for each idle PE of this node to have one. */
  get lackingShared(): u32 {
    const wanted = min(this.idle.count, this.ring.capacity / 2);
    return wanted ? wanted - min(wanted, this.sharedCount) : 0;
  }

  /** Shares a task for each idle PE of this node, if it has any beyond `keep`. Some may be shared already. */
  feedIdle(keep: u32): void {
    const ring = this.ring;
    if (!this.lackingShared) return;
    if (ring.privateCount <= keep) this.unspill();
    if (ring.privateCount <= max(keep, ring.keep)) return;
    if (this.protocol.prepareToAdd) this.protocol.prepareToAdd(this.protocol);
    this.releaseAtLeast(min(this.lackingShared, ring.privateCount - keep));
  }

  private releaseAtLeast(tasks: u32): void {
    const ring = this.ring;
    const split = ring.split;
    ring.leastReleased = tasks;
    this.protocol.release(this.protocol);
    ring.updateFloor();
    if (ring.split <= split) return;
    // With whole chunks the owner waits until it has cancelled the barrier, as Olivier and Prins's does.
    if (this.releasesWord && ring.chunk) fetchAdd<u64>(this.releasesWord, 1, 0);
    else if (this.releasesWord) add<u64>(this.releasesWord, 1, 0);
    if (this.idle.isEager) this.idle.wakeFor(this.sharedCount);
  }


  @inline
  reacquire(): void {
    this.protocol.reacquire(this.protocol);
  }


  @inline
  reclaim(): void {
    this.protocol.reclaim(this.protocol);
  }

  /** Brings a task to just below the head, from the spill or the shared part. False if there is none. */
  refill(): bool {
    const ring = this.ring;
    if (ring.privateCount == 0) this.unspill();
    if (ring.privateCount == 0) this.reacquire();
    if (ring.privateCount == 0) return false;
    ring.seekTop();
    return true;
  }

  /** How many private tasks the ring has beyond `keep`, once it has been refilled. */
  surplusOver(keep: u32): u32 {
    return this.refill() ? max(this.ring.privateCount, keep) - keep : 0;
  }

  /** How many private tasks `extract` could give away. */
  spareOver(keep: u32): u32 {
    const ring = this.ring;
    return ring.chunk ? ring.releaseCount : max(ring.privateCount, keep) - keep;
  }

  /** Returns the number of tasks stolen, or a `NoSteal`. A `chunk` of 0 means half. */
  steal(victim: i32, chunk: u32 = 0): i32 {
    // A claim cannot be undone, so the room must be there first.
    if (!this.hasRoom(this.ring.largestBlock)) return NoSteal.Aborted;
    return this.protocol.steal(this.protocol, victim, chunk);
  }

  /**
   * For an owner that gives tasks away: brings what a thief would take to just below the head, with
   * at least `keep` private tasks left under it. Returns how many that is.
   */
  extract(chunk: u32, keep: u32): u32 {
    const ring = this.ring;
    const hasThieves = this.protocol.hasThieves;
    if (ring.privateCount == 0) this.unspill();
    // Real thieves may be after the oldest tasks, so the owner gets them by stealing from itself.
    if (hasThieves && this.hasRoom(ring.largestBlock)) {
      if (ring.privateCount < keep) this.reacquire();
      if (ring.privateCount > keep && this.nothingShared) this.release();
      if (ring.privateCount < keep) return 0;
      const stolen = this.steal(myPe, chunk);
      if (stolen > 0) return stolen;
    }
    const spare = this.spareOver(keep);
    if (spare == 0) return 0;
    const count = min(ring.share(ring.chunk ? spare : ring.privateCount, chunk), spare);
    // With no thieves it can simply move them. Failing both, it gives away the newest tasks.
    if (!hasThieves && this.hasRoom(count)) {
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
    return this.isBounded && this.open && !this.hasRoom(1);
  }

  private pushAtLimit(): usize {
    const ring = this.ring;
    if (!this.open) return this.spill.push(ring.slotBytes);
    if (!this.hasRoom(1)) this.spillPrivate();
    ring.seek(ring.headPosition);
    ring.head += ring.slotBytes;
    return ring.head - ring.slotBytes;
  }

  /** Oldest first, and `unspill` is the reverse, so tasks still run newest first. */
  private spillPrivate(): void {
    const ring = this.ring;
    for (let position = ring.split, head = ring.headPosition; position < head; position++) {
      const slot = this.spill.tryPush(ring.slotBytes);
      if (!slot) {
        // A task may catch the error, so none may be left in both places.
        for (; position > ring.split; position--) this.spill.pop();
        fail(Fault.QueueExhausted, 0);
      }
      copy(slot, ring.slot(position), ring.slotBytes);
    }
    ring.seek(ring.split);
  }

  /** Fills half of the free slots, which leaves the tasks room to spawn. */
  private unspill(): void {
    if (this.spill.isEmpty) return;
    const ring = this.ring;
    this.reclaim();
    const head = ring.headPosition;
    const count = this.spill.countUpTo((ring.freeCount + 1) >>> 1);
    for (let i = count; i > 0; i--) this.spill.popInto(ring.slot(head + i - 1), ring.slotBytes);
    ring.seek(head + count);
  }
}
