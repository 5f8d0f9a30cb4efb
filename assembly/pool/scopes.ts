// Finish scopes. A scope is a completion counter on the PE that opened it, and each of its tasks
// holds one count. So that a task need not cost a round trip, a PE borrows counts in advance and
// keeps those of finished tasks. It gives this credit back before it does anything else.

import { Fault, LOCAL_UNIT } from '../abi';
import { Address, lineAfter, WIDE_LINE } from '../layout';
import { compareSwap, fetch, fetchOr, swap } from '../rma/atomics';
import { Heap } from '../rma/heap';
import { fail, heapEnd, myPe, nPes, segment } from '../rma/job';
import { collectFreed, Ref } from '../rma/local';
import { getValue } from '../rma/primitives';
import { CompletionCounter } from './completion';
import { MAX_SCOPE_ID } from './tag';

/** Other PEs use it only when they turn to its tasks, or away from them. */
@unmanaged
export class ScopeRecord {
  /** The first error of any of its tasks, or 0. */
  @sameLine failure: Address<u64>;


  @sameLine counter: CompletionCounter;

  /** 0, or `MARKED` and perhaps `ANNOUNCED`. */
  @sameLine cancelled: Address<u32>;
  /** The scope that it lies in, or 0. */
  @sameLine parent: Address<u32>;
  /** That of its tasks; see helping.ts. */
  @sameLine level: Address<u32>;
}

const RECORD_BYTES: usize = (offsetof<ScopeRecord>() + LOCAL_UNIT - 1) & ~(LOCAL_UNIT - 1);
const MOST_SCOPES: u32 = 1 << 14;
/** How many counts a PE borrows at a time. */
const LOAN = 256;

const MARKED: u32 = 1;
/** Every PE has been flagged since the mark. */
const ANNOUNCED: u32 = 2;

const enum Cancelled {
  Unknown,
  No,
  Yes,
}

/** A scope's id is 1 + its home + nPes × its place in the home's table. */
@inline
export function homeOf(id: u32): i32 {
  return (id - 1) % nPes;
}


@unmanaged
export class Scopes {
  /** The scope of the running task, or 0. */
  current: u32;
  /** The scope that this PE has credit with, and what it has found out about that scope. */
  private held: u32;
  private credit: i32;
  private heldLevel: u32;
  private heldIsCancelled: Cancelled;
  /** Until some scope of the run is cancelled, no task needs to ask about its own. */
  private anyIsCancelled: bool;
  /** This PE's scopes end in the reverse order of their opening, so their table is a stack. */
  private open: u32;
  // The last table that was looked up.
  private knownHome: i32;
  private knownTable: usize;
  /** The offset of this PE's table, which the run's first scope allocates. */
  @shared private tableWord: Address<u32>;

  /** Between runs. */
  reset(): void {
    const table = load<u32>(this.tableWord);
    if (table) Heap.mine.releaseLocal(segment + table, tableBytes());
    memory.fill(changetype<usize>(this), 0, offsetof<Scopes>());
  }

  /** As an address for remote access to the scope's home. */
  recordOf(id: u32): ScopeRecord {
    const home = homeOf(id);
    if (!this.knownTable || home != this.knownHome) {
      this.knownTable = segment + fetch<u32>(this.tableWord, home);
      this.knownHome = home;
    }
    return changetype<ScopeRecord>(this.knownTable + recordOffset((id - 1) / nPes));
  }

  // The home's side.

  /** Allocates the table, unless this run has done so. Returns the bytes that it lacks, or 0. */
  reserve(): usize {
    if (load<u32>(this.tableWord)) return 0;
    collectFreed();
    const table = Heap.mine.reserveLocal(tableBytes(), false);
    if (!table) return tableBytes();
    swap<u32>(this.tableWord, <u32>(table - segment), myPe);
    return 0;
  }

  /** After `reserve`. Opens a scope inside the current one, and makes it current. Its body holds one count. */
  begin(level: u32): void {
    if (this.open == capacity()) fail(Fault.TooManyScopes, capacity());
    const id = 1 + myPe + nPes * this.open++;
    const record = this.recordOf(id);
    store<Ref>(record.failure, 0);
    store<u32>(record.cancelled, 0);
    store<u32>(record.parent, this.current);
    store<u32>(record.level, level);
    record.counter.start(1);
    this.current = id;
  }

