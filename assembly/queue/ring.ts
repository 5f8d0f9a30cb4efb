// The split ring that SDC and SWS share (Dinan et al., "Scalable Work Stealing", SC 2009).
//
//        reclaimed        tail           split            head
//     free  |  being copied  |  shared     |    private     |  free
//
// Positions count slots from the start of the run and never wrap; a slot's address is its position
// modulo the capacity. Thieves move the tail. The owner moves the rest, and pushes and pops at the
// head with no atomic. A slot ends with the 32-bit class of its task.

import { Release } from '../abi';
import { copy, getRelaxed, prefetch } from '../rma/primitives';

/** What a steal returns when it gets no tasks. */
export const enum NoSteal {
  /** The thief claimed, or took the lock, and found nothing. */
  Failed = 0,
  /** The thief only looked. */
  Aborted = -1,
}

/** Steal-half: how many of `available` tasks the next thief takes. */
@inline
export function blockSize(available: u32): u32 {
  return max<u32>(available >>> 1, 1);
}


@unmanaged
export class Ring {
  // The head as a pointer, and how far it may move before it meets a boundary or wraps.
  head: usize;
  floor: usize;
  limit: usize;
  slotBytes: usize;
  /** The protocol's word that steals advance. The shared part is empty once it has reached `emptyAt`. */
  watched: usize;
  emptyAt: u64;
  split: u64;
  reclaimed: u64;
  /** The position of the first slot, in the lap that the head is in. */
  private lap: u64;
  private slots: usize;
  capacity: u32;
  // Where this PE's last steal ended: the victim's tail, until another thief comes.
  private lastVictim: i32;
  private lastEnd: usize;
  // What a release shares, and how many tasks it leaves private at least.
  release: Release;
  keep: u32;
  /** If not 0, tasks are shared, stolen and taken back only in whole chunks of this many. */
  chunk: u32;
  /** What the next release shares at least, for PEs that are idle. */
  leastReleased: u32;

  /** A thief's block lands whole, so the slots are followed by room for it to overhang. */
  static bytesFor(capacity: u32, slotBytes: usize): u64 {
    return <u64>(capacity + blockSize(capacity >>> 1)) * slotBytes;
  }

  attach(slots: usize, capacity: u32): void {
    this.slots = slots;
    this.capacity = capacity;
    this.split = this.reclaimed = 0;
    this.lastVictim = -1;
    if (this.chunk) {
      this.chunk = min(this.chunk, this.largestBlock);
      // A chunk stays private, so there is no surplus until a second one is complete.
      this.keep = max(this.keep, this.chunk) + this.chunk - 1;
    }
    this.seek(0);
  }

  get headPosition(): u64 {
    return this.lap + <u64>((this.head - this.slots) / this.slotBytes);
  }


  @inline
  get privateCount(): u32 {
    return <u32>(this.headPosition - this.split);
  }


  @inline
  get freeCount(): u32 {
    return this.capacity - <u32>(this.headPosition - this.reclaimed);
  }

  /** At most half of the ring is ever shared, and a thief takes half of that. */
  @inline
  get largestBlock(): u32 {
    return blockSize(this.capacity >>> 1);
  }

  /** How many of `available` tasks a thief takes: `chunk`, or half if that is 0. */
  @inline
  share(available: u32, chunk: u32): u32 {
    const count = min(chunk ? min(chunk, available) : blockSize(available), this.largestBlock);
    return this.chunk ? max<u32>(count / this.chunk, 1) * this.chunk : count;
  }


  @inline
  index(position: u64): u32 {
    return (<u32>position) & (this.capacity - 1);
  }


  @inline
  slot(position: u64): usize {
    return this.slots + this.index(position) * this.slotBytes;
  }

  /** How many of the `count` slots from `position` on lie before the ring wraps. */
  @inline
  beforeWrap(position: u64, count: u32): u32 {
    return min(count, this.capacity - this.index(position));
  }

  /** How many of the oldest private tasks a release shares. */
  @inline
  get releaseCount(): u32 {
    const tasks = this.privateCount;
    if (tasks <= this.keep) return 0;
    if (this.chunk) return ((tasks - this.keep - 1) / this.chunk + 1) * this.chunk;
    const most =
      this.release == Release.Half ? (tasks + 1) >>> 1 : this.release == Release.One ? 1 : tasks;
    const count = min(max(most, this.leastReleased), tasks - this.keep);
    // A slot always stays out of the thieves' hands, so a push never has to wait for one.
    return this.split + count - this.reclaimed == this.capacity ? 0 : count;
  }

  /** Puts the head at `position`, ready to push. */
  @inline
  seek(position: u64): void {
    this.seekInLap(position, position - this.index(position));
  }

  /** Makes the newest private task lie just below the head, ready to pop. */
  seekTop(): void {
    const position = this.headPosition;
    this.seekInLap(position, position - 1 - this.index(position - 1));
  }

  /** After the split has moved. */
  @inline
  updateFloor(): void {
    const above = max<i64>(<i64>(this.split - this.lap), 0);
    this.floor = this.slots + <usize>above * this.slotBytes;
  }

  private seekInLap(position: u64, lap: u64): void {
    const usable = min<u64>(this.reclaimed + this.capacity - lap, this.capacity);
    this.lap = lap;
    this.head = this.slots + <usize>(position - lap) * this.slotBytes;
    this.limit = this.slots + <usize>usable * this.slotBytes;
    this.updateFloor();
  }

  /**
   * For a thief that has found work. The guess does not depend on what it found, so the processor
   * can fetch the tasks' first line while it still waits for the victim's metadata.
   */
  @inline
  expectBlock(victim: i32): void {
    if (victim == this.lastVictim) prefetch(this.lastEnd, victim);
  }

  /** The thief's copy: `count` tasks from `position` in the victim's ring, onto our own head. */
  copyFrom(victim: i32, position: u64, count: u32): void {
    const head = this.headPosition;
    const dest = this.slot(head);
    const bytes = count * this.slotBytes;
    const end = this.slots + this.capacity * this.slotBytes;

    const source = this.slot(position);
    const beforeWrap = min(bytes, end - source);
    getRelaxed(dest, source, beforeWrap, victim);
    if (beforeWrap < bytes) getRelaxed(dest + beforeWrap, this.slots, bytes - beforeWrap, victim);

    if (dest + bytes > end) copy(this.slots, end, dest + bytes - end);
    this.seek(head + count);
    this.lastVictim = victim;
    this.lastEnd = this.slot(position + count);
  }
}
