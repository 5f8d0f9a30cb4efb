// Parallel loops. They need no pool: each PE has one range, in one word, in a record that it keeps.
//
//     63        62  61      31 30       0
//     | can stop |  |   end   |   next   |
//
// The owner claims chunks from the front, and a thief claims the back half, each by compare-and-swap.
// A chunk may turn out slow. So a thief that finds the range empty asks the owner to stop, and the owner
// puts the rest of its chunk back. A loop opens with one barrier, and ends when a count of the units
// that have not been run reaches zero. Its PEs' writes are then complete, as completion.ts argues.

import { Call, LOOP_STATE_BYTES, Stat, Status } from '../abi';
import { Address } from '../layout';
import { firstOfNode } from '../queue/idle-pes';
import { compareSwap, fetch, fetchAdd, fetchAnd, set, swap } from '../rma/atomics';
import { heapEnd, myPe, now, nPes, pesPerNode, seed, spins } from '../rma/job';
import { pause, releaseQuiet, wake } from '../rma/primitives';
import { announce, checkStop, setStatus } from '../rma/status';
import { WarmCall } from '../rma/warm-call';
import { checkCollectiveAllowed, Team } from '../sync/team';
import { count, Stopwatch } from './stats';

/** Ranges count in units of one or more indices, so that two counts fit in a word. */
const UNIT_BITS = 31;
const MOST_UNITS: i64 = ((<i64>1) << UNIT_BITS) - 1;
/** The owner is running a chunk of several units, and would stop it if it were asked. */
const CAN_STOP: u64 = (<u64>1) << 63;

/** Chunks start at one unit, and grow by this factor. */
const GROWTH = 8;
const LARGEST_CHUNK = 1 << 12;
/** The chunks of a body that cannot stop grow only while they take less than this. */
const CHUNK_MS = 0.01;
/** After this many units in a row, making a thief wait for one more costs little. */
const LONG_RUN: u32 = 64;
/** A thief looks this often before it asks an owner to stop. By then a short loop has ended. */
const LOOKS_BEFORE_ASKING = 32;
const COUNT_HOME = 0;

type Range = u64;


@inline
function rangeOf(next: u32, end: u32): Range {
  return ((<u64>end) << UNIT_BITS) | next;
}


@inline
function nextOf(range: Range): u32 {
  return <u32>(range & MOST_UNITS);
}


@inline
function endOf(range: Range): u32 {
  return <u32>((range >>> UNIT_BITS) & MOST_UNITS);
}


@unmanaged
export class Loop {
  // The chunk that `next` has chosen, in indices.
  from: i64;
  to: i64;
  private start: i64;
  private end: i64;
  private unit: i64;
  /** Where the running chunk's claim ends, and how large the next may be. Both are in units. */
  private chunkEnd: u32;
  private chunkUnits: u32;
  /** Units that this PE has claimed since it last counted down. */
  private claimed: u32;
  private members: i32;
  private rangeWord: usize;
  private bodyCanStop: bool;
  private chunkBegan: f64;
  private random: u64;


  @embedded private stopwatch: Stopwatch;
  /** The asking thief's rank plus one. The owner reads it before every index. */
  @shared requestWord: Address<i32>;
  // A PE can be one loop ahead of a thief, but not two, so two ranges take turns.
  @shared(2) private rangeWords: Address<u64>;

  /** Only the home's is used. */
  @shared private leftWord: Address<u32>;
  /** Once the loop has ended: the rank of the PE that counted the last unit, plus one. */
  @shared private endedWord: Address<i32>;


  @inline
  static get mine(): Loop {
    if (offsetof<Loop>() > <usize>LOOP_STATE_BYTES) ERROR("A loop's record does not fit.");
    return changetype<Loop>(heapEnd);
  }