  /** The body has ended. Returns the record whose counter the caller must wait for, before `end`. */
  leaveBody(): ScopeRecord {
    const record = this.recordOf(this.current);
    this.countDone(this.current);
    this.returnCredit();
    this.current = load<u32>(record.parent);
    return record;
  }


  @inline
  end(): void {
    this.open--;
  }

  // Counting, on any PE.

  /** For a task that is about to be made in the current scope. */
  countNew(): void {
    this.hold(this.current);
    if (this.credit == 0) {
      this.recordOf(this.held).counter.countUp(LOAN, homeOf(this.held));
      this.credit = LOAN;
    }
    this.credit--;
  }

  countDone(id: u32): void {
    this.hold(id);
    this.credit++;
  }

  /** Returns the credit, unless it is with scope `id`. True if there was any. */
  @inline
  turnTo(id: u32): bool {
    return this.held != 0 && this.held != id && this.returnCredit();
  }

  private returnCredit(): bool {
    const credit = this.credit;
    if (credit) this.recordOf(this.held).counter.countDown(credit, homeOf(this.held));
    // The scope may now end, and another take its id.
    this.held = this.credit = 0;
    return credit != 0;
  }

  /** The caller has a task of the scope, so it cannot end meanwhile. */
  private hold(id: u32): void {
    if (this.held == id) return;
    this.returnCredit();
    this.held = id;
    this.heldLevel = 0;
    this.heldIsCancelled = Cancelled.Unknown;
  }

  levelOf(id: u32): u32 {
    this.hold(id);
    if (!this.heldLevel) this.heldLevel = getValue<u32>(this.recordOf(id).level, homeOf(id));
    return this.heldLevel;
  }

  // Cancellation.

  /** True if the caller must then flag every PE, which makes each call `hearOfCancellation`. */
  markCancelled(id: u32): bool {
    return !(fetchOr<u32>(this.recordOf(id).cancelled, MARKED, homeOf(id)) & ANNOUNCED);
  }

  /** It blocks, so that it cannot land on the next scope with this id. */
  markAnnounced(id: u32): void {
    fetchOr<u32>(this.recordOf(id).cancelled, ANNOUNCED, homeOf(id));
  }

  /** False if the scope has an error already. */
  offerFailure(id: u32, failure: Ref): bool {
    return compareSwap<Ref>(this.recordOf(id).failure, 0, failure, homeOf(id)) == 0;
  }

  hearOfCancellation(): void {
    this.anyIsCancelled = true;
    this.heldIsCancelled = Cancelled.Unknown;
  }

  /** Whether it, or a scope that it lies in, has been cancelled. It asks their homes. */
  isCancelled(id: u32): bool {
    for (; id; id = getValue<u32>(this.recordOf(id).parent, homeOf(id))) {
      if (fetch<u32>(this.recordOf(id).cancelled, homeOf(id))) return true;
    }
    return false;
  }

  /** The same, as far as this PE has heard. */
  mustDrop(id: u32): bool {
    if (!this.anyIsCancelled) return false;
    this.hold(id);
    if (this.heldIsCancelled == Cancelled.Unknown) {
      this.heldIsCancelled = this.isCancelled(id) ? Cancelled.Yes : Cancelled.No;
    }
    return this.heldIsCancelled == Cancelled.Yes;
  }
}

function tableBytes(): usize {
  return lineAfter(0, capacity() * RECORD_BYTES);
}

/** Records take a line each, and go round again only when the table has no line left. */
function recordOffset(place: u32): usize {
  const lines = tableBytes() / WIDE_LINE;
  return (place % lines) * WIDE_LINE + (place / lines) * RECORD_BYTES;
}

/** How many scopes a PE can have open. */
function capacity(): u32 {
  return min(min(MOST_SCOPES, MAX_SCOPE_ID / nPes), <u32>((heapEnd - segment) / 32 / RECORD_BYTES));
}
