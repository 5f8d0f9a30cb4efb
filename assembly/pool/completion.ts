// The completion counter: a word on one PE that counts work which has not finished. Whoever finishes
// some, on any PE, counts it down, and its owner runs other tasks until it is zero.
//
// When the owner reads zero, all the work has finished, and all its writes have landed:
//
// 1. Every piece of work holds a count from before anyone else can know of it, until it has finished.
//    Counts are added only by the owner before it waits, or by a piece that still holds one, and the
//    addition blocks. So it lands before the new piece can count down, and before the adder does.
//    The word therefore cannot be zero while any piece is unfinished, and once zero it stays so.
// 2. A piece completes its writes, to whichever PE, before it counts down. Atomics on one word are
//    totally ordered, and the owner's read of zero comes after every count-down.
//
// The last count-down has landed when the owner sees it, so the owner may then reuse the word.

import { Call } from '../abi';
import { Address } from '../layout';
import { add, fetch, fetchAdd, swap } from '../rma/atomics';
import { myPe } from '../rma/job';
import { releaseQuiet, wake } from '../rma/primitives';
import { WaitState } from './condition';

/** Other PEs name it by its owner, and by the same offset in their own segment. */
@unmanaged
export class CompletionCounter {
  /** It is written about once for each steal, so it lies beside the results that it guards. */
  @sameLine private word: Address<i32>;

  /** For the owner, while no other PE knows of it. */
  @inline
  start(pieces: i32): void {
    swap<i32>(this.word, pieces, myPe);
  }

  /** For a piece that holds a count, before it makes more pieces. */
  @inline
  countUp(pieces: i32, owner: i32): void {
    fetchAdd<i32>(this.word, pieces, owner);
  }

  /** Does not wait for the owner. */
  countDown(pieces: i32, owner: i32): void {
    releaseQuiet();
    add<i32>(this.word, -pieces, owner);
    wake(owner);
  }

  /** For a counter that nobody waits on. True for the last piece, which then acts as the owner would. */
  countDownToZero(owner: i32): bool {
    releaseQuiet();
    return fetchAdd<i32>(this.word, -1, owner) == 1;
  }

  // As a condition of `runUntil`, on its owner.

  @inline
  get isMet(): bool {
    return fetch<i32>(this.word, myPe) == 0;
  }


  @inline
  get call(): Call {
    return Call.Join;
  }


  @inline
  get batch(): u32 {
    return 1;
  }


  @inline
  get servesOthers(): bool {
    return true;
  }


  @inline
  get allowsSearch(): bool {
    return true;
  }


  @inline
  poll(_isIdle: bool): WaitState {
    return this.isMet ? WaitState.Finished : WaitState.Pending;
  }


  @inline
  resume(): void {}
}
