// What a pool's tasks compute together: accumulators, and bounds for branch-and-bound.

import { Call, Reduction, Status } from '../abi';
import { Address } from '../layout';
import { compareSwap, fetch } from '../rma/atomics';
import { myPe, nPes } from '../rma/job';
import { getValue, putValue } from '../rma/primitives';
import { announce, statusWord } from '../rma/status';
import { allocate } from '../sync/alloc';
import { apply } from '../sync/combine';
import { Team } from '../sync/team';
import { reduce } from '../sync/typed';

/** A line of the heap that lives as long as its pool. */
@unmanaged
export class Result {
  /** @internal The pool's next result, or address 0. */
  next: Result;
  protected op: Reduction;

  /** @internal Whether it is an `Accumulator`. */
  accumulates: bool;
}

function identityOf(op: Reduction): f64 {
  if (op == Reduction.Min) return Infinity;
  if (op == Reduction.Max) return -Infinity;
  return op == Reduction.Prod ? 1 : 0;
}

/** A sum, product, minimum or maximum. Each PE has a part, so adding never communicates. */
@unmanaged
export class Accumulator extends Result {
  private part: f64;
  /** The copy of `part` that other PEs read. They seldom do, and the owner writes both together. */
  @sameLine private shownWord: Address<f64>;
  /** A reduction puts it here when a run has ended. */
  @sameLine private totalWord: Address<f64>;

  /** @internal */
  static create(op: Reduction): Accumulator {
    announce(Call.NewAccumulator, op);
    const accumulator = changetype<Accumulator>(allocate(offsetof<Accumulator>()));
    accumulator.op = op;
    accumulator.accumulates = true;
    accumulator.reset();
    return accumulator;
  }

  /** Combines `value` into this PE's part. */
  @inline
  add(value: f64): void {
    this.part = apply<f64>(this.op, this.part, value);
    putValue<f64>(this.shownWord, this.part, myPe);
  }

  /** In a task: all parts as they are now. Otherwise: as they were when the last run ended. */
  get value(): f64 {
    if (!load<i64>(statusWord(Status.Processing))) return load<f64>(this.totalWord);
    let total = identityOf(this.op);
    for (let pe = 0; pe < nPes; pe++) {
      total = apply<f64>(this.op, total, getValue<f64>(this.shownWord, pe));
    }
    return total;
  }

  /** Empties this PE's part, and forgets the last run's total. */
  reset(): void {
    this.part = identityOf(this.op);
    store<f64>(this.totalWord, this.part);
    putValue<f64>(this.shownWord, this.part, myPe);
  }

  /** @internal Collective. */
  finish(): void {
    reduce<f64>(Team.world, this.op, this.totalWord, this.shownWord, 1);
  }
}

/** The best value so far. Every PE has a copy, since reads are constant and improvements rare. */
@unmanaged
export class Bound extends Result {
  /** Its line changes only when the bound does. */
  @sameLine private word: Address<u64>;
  /** A reduction leaves the winner's payload here when a run has ended. */
  @sameLine private payloadWord: Address<u64>;
  // This PE's last offer that was the best so far.
  private offered: f64;
  private offeredPayload: u64;

  /** @internal */
  static create(op: Reduction, initial: f64): Bound {
    announce(Call.NewBound, op, reinterpret<i64>(initial));
    const bound = changetype<Bound>(allocate(offsetof<Bound>()));
    bound.op = op;
    putValue<f64>(bound.word, initial, myPe);
    Team.world.barrier(); // No offer may land before the initial value.
    return bound;
  }

  /** This PE's copy. It never is better than the true best, and equals it after a run. */
  @inline
  get value(): f64 {
    return reinterpret<f64>(fetch<u64>(this.word, myPe));
  }

  /** True if `value` beats all before it. Of equal offers, one wins. */
  offer(value: f64, payload: u64 = 0): bool {
    // PE 0's copy decides. The winner then tells the rest, unless a later winner has.
    if (!this.beats(value, this.value) || !this.improve(value, 0)) return false;
    for (let pe = 1; pe < nPes; pe++) this.improve(value, pe);
    this.offered = value;
    this.offeredPayload = payload;
    return true;
  }

  /** What came with the best offer, as of the end of the last run. It is 0 if there was none. */
  get payload(): u64 {
    return load<u64>(this.payloadWord);
  }

  /** @internal Collective. Only one PE's offer can have been the best. */
  finish(): void {
    store<u64>(this.payloadWord, this.offered == this.value ? this.offeredPayload : 0);
    reduce<u64>(Team.world, Reduction.Or, this.payloadWord, this.payloadWord, 1);
  }

  private improve(value: f64, pe: i32): bool {
    let held = fetch<u64>(this.word, pe);
    while (this.beats(value, reinterpret<f64>(held))) {
      const seen = compareSwap<u64>(this.word, held, reinterpret<u64>(value), pe);
      if (seen == held) return true;
      held = seen;
    }
    return false;
  }


  @inline
  private beats(value: f64, other: f64): bool {
    return this.op == Reduction.Min ? value < other : value > other;
  }
}
