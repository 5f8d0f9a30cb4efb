// Termination detection by a barrier at PE 0, in Olivier and Prins's two forms (ICPP 2008).
//
//     63            16 15        0
//     | mail in flight |  inside  |
//
// A PE leaves before it steals or takes mail, and on entering it reports the mail that it has sent
// and received. So when all are inside and the mail adds up, no task is left. The two forms differ in
// when a PE enters and leaves, and in how it hears of the end.

import { Address } from '../../layout';
import { fetch, fetchAdd, or, set } from '../../rma/atomics';
import { myPe, nPes } from '../../rma/job';
import { wake } from '../../rma/primitives';
import { WaitState } from '../condition';
import { Detector } from './detector';
import { Load, Probes } from './probes';

const HOME = 0;
const MAIL_SHIFT = 16;
/** A flag above the count of releases. */
const FINISHED: u64 = (<u64>1) << 63;


@unmanaged
class Barrier extends Detector {
  private mailReported: i64;
  /** Only PE 0's is used. */
  @shared private stateWord: Address<i64>;


  @inline
  get inside(): bool {
    return !this.allowsSearch;
  }

  /** True if that ends the run. */
  enter(): bool {
    const mail = <i64>(this.mailbox.sent - this.mailbox.received);
    const entry = ((mail - this.mailReported) << MAIL_SHIFT) + 1;
    this.mailReported = mail;
    this.allowsSearch = false;
    return fetchAdd<i64>(this.stateWord, entry, HOME) + entry == nPes;
  }

  stepOut(): void {
    if (this.inside) fetchAdd<i64>(this.stateWord, -1, HOME);
    this.allowsSearch = true;
  }
}

/** A PE enters after a fruitless round of steals, and each release of work calls it out. */
@unmanaged
export class CancellableBarrier extends Barrier {
  private misses: i32;
  private releasesSeen: u64;
  /** Only PE 0's is used. Queues add to it. */
  @shared private releasesWord: Address<u64>;

  init(): void {
    this.queue.releasesWord = this.releasesWord;
    this.advance = (self: Detector): WaitState => changetype<CancellableBarrier>(self).step();
    this.leave = (self: Detector): void => changetype<CancellableBarrier>(self).exit();
  }

  private step(): WaitState {
    if (this.inside) {
      const releases = fetch<u64>(this.releasesWord, HOME);
      if (releases & FINISHED) return WaitState.Finished;
      if (releases == this.releasesSeen) return WaitState.Pending;
      this.exit();
      return WaitState.Advanced;
    }

    // Releases from now on may be missed by this round.
    if (this.misses == 0) this.releasesSeen = fetch<u64>(this.releasesWord, HOME);
    // Each miss brings this PE nearer to entering, so the watchdog must not take it for a vain poll.
    if (++this.misses < nPes - 1 || !this.enter()) return WaitState.Advanced;
    or<u64>(this.releasesWord, FINISHED, HOME);
    return WaitState.Finished;
  }

  private exit(): void {
    this.stepOut();
    this.misses = 0;
  }
}

/**
 * A PE enters only after a whole cycle of probes has found every other PE idle, so it seldom has to
 * leave, and working PEs never touch the barrier. The end is announced down a binary tree.
 */
@unmanaged
export class StreamlinedBarrier extends Barrier {

  @shared private finishedWord: Address<u32>;


  @embedded probes: Probes;

  init(): void {
    this.advance = (self: Detector): WaitState => changetype<StreamlinedBarrier>(self).step();
    this.leave = (self: Detector): void => changetype<StreamlinedBarrier>(self).exit();
  }

  private step(): WaitState {
    // Even outside: a late request may have called this PE out after the last one entered.
    if (fetch<u32>(this.finishedWord, myPe)) {
      for (let child = 2 * myPe + 1; child < min(2 * myPe + 3, nPes); child++) this.announce(child);
      return WaitState.Finished;
    }

    if (this.inside) {
      // Work can move out of step with a cycle. Each PE watches only the next, to spare those that work.
      if (this.probes.loadOf((myPe + 1) % nPes) == Load.Idle) return WaitState.Pending;
      this.exit();
    } else {
      if (!this.probes.countIdle()) return WaitState.Pending;
      if (this.probes.idleInARow >= nPes - 1 && this.enter()) this.announce(HOME);
    }
    return WaitState.Advanced;
  }

  private announce(pe: i32): void {
    set<u32>(this.finishedWord, 1, pe);
    wake(pe);
  }

  private exit(): void {
    this.stepOut();
    this.probes.idleInARow = 0;
  }
}
