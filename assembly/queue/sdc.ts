// SDC: split queues with deferred copies and aborting steals (Dinan et al., "Scalable Work
// Stealing", SC 2009). See docs/internals/sdc.md.

import { LockScheme, Release } from '../abi';
import { Address } from '../layout';
import { add, fetch, swap } from '../rma/atomics';
import { myPe } from '../rma/job';
import { getPair, putWord, releaseFence } from '../rma/primitives';
import { backOff, spinAcquire, spinRelease, spinTryAcquire } from '../sync/spin-lock';
import { TicketLock } from '../sync/ticket-lock';
import { Protocol } from './protocol';
import { NoSteal } from './ring';

/** A queue's tail and split, side by side, so that one get reads both. */
@unmanaged
class Metadata {
  tail: u64;
  split: u64;
}


@unmanaged
export class Sdc extends Protocol {
  scheme: LockScheme;
  /** A thief's copy of its victim's. */
  @embedded seen: Metadata;

  // A steal uses all of these, so they travel as one line.
  @shared tail: Address<u64>;


  @sameLine split: Address<u64>;

  // The scheme uses one of these two locks.
  @sameLine spinWord: Address<u32>;


  @sameLine ticket: TicketLock;
  /** How many stolen tasks have been copied away. */
  @sameLine completed: Address<u64>;

  init(scheme: LockScheme): void {
    this.scheme = scheme;
    this.hasThieves = true;
    this.ring.watched = this.tail;
    this.release = (self: Protocol): void => release(changetype<Sdc>(self));
    this.reacquire = (self: Protocol): void => reacquire(changetype<Sdc>(self));
    this.reclaim = (self: Protocol): void => reclaim(changetype<Sdc>(self));
    this.countShared = (self: Protocol, tail: u64): u32 => <u32>(self.ring.split - tail);
    this.steal = (self: Protocol, victim: i32, chunk: u32): i32 =>
      steal(changetype<Sdc>(self), victim, chunk);
  }


  @inline
  lock(pe: i32): void {
    if (this.scheme == LockScheme.Ticket) this.ticket.acquire(pe);
    else spinAcquire(this.spinWord, pe);
  }


  @inline
  unlock(pe: i32): void {
    if (this.scheme == LockScheme.Ticket) this.ticket.release(pe);
    else spinRelease(this.spinWord, pe);
  }

  /** Gets the victim's tail and split. Without the lock they may be from different moments. */
  @inline
  sharedAt(victim: i32): i32 {
    getPair(changetype<usize>(this.seen), this.tail, victim);
    return <i32>(this.seen.split - this.seen.tail);
  }
}

// The owner's side.

/**
 * It needs no lock: a thief that reads the old split just sees fewer tasks. But the UPC papers release
 * their chunks under it, and the owner's waits for it are part of what they measure.
 */
function release(sdc: Sdc): void {
  const count = sdc.ring.releaseCount;
  if (count == 0) return;
  if (sdc.ring.chunk) sdc.lock(myPe);
  releaseFence(); // The tasks before the word that points to them.
  moveSplit(sdc, sdc.ring.split + count);
  if (sdc.ring.chunk) sdc.unlock(myPe);
}

/** Takes back half of the shared tasks, or else one task or chunk. Locked, or a thief could claim past the new split. */
function reacquire(sdc: Sdc): void {
  const split = sdc.ring.split;
  if (fetch<u64>(sdc.tail, myPe) == split) return;
  sdc.lock(myPe);
  const shared = split - fetch<u64>(sdc.tail, myPe);
  const one = max<u64>(sdc.ring.chunk, 1);
  moveSplit(sdc, split - (sdc.ring.release == Release.Half ? (shared + 1) / 2 : min(shared, one)));
  sdc.unlock(myPe);
}

/**
 * Steals finish in any order, so slots are freed only when all that were claimed are copied.
 * The count is read first: the tail can only have grown since.
 */
function reclaim(sdc: Sdc): void {
  const completed = fetch<u64>(sdc.completed, myPe);
  if (completed == fetch<u64>(sdc.tail, myPe)) sdc.ring.reclaimed = completed;
}


@inline
function moveSplit(sdc: Sdc, split: u64): void {
  sdc.ring.split = split;
  // While `emptyAt` stays 0, the owner comes to `release` before every task.
  if (sdc.ring.release != Release.All && !sdc.ring.chunk) sdc.ring.emptyAt = split;
  swap<u64>(sdc.split, split, myPe);
}

// The thief's side.

function steal(sdc: Sdc, victim: i32, chunk: u32): i32 {
  const ring = sdc.ring;
  if (sdc.sharedAt(victim) <= 0) return NoSteal.Aborted;
  ring.expectBlock(victim);

  // 1. Lock. An aborting thief keeps looking, and leaves once the work has gone.
  if (sdc.scheme == LockScheme.Aborting) {
    for (let tries = 0; !spinTryAcquire(sdc.spinWord, victim);) {
      tries = backOff(tries);
      if (sdc.sharedAt(victim) <= 0) return NoSteal.Aborted;
    }
  } else {
    sdc.lock(victim);
  }

  // 2. Get the metadata.
  const shared = sdc.sharedAt(victim);
  if (shared == 0) {
    sdc.unlock(victim);
    return NoSteal.Failed;
  }

  // 3. Claim a block by moving the tail.
  const count = ring.share(shared, chunk);
  putWord(sdc.tail, sdc.seen.tail + count, victim);
  releaseFence(); // Or the next holder of the lock could read the old tail.

  // 4. Unlock.
  sdc.unlock(victim);

  // 5. Copy the block: deferred until the lock is free for others.
  ring.copyFrom(victim, sdc.seen.tail, count);

  // 6. Tell the owner, without waiting.
  add<u64>(sdc.completed, count, victim);
  return count;
}
