// SWS: stealing with structured atomics (Cartier, Dinan and Larkins, "Optimizing Work Stealing
// Communication with Structured Atomic Operations", ICPP 2021). See docs/internals/sws.md.

import { Address, lineAfter } from '../layout';
import { add, fetch, fetchAdd, swap } from '../rma/atomics';
import { myPe, nPes, pesPerNode } from '../rma/job';
import { pause, releaseFence } from '../rma/primitives';
import { Protocol } from './protocol';
import { NoSteal } from './ring';
import {
  attemptsOf,
  blockCount,
  claimOf,
  CLOSED,
  countOf,
  epochOf,
  leftAfter,
  ONE_ATTEMPT,
  pack,
  tailOf,
} from './stealval';

/** Attempts that may miss, after the last block, before thieves start to read before they add. */
const DAMPING_SLACK: u32 = 2;
/** An epoch has at most 20 blocks, so a clear flag always follows the last. */
const FLAGS_PER_EPOCH: u32 = 24;

/** What one release shared. */
@unmanaged
class Epoch {
  /** A position in the ring. */
  tail: u64;
  count: u32;
  /** How many blocks of it thieves can get. */
  blocks: u32;
}


@unmanaged
export class Sws extends Protocol {
  /** The current epoch's number: 0 or 1. */
  parity: u32;


  @embedded current: Epoch;
  /** Its thieves may still be copying. */
  @embedded previous: Epoch;


  @shared stealval: Address<u64>;
  /** An array for each epoch, in which a thief sets byte k once it has copied block k. */
  @sameLine(2 * FLAGS_PER_EPOCH) private flags: Address<u8>;

  /** The record is followed by a bit for each victim that this PE last found empty. */
  static get bytes(): usize {
    return lineAfter(0, offsetof<Sws>()) + ((nPes + 7) >>> 3);
  }

  init(): void {
    this.hasThieves = this.changesHighHalf = true;
    this.ring.watched = this.stealval;
    this.release = (self: Protocol): void => release(changetype<Sws>(self));
    this.prepareToAdd = (self: Protocol): void => prepareToAdd(changetype<Sws>(self));
    this.reacquire = (self: Protocol): void => reacquire(changetype<Sws>(self));
    this.reclaim = (self: Protocol): void => reclaim(changetype<Sws>(self));
    this.countShared = (_: Protocol, word: u64): u32 => leftAfter(countOf(word), attemptsOf(word));
    this.steal = (self: Protocol, victim: i32): i32 => steal(changetype<Sws>(self), victim);
  }


  @inline
  completions(epoch: u32): usize {
    return this.flags + epoch * FLAGS_PER_EPOCH;
  }


  @inline
  dampingByte(victim: i32): usize {
    return lineAfter(changetype<usize>(this), offsetof<Sws>()) + (victim >>> 3);
  }
}

// The owner's side. Only an eager offer ever waits for a thief.

/** Shares tasks in a new epoch. */
function release(sws: Sws): void {
  const ring = sws.ring;
  const count = ring.releaseCount;
  const epoch = sws.parity ^ 1;
  // The epoch wait: its completion array is in use until its last thief has reported.
  if (count == 0 || completedBlocks(sws, epoch) < sws.previous.blocks) return;
  for (let k: u32 = 0; k < sws.previous.blocks; k += 4)
    swap<u32>(sws.completions(epoch) + k, 0, myPe);

  const current = sws.current;
  sws.previous.tail = current.tail;
  sws.previous.count = current.count;
  sws.previous.blocks = current.blocks;
  sws.parity = epoch;
  current.tail = ring.split;
  current.count = count;
  current.blocks = blockCount(count);
  ring.split += count;
  ring.emptyAt = ONE_ATTEMPT * current.blocks;

  releaseFence(); // The tasks before the word that points to them.
  swap<u64>(sws.stealval, pack(epoch, count, ring.index(current.tail)), myPe);
}

/**
 * An epoch cannot grow, so it is closed and its tasks go into the next. That needs the thieves of the one
 * before to have reported. They are in mid-copy, and this PE may not be back for a long time, so it waits.
 */
function prepareToAdd(sws: Sws): void {
  for (let tries = 0; completedBlocks(sws, sws.parity ^ 1) < sws.previous.blocks; tries++)
    pause(myPe, tries);
  reacquire(sws);
}

/** Closes the epoch and takes back what nobody claimed. The next release shares half again. */
function reacquire(sws: Sws): void {
  const ring = sws.ring;
  if (ring.emptyAt == 0) return;
  const last = swap<u64>(sws.stealval, CLOSED, myPe);
  const current = sws.current;
  current.blocks = min(current.blocks, attemptsOf(last));
  ring.split -= leftAfter(current.count, current.blocks);
  ring.emptyAt = 0;
}

/** Frees the slots of the longest run of completed steals, oldest first. */
function reclaim(sws: Sws): void {
  const old = completedBlocks(sws, sws.parity ^ 1);
  sws.ring.reclaimed =
    old < sws.previous.blocks
      ? endOfBlocks(sws.previous, old)
      : endOfBlocks(sws.current, completedBlocks(sws, sws.parity));
}


@inline
function endOfBlocks(epoch: Epoch, blocks: u32): u64 {
  return epoch.tail + epoch.count - leftAfter(epoch.count, blocks);
}


@inline
function completedBlocks(sws: Sws, epoch: u32): u32 {
  let blocks: u32 = 0;
  let run: u32;
  do {
    run = ctz<u32>(fetch<u32>(sws.completions(epoch) + blocks, myPe) ^ 0x01010101) >>> 3;
    blocks += run;
  } while (run == 4);
  return blocks;
}

// The thief's side.

function steal(sws: Sws, victim: i32): i32 {
  const marks = sws.dampingByte(victim);
  const mark: u32 = 1 << (victim & 7);

  // Damping: a thief that has missed past the slack only reads until there is work again. So one
  // stealval sees at most blocks + slack + nPes attempts, and the counter cannot wrap.
  const isNear = sws.looksFirst && victim / pesPerNode == myPe / pesPerNode;
  if (isNear || (<u32>load<u8>(marks)) & mark) {
    if (claimOf(fetch<u64>(sws.stealval, victim)) == 0) return NoSteal.Aborted;
    store<u8>(marks, (<u32>load<u8>(marks)) & ~mark);
  }

  // 1. Find and claim a block.
  const seen = fetchAdd<u64>(sws.stealval, ONE_ATTEMPT, victim);
  const block = attemptsOf(seen);
  const shared = countOf(seen);
  const count = claimOf(seen);
  if (count == 0) {
    if (block >= blockCount(shared) + DAMPING_SLACK)
      store<u8>(marks, (<u32>load<u8>(marks)) | mark);
    return NoSteal.Failed;
  }
  sws.ring.expectBlock(victim);

  // 2. Copy it.
  sws.ring.copyFrom(victim, tailOf(seen) + shared - leftAfter(shared, block), count);

  // 3. Tell the owner, without waiting. The owner reads four flags at once, and only atomics on
  // the very same bytes synchronise, so this adds to the flag's whole word.
  add<u32>(sws.completions(epochOf(seen)) + (block & ~3), 1 << (8 * (block & 3)), victim);
  return count;
}
