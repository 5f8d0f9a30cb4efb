// SDC: split queues with deferred copies and aborting steals (Dinan et al., "Scalable Work
// Stealing", SC 2009). See docs/sdc.md.

import { LockScheme } from '../abi';
import { add, fetch, swap } from '../rma/atomics';
import { myPe } from '../rma/job';
import { releaseFence, getPair, putWord } from '../rma/seam';
import { backOff, spinAcquire, spinRelease, spinTryAcquire } from '../sync/spin-lock';
import { ticketAcquire, ticketRelease } from '../sync/ticket-lock';
import { NoSteal, Ring } from './ring';

/** What both sides use. The tail ends the thieves' line and the split starts the owner's. */
@unmanaged
export class SdcRing extends Ring {
  scheme: LockScheme;
  // A thief's copy of its victim's metadata.
  seenTail: u64;
  seenSplit: u64;


  @inline
  get lockWords(): usize {
    return this.shared;
  }

  /** How many stolen tasks have been copied away. */
  @inline
  get completedWord(): usize {
    return this.shared + 8;
  }


  @inline
  get tailWord(): usize {
    return this.watched;
  }


  @inline
  get splitWord(): usize {
    return this.watched + 8;
  }


  @inline
  lock(pe: i32): void {
    if (this.scheme == LockScheme.Ticket) ticketAcquire(this.lockWords, pe);
    else spinAcquire(this.lockWords, pe);
  }


  @inline
  unlock(pe: i32): void {
    if (this.scheme == LockScheme.Ticket) ticketRelease(this.lockWords, pe);
    else spinRelease(this.lockWords, pe);
  }
}

/** The owner's side. */
@unmanaged
export class SdcOwner extends SdcRing {
  /** Shares `count` private tasks. No lock: a thief that reads the old split just sees fewer. */
  release(count: u32): void {
    releaseFence(); // The tasks before the word that points to them.
    this.moveSplit(this.split + count);
  }

  /** Takes back half of the shared tasks. Locked, or a thief could claim past the new split. */
  reacquire(): void {
    if (fetch<u64>(this.tailWord, myPe) == this.split) return;
    this.lock(myPe);
    const shared = this.split - fetch<u64>(this.tailWord, myPe);
    this.moveSplit(this.split - (shared + 1) / 2);
    this.unlock(myPe);
  }

  /**
   * Steals finish in any order, so slots are freed only when all that were claimed are copied.
   * The count is read first: the tail can only have grown since.
   */
  reclaim(): void {
    const completed = fetch<u64>(this.completedWord, myPe);
    if (completed == fetch<u64>(this.tailWord, myPe)) this.reclaimed = completed;
  }


  @inline
  private moveSplit(split: u64): void {
    this.split = this.emptyAt = split;
    swap<u64>(this.splitWord, split, myPe);
  }
}

/** Gets the victim's tail and split. Without the lock they may be from different moments. */
@inline
export function sharedCount(ring: SdcRing, victim: i32): i32 {
  getPair(changetype<usize>(ring) + offsetof<SdcRing>('seenTail'), ring.tailWord, victim);
  return <i32>(ring.seenSplit - ring.seenTail);
}

/** The thief's side. Returns the number of tasks that it put on `ring`, or a `NoSteal`. */
export function sdcSteal(ring: SdcRing, victim: i32, chunk: u32): i32 {
  if (sharedCount(ring, victim) <= 0) return NoSteal.Aborted;
  ring.expectBlock(victim);

  // 1. Lock. An aborting thief keeps looking, and leaves once the work has gone.
  if (ring.scheme == LockScheme.Aborting) {
    for (let tries = 0; !spinTryAcquire(ring.lockWords, victim);) {
      tries = backOff(tries);
      if (sharedCount(ring, victim) <= 0) return NoSteal.Aborted;
    }
  } else {
    ring.lock(victim);
  }

  // 2. Get the metadata.
  const shared = sharedCount(ring, victim);
  if (shared == 0) {
    ring.unlock(victim);
    return NoSteal.Failed;
  }

  // 3. Claim a block by moving the tail.
  const count = ring.share(shared, chunk);
  putWord(ring.tailWord, ring.seenTail + count, victim);
  releaseFence(); // Or the next holder of the lock could read the old tail.

  // 4. Unlock.
  ring.unlock(victim);

  // 5. Copy the block: deferred until the lock is free for others.
  ring.copyFrom(victim, ring.seenTail, count);

  // 6. Tell the owner, without waiting.
  add<u64>(ring.completedWord, count, victim);
  return count;
}
