// A PE's forks, newest on top. A fork is only a record here until some other PE wants work (lazy task
// creation: Mohr, Kranz and Halstead, 1991), so one that nobody steals never enters a queue. This
// file has the fast paths, and forks.ts the rest.

import {
  Fault,
  ForkField,
  ForkStackWord,
  ForkState,
  HANDLE_PLACE_MASK,
  HANDLE_SERIAL_MASK,
  HANDLE_SERIAL_STEP,
  LOCAL_UNIT,
  Stat,
} from '../abi';
import { Address } from '../layout';
import { Heap } from '../rma/heap';
import { fail, heapEnd, myPe, nPes, segment } from '../rma/job';
import { hasHeapRoom } from '../rma/local';
import { relaxedLoadsAreFree } from '../rma/primitives';
import { alignUp } from '../rma/types';
import { CompletionCounter } from './completion';
import { count } from './stats';

export const enum ForkFlag {
  /** It must run on the PE that `thief` names. */
  Pinned = 1,
  /** It has finished, as have all of its task's forks below it. */
  Waited = 2,
  /** A `wait` has passed it, and has reported its error if it has one. */
  Reported = 4,
  /** It is private, but lies below `unpublished`. The flag keeps its join off the fast path. */
  PassedOver = 8,
}


@unmanaged
export class Fork {
  handle: u32;
  classId: u8;
  state: u8;
  flags: u8;
  // Whoever runs a published fork writes the rest, once, and the parent is then waiting or elsewhere.
  /** If so, `data` holds a `Ref` to the error. */
  @sameLine failed: Address<bool>;


  @sameLine counter: CompletionCounter;
  /** The rank of the PE that runs it, plus one. */
  @sameLine thief: Address<i32>;

  /** The arguments, and then the result. */
  @inline
  get data(): usize {
    if (offsetof<Fork>() != ForkField.Data || offsetof<Fork>('state') != ForkField.State) {
      ERROR('ForkField is out of date.');
    }
    return changetype<usize>(this) + offsetof<Fork>();
  }

  /** Its class, state and flags in one word. That equals the class while the fork is private. */
  @inline
  get header(): u32 {
    return load<u32>(changetype<usize>(this), ForkField.Class);
  }
}


@inline
export function forkAt(address: usize): Fork {
  return changetype<Fork>(address);
}

/** A handle has room for no more. */
const MOST_BYTES: usize = (HANDLE_PLACE_MASK + 1) * 16;
const FEWEST_FORKS: usize = 16;

/** How many runs this PE has opened, in any pool. */
let runs: u32 = 0;


@unmanaged
export class ForkStack {
  /** Outside a run, these three are 0. */
  top: usize;
  /** Where the running task's own forks start. */
  base: usize;
  /** A fork that finds the top here makes room. The tasks that run meanwhile fork above it. */
  limit: usize;
  /** The size of a record. It is 0 in a pool with no functions. */
  stride: usize;
  /** The fork that brings this to 0 polls. */
  private untilPoll: i32;
  /** The half of the queue's word that steals change, and its value at the last poll. */
  watched: usize;
  seen: u32;
  /** The mailbox's word. */
  attention: usize;
  start: usize;
  /** What a fork adds to its record's serial number. */
  private serialStep: u32;

  end: usize;
  /** No fork below this is to be published. */
  unpublished: usize;
  /** What `untilPoll` was last set to. */
  private granted: i32;
  /** Forks that have failed, and whose errors nobody has been given. */
  failures: u32;
  /** Waits for the forks that a task has left unjoined. */
  endTask: (scheduler: usize) => void;

  /** Makes records large enough for arguments or a result of `bytes`. */
  fit(bytes: usize): void {
    if (offsetof<ForkStack>('serialStep') != 4 * ForkStackWord.SerialStep)
      ERROR('ForkStackWord is out of date.');
    this.stride = max(this.stride, alignUp<usize>(offsetof<Fork>() + max<usize>(bytes, 8), 16));
  }