  /** Collective. No `grain` indices in a row, counted from `start`, are ever split. */
  open(start: i64, end: i64, grain: i64, bodyCanStop: bool): void {
    checkCollectiveAllowed();
    const grains = (max<i64>(end - start, 0) + grain - 1) / grain;
    this.unit = grain * max<i64>((grains + MOST_UNITS - 1) / MOST_UNITS, 1);
    const units = (max<i64>(end - start, 0) + this.unit - 1) / this.unit;
    this.start = start;
    this.end = end;
    this.members = WarmCall.mine.members;
    this.bodyCanStop = bodyCanStop;
    this.rangeWord = this.rangeWords + (Team.world.nextBarrier & 1) * 8;
    this.claimed = 0;
    this.chunkUnits = 1;
    this.to = this.from = start;

    // A static split is the first guess. Thieves can have it even if its owner is slow to leave the barrier.
    const members = <i64>this.members;
    swap<u64>(
      this.rangeWord,
      rangeOf(shareStart(units, myPe, members), shareStart(units, myPe + 1, members)),
      myPe,
    );
    swap<i32>(this.endedWord, 0, myPe);
    if (myPe == COUNT_HOME) swap<u32>(this.leftWord, <u32>units, myPe);
    announce(Call.ParallelFor, start, end, grain);
    Team.world.barrier();
    setStatus(Status.Processing, changetype<usize>(this));
    this.stopwatch.start();
    if (units == 0 && myPe == COUNT_HOME) this.noteEnd();
  }

  /** The body has run the last chunk up to `reached`. Chooses the next, or returns false at the loop's end. */
  next(reached: i64): bool {
    checkStop();
    if (reached < this.to && this.putBack(reached)) return true;
    if (this.claim()) return true;
    if (this.seek()) return true;
    setStatus(Status.Processing, 0);
    return false;
  }

  // The owner's side.

  /**
   * Leaves half, which a thief can take without asking. A long run of a body that can stop does not,
   * since halving the end of a short loop costs more than running it.
   */
  private claim(): bool {
    let range = fetch<u64>(this.rangeWord, myPe);
    while (true) {
      const next = nextOf(range);
      const left = endOf(range) - next;
      const takesAll = this.bodyCanStop && this.claimed >= LONG_RUN;
      const units = min(this.chunkUnits, takesAll ? left : (left + 1) / 2);
      const canStop = this.bodyCanStop && units > 1 ? CAN_STOP : 0;
      const after = rangeOf(next + units, endOf(range)) | canStop;
      const seen = after == range ? range : compareSwap<u64>(this.rangeWord, range, after, myPe);
      if (seen == range) {
        if (units) this.begin(next, units);
        return units > 0;
      }
      range = seen;
    }
  }

  private begin(first: u32, units: u32): void {
    if (this.claimed == 0) count(Stat.Tasks);
    this.claimed += units;
    this.chunkEnd = first + units;
    this.from = this.indexOf(first);
    this.to = this.indexOf(this.chunkEnd);
    let grows = true;
    if (!this.bodyCanStop) {
      const time = now();
      grows = time - this.chunkBegan < CHUNK_MS;
      this.chunkBegan = time;
    }
    const factor = this.bodyCanStop ? GROWTH : 2;
    this.chunkUnits = grows
      ? min<u32>(factor * this.chunkUnits, LARGEST_CHUNK)
      : max<u32>(units / 2, 1);
  }

  /** The body has stopped for a thief. True if it has the rest of a unit to run first. */
  private putBack(reached: i64): bool {
    const boundary = <u32>((reached - this.start + this.unit - 1) / this.unit);
    const returned = this.chunkEnd - boundary;
    // Thieves only lower `end`, and never below `next`, so `next` is still where this PE left it.
    fetchAdd<u64>(this.rangeWord, <u64>0 - returned, myPe);
    fetchAnd<u64>(this.rangeWord, ~CAN_STOP, myPe);
    this.claimed -= returned;
    this.chunkEnd = boundary;
    this.chunkUnits = 1;
    const thief = swap<i32>(this.requestWord, 0, myPe) - 1;
    if (thief >= 0) wake(thief);
    this.from = reached;
    this.to = this.indexOf(boundary);
    return this.from < this.to;
  }

