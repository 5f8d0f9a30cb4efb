// SWS: stealing with structured atomics (Cartier, Dinan and Larkins, "Optimizing Work Stealing
// Communication with Structured Atomic Operations", ICPP 2021). See docs/sws.md.

import { add, fetch, fetchAdd, swap } from '../rma/atomics';
import { myPe, nPes } from '../rma/job';
import { releaseFence } from '../rma/seam';
import { NoSteal, Ring, RING_RECORD_BYTES } from './ring';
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

/** Attempts that may miss, after the last block, before thieves start to look first. */
const DAMPING_SLACK: u32 = 2;

/** An epoch has at most 19 blocks, so a clear flag always follows the last. */
const FLAGS_PER_EPOCH: u32 = 24;

/** Each epoch has an array in which thieves set byte k once they have copied block k. */
@inline
function completions(ring: Ring, epoch: u32): usize {
  return ring.shared + epoch * FLAGS_PER_EPOCH;
}

/** The owner's side. It never waits for a thief. */
@unmanaged
export class SwsOwner extends Ring {
  private epoch: u32;
  // The position and count of what the current epoch shared, and the blocks that thieves can get.
  private tail: u64;
  private count: u32;
  private blocks: u32;
  // The same of the epoch before, whose thieves may still be copying.
  private oldTail: u64;
  private oldCount: u32;
  private oldBlocks: u32;

  /** Shares `count` private tasks in a new epoch. The shared part must be empty. */
  release(count: u32): void {
    const epoch = this.epoch ^ 1;
    // The epoch wait: its completion array is in use until its last thief has reported.
    if (this.completedBlocks(epoch) < this.oldBlocks) return;
    for (let k: u32 = 0; k < this.oldBlocks; k += 4) {
      swap<u32>(completions(this, epoch) + k, 0, myPe);
    }

    this.oldTail = this.tail;
    this.oldCount = this.count;
    this.oldBlocks = this.blocks;
    this.epoch = epoch;
    this.tail = this.split;
    this.count = count;
    this.blocks = blockCount(count);
    this.split += count;
    this.emptyAt = ONE_ATTEMPT * this.blocks;

    releaseFence(); // The tasks before the word that points to them.
    swap<u64>(this.watched, pack(epoch, count, this.index(this.tail)), myPe);
  }

  /** Closes the epoch and takes back what nobody claimed. The next release shares half again. */
  reacquire(): void {
    if (this.emptyAt == 0) return;
    const last = swap<u64>(this.watched, CLOSED, myPe);
    this.blocks = min(this.blocks, attemptsOf(last));
    this.split -= leftAfter(this.count, this.blocks);
    this.emptyAt = 0;
  }

  /** Frees the slots of the longest run of completed steals, oldest first. */
  reclaim(): void {
    const old = this.completedBlocks(this.epoch ^ 1);
    this.reclaimed =
      old < this.oldBlocks
        ? this.oldTail + this.oldCount - leftAfter(this.oldCount, old)
        : this.tail + this.count - leftAfter(this.count, this.completedBlocks(this.epoch));
  }


  @inline
  private completedBlocks(epoch: u32): u32 {
    let blocks: u32 = 0;
    let run: u32;
    do {
      run = ctz<u32>(fetch<u32>(completions(this, epoch) + blocks, myPe) ^ 0x01010101) >>> 3;
      blocks += run;
    } while (run == 4);
    return blocks;
  }
}

/** After its ring's record, a thief has a bit for each victim that it last found empty. */
@inline
export function dampingBytes(): usize {
  return (<usize>(nPes + 7)) >>> 3;
}

/** The thief's side. Returns the number of tasks that it put on `ring`, or a `NoSteal`. */
export function swsSteal(ring: Ring, victim: i32): i32 {
  const marks = changetype<usize>(ring) + RING_RECORD_BYTES + (victim >>> 3);
  const mark: u32 = 1 << (victim & 7);

  // Damping: a thief that has missed past the slack only reads until there is work again. So one
  // stealval sees at most blocks + slack + nPes attempts, and the counter cannot wrap.
  if ((<u32>load<u8>(marks)) & mark) {
    if (claimOf(fetch<u64>(ring.watched, victim)) == 0) return NoSteal.Aborted;
    store<u8>(marks, (<u32>load<u8>(marks)) & ~mark);
  }

  // 1. Find and claim a block.
  const seen = fetchAdd<u64>(ring.watched, ONE_ATTEMPT, victim);
  const block = attemptsOf(seen);
  const shared = countOf(seen);
  const count = claimOf(seen);
  if (count == 0) {
    if (block >= blockCount(shared) + DAMPING_SLACK)
      store<u8>(marks, (<u32>load<u8>(marks)) | mark);
    return NoSteal.Failed;
  }

  ring.expectBlock(victim);

  // 2. Copy it.
  ring.copyFrom(victim, tailOf(seen) + shared - leftAfter(shared, block), count);

  // 3. Tell the owner, without waiting. The owner reads four flags at once, and only atomics on
  // the very same bytes synchronise, so this adds to the flag's whole word.
  add<u32>(completions(ring, epochOf(seen)) + (block & ~3), 1 << (8 * (block & 3)), victim);
  return count;
}
