// Termination detection by a cancellable barrier at PE 0 (Olivier and Prins, ICPP 2008).
//
//     63            16 15        0
//     | mail in flight |  inside  |
//
// A PE enters after a fruitless round of steals, and leaves before it steals again or takes mail.
// On entering it reports the mail that it has sent and received. So when all are inside and the
// mail adds up, no task is left. Each release of work calls the waiting PEs out.

import { Address } from '../../layout';
import { fetch, fetchAdd, or } from '../../rma/atomics';
import { nPes } from '../../rma/job';
import { WaitState } from '../condition';
import { Detector } from './detector';

const HOME = 0;
const MAIL_SHIFT = 16;
/** A flag above the count of releases. */
const FINISHED: u64 = (<u64>1) << 63;


@unmanaged
export class CancellableBarrier extends Detector {
  private misses: i32;
  private releasesSeen: u64;
  private mailReported: i64;
  // Only PE 0's are used. Queues add to the second.
  @shared private stateWord: Address<i64>;


  @shared private releasesWord: Address<u64>;

  init(): void {
    this.queue.releasesWord = this.releasesWord;
    this.advance = (self: Detector): WaitState => changetype<CancellableBarrier>(self).step();
    this.leave = (self: Detector): void => changetype<CancellableBarrier>(self).exit();
  }


  @inline
  private get inside(): bool {
    return !this.allowsSearch;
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
    if (++this.misses < nPes - 1) return WaitState.Advanced;
    const mail = <i64>(this.mailbox.sent - this.mailbox.received);
    const entry = ((mail - this.mailReported) << MAIL_SHIFT) + 1;
    this.mailReported = mail;
    this.allowsSearch = false;
    if (fetchAdd<i64>(this.stateWord, entry, HOME) + entry != nPes) return WaitState.Advanced;
    or<u64>(this.releasesWord, FINISHED, HOME);
    return WaitState.Finished;
  }

  private exit(): void {
    if (this.inside) fetchAdd<i64>(this.stateWord, -1, HOME);
    this.allowsSearch = true;
    this.misses = 0;
  }
}