  /** Takes up to an eighth of the heap. Pages that are never touched cost nothing. */
  open(watched: usize, attention: usize): void {
    this.watched = watched;
    this.attention = attention;
    this.granted = this.untilPoll = 1;
    if (!this.stride) return;
    // Between runs the stack may move or be zeroed, which restarts the serial numbers. So each run on
    // each PE counts in steps of its own, lest it repeat old handles. An odd step visits every number.
    this.serialStep =
      (((++runs * nPes + myPe) * 0x9e3779b1) & HANDLE_SERIAL_MASK) | HANDLE_SERIAL_STEP;
    let forks = min((heapEnd - segment) / 8, MOST_BYTES) / this.stride;
    while (forks >= 2 * FEWEST_FORKS && !hasHeapRoom(forks * this.stride + LOCAL_UNIT)) forks /= 2;
    this.start = Heap.mine.reserveLocal(alignUp<usize>(forks * this.stride, LOCAL_UNIT), false);
    if (!this.start) fail(Fault.QueueExhausted, 0);
    this.top = this.base = this.unpublished = this.start;
    this.end = this.start + forks * this.stride;
    this.resetLimit();
  }

  /** Keeps half of the free records in reserve. */
  resetLimit(): void {
    this.limit = this.end - ((this.end - this.top) / this.stride / 2) * this.stride;
  }

  close(): void {
    this.pollAfter(1);
    if (this.start)
      Heap.mine.releaseLocal(this.start, alignUp<usize>(this.end - this.start, LOCAL_UNIT));
    this.start = this.top = this.base = this.unpublished = this.limit = this.end = 0;
  }

  /** Also counts the forks since the last call as this PE's tasks. Publishing one takes that back. */
  @inline
  pollAfter(forks: i32): void {
    count(Stat.Tasks, this.granted - this.untilPoll);
    this.granted = this.untilPoll = forks;
  }

  /** Whether a thief has come, or there is mail. Both loads are relaxed, and a poll confirms them. */
  @inline
  get hasChanged(): bool {
    return this.changes != 0;
  }

  /** The same as bits, which a fast path tests together with others. */
  @inline
  get changes(): u32 {
    return (load<u32>(this.watched) ^ this.seen) | load<u32>(this.attention);
  }

  /** Makes the record at the top a private fork, and returns its handle. There must be room. */
  @inline
  push(classId: u32): u32 {
    const top = this.top;
    const serial = (forkAt(top).handle + this.serialStep) & HANDLE_SERIAL_MASK;
    const handle = serial | ((<u32>(top >>> 4)) & HANDLE_PLACE_MASK);
    forkAt(top).handle = handle;
    store<u32>(top, classId, ForkField.Class);
    this.top = top + this.stride;
    return handle;
  }

  /** Counts a fork. */
  @inline
  get isPollDue(): bool {
    return (u32(--this.untilPoll == 0) | (relaxedLoadsAreFree() ? this.changes : 0)) != 0;
  }

  /** The running task's fork with this handle, or address 0. */
  find(handle: u32): Fork {
    const offset = ((handle - <u32>(this.start >>> 4)) & HANDLE_PLACE_MASK) << 4;
    const at = this.start + offset;
    const isOwn = at >= this.base && at < this.top && offset % this.stride == 0;
    return forkAt(isOwn && forkAt(at).handle == handle ? at : 0);
  }

  /** The running task's newest fork, or address 0. */
  @inline
  get newest(): Fork {
    return forkAt(this.top == this.base ? 0 : this.top - this.stride);
  }


  @inline
  popTo(top: usize): void {
    this.top = top;
    if (this.unpublished > top) this.unpublished = top;
  }

  popJoined(): void {
    while (this.newest && this.newest.state == ForkState.Joined) this.popTo(this.top - this.stride);
  }
}