  // The thief's side.

  /** For a PE whose range is empty. True once it has a chunk again, and false when the loop has ended. */
  private seek(): bool {
    this.stopwatch.charge(Stat.WorkTime);
    this.countDown();
    announce(Call.Process, 0, myPe < this.members ? 0 : 1);
    for (let tries = 0; !this.hasEnded(); tries++) {
      const asks = tries >= min(spins, LOOKS_BEFORE_ASKING);
      if (myPe < this.members && this.steal(asks) && this.claim()) {
        this.stopwatch.charge(Stat.StealTime);
        return true;
      }
      pause(myPe, tries);
    }
    this.stopwatch.charge(Stat.SearchTime);
    return false;
  }

  /** Tries every member on this node, where a look is cheap, and then one elsewhere. */
  private steal(asks: bool): bool {
    const first = firstOfNode();
    const near = min(pesPerNode, this.members - first);
    for (let step = 1; step < near; step++)
      if (this.stealFrom(first + ((myPe - first + step) % near), asks)) return true;
    if (near == this.members) return false;
    // Knuth's MMIX generator, with an increment of this PE's own.
    this.random =
      this.random * 6364136223846793005 + 2 * (<u64>myPe + <u64>seed * nPes) + 0x14057b7ef767814f;
    const other = <i32>(((this.random >>> 32) * <u64>(this.members - near)) >>> 32);
    return this.stealFrom(other < first ? other : other + near, asks);
  }

  private stealFrom(victim: i32, asks: bool): bool {
    const range = fetch<u64>(this.rangeWord, victim);
    const end = endOf(range);
    const middle = end - (end - nextOf(range) + 1) / 2;
    if (middle == end) {
      count(Stat.AbortedSteals);
      if (asks && range & CAN_STOP && !fetch<i32>(this.requestWord, victim))
        swap<i32>(this.requestWord, myPe + 1, victim);
      return false;
    }
    const after = rangeOf(nextOf(range), middle) | (range & CAN_STOP);
    if (compareSwap<u64>(this.rangeWord, range, after, victim) != range) {
      count(Stat.FailedSteals);
      return false;
    }
    count(Stat.Steals);
    count(Stat.StolenTasks);
    swap<u64>(this.rangeWord, rangeOf(middle, end), myPe);
    this.chunkUnits = 1;
    return true;
  }

  // The end.

  private countDown(): void {
    const units = this.claimed;
    if (units == 0) return;
    this.claimed = 0;
    releaseQuiet();
    if (fetchAdd<u32>(this.leftWord, 0 - units, COUNT_HOME) == units) this.noteEnd();
  }

  /** The PE that counted the last unit tells the rest, down a binary tree of which it is the root. */
  private hasEnded(): bool {
    const root = fetch<i32>(this.endedWord, myPe) - 1;
    if (root < 0) return false;
    const place = (myPe - root + nPes) % nPes;
    for (let child = 2 * place + 1; child < min(2 * place + 3, nPes); child++) {
      set<i32>(this.endedWord, root + 1, (root + child) % nPes);
      wake((root + child) % nPes);
    }
    return true;
  }

  private noteEnd(): void {
    swap<i32>(this.endedWord, myPe + 1, myPe);
  }


  @inline
  private indexOf(unit: u32): i64 {
    return min(this.start + <i64>unit * this.unit, this.end);
  }
}

/** Lower ranks get the larger shares, so a loop of one unit starts on PE 0. */
@inline
function shareStart(units: i64, rank: i32, members: i64): u32 {
  return <u32>((units * min<i64>(rank, members) + members - 1) / members);
}

/** Collective. Calls `body` on disjoint ranges that together make up `start` to `end - 1`. */
export function parallelFor(start: i64, end: i64, body: (from: i64, to: i64) => void): void {
  const loop = Loop.mine;
  loop.open(start, end, 1, false);
  while (loop.next(loop.to)) body(loop.from, loop.to);
}
