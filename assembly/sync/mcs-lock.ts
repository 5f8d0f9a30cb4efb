// The queue lock of Mellor-Crummey and Scott (TOCS 1991): first come, first served, and every PE
// waits on its own memory. Words hold a rank plus one, so that zero is nobody.

import { Address } from '../layout';
import { compareSwap, fetch, swap } from '../rma/atomics';
import { myPe, nPes } from '../rma/job';
import { pauseInLine, sleepsInLine, wake } from '../rma/primitives';


@unmanaged
export class McsLock {
  /** At the lock's home: the last PE in the line. */
  @shared private tail: Address<i32>;
  // At each PE, which waits for one at a time. Both are zero again by the time it leaves the line.
  @shared private successor: Address<i32>;


  @sameLine private granted: Address<i32>;

  acquire(home: i32): void {
    const ahead = swap<i32>(this.tail, myPe + 1, home);
    if (ahead == 0) return;
    this.send(this.successor, ahead - 1);
    this.receive(this.granted, ahead - 1);
  }

  tryAcquire(home: i32): bool {
    return compareSwap<i32>(this.tail, 0, myPe + 1, home) == 0;
  }

  /** True if the next PE in line had to be woken. */
  release(home: i32): bool {
    const alone = fetch<i32>(this.successor, myPe) == 0;
    if (alone && compareSwap<i32>(this.tail, myPe + 1, 0, home) == myPe + 1) return false;
    // Someone has joined the line, though it may not have told us yet.
    const next = this.receive(this.successor, myPe);
    const slept = sleepsInLine(this.futexOf(this.granted, next));
    this.send(this.granted, next);
    return slept;
  }

  /**
   * A futex for each word, so that joining the line does not wake the PE that sleeps ahead. Neither
   * is the PE's own futex, on which every put to it wakes it.
   */
  @inline
  private futexOf(word: usize, pe: i32): i32 {
    return (word == this.granted ? nPes : 2 * nPes) + pe;
  }

  /** Blocking, so the word lands even if this PE computes for an hour next. */
  private send(word: usize, pe: i32): void {
    swap<i32>(word, myPe + 1, pe);
    wake(this.futexOf(word, pe));
  }

  /** Waits for a `send`, clears the word, and returns the sender. */
  private receive(word: usize, ahead: i32): i32 {
    for (let tries = 0; fetch<i32>(word, myPe) == 0; tries++) {
      pauseInLine(this.futexOf(word, myPe), this.futexOf(this.granted, ahead), tries);
    }
    return swap<i32>(word, 0, myPe) - 1;
  }
}
