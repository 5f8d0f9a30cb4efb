// What a pool's tasks compute together: accumulators, and bounds for branch-and-bound.

import { Call, Reduction, Status } from '../abi';
import { Address } from '../layout';
import { compareSwap, fetch, set } from '../rma/atomics';
import { myPe, nPes } from '../rma/job';
import { putValue, quiet } from '../rma/primitives';
import { announce, statusWord } from '../rma/status';
import { allocate } from '../sync/alloc';
import { apply } from '../sync/combine';
import { Team } from '../sync/team';
import { smallTerm } from '../sync/terms';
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
      total = apply<f64>(this.op, total, load<f64>(smallTerm(Team.world, this.shownWord, 8, pe)));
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
  /** The best that this PE has seen. Its copy can fall back for a moment; see `spread`. */
  private best: f64;
  // This PE's last offer that was the best so far.
  private offered: f64;
  private offeredPayload: u64;

  /** @internal */
  static create(op: Reduction, initial: f64): Bound {
    announce(Call.NewBound, op, reinterpret<i64>(initial));
    const bound = changetype<Bound>(allocate(offsetof<Bound>()));
    bound.op = op;
    bound.best = initial;
    putValue<f64>(bound.word, initial, myPe);
    Team.world.barrier(); // No offer may land before the initial value.
    return bound;
  }

  /** It only improves, never is better than the true best, and equals it after a run. */
  @inline
  get value(): f64 {
    const copy = reinterpret<f64>(fetch<u64>(this.word, myPe));
    if (this.beats(copy, this.best)) this.best = copy;
    return this.best;
  }

  /** True if `value` beats all before it. Of equal offers, one wins. */
  offer(value: f64, payload: u64 = 0): bool {
    if (!this.beats(value, this.value) || !this.improve(value)) return false;
    this.spread(reinterpret<u64>(value));
    this.best = this.offered = value;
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

  /**
   * Writes every other copy at once. That may undo a later winner's writes, so it then looks at PE 0
   * again. Whoever writes a copy last has thus found no better value after that write.
   */
  private spread(bits: u64): void {
    let told: u64;
    do {
      told = bits;
      for (let pe = 1; pe < nPes; pe++) set<u64>(this.word, told, pe);
      quiet();
      bits = fetch<u64>(this.word, 0);
    } while (bits != told);
  }

  /** PE 0's copy decides between offers. */
  private improve(value: f64): bool {
    let held = fetch<u64>(this.word, 0);
    while (this.beats(value, reinterpret<f64>(held))) {
      const seen = compareSwap<u64>(this.word, held, reinterpret<u64>(value), 0);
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
