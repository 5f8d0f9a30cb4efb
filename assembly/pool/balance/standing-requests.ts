// Steal requests that stay at the victim until it has tasks to send. A thief may have one at every
// victim. Lifelines, success-only stealing and work sharing are made of these.

import { Stat } from '../../abi';
import { lineAfter } from '../../layout';
import { and, fetch, fetchOr } from '../../rma/atomics';
import { myPe, nPes } from '../../rma/job';
import { releaseFence, wake } from '../../rma/primitives';
import { Mailbox } from '../mailbox';
import { count } from '../stats';
import { bitOf, setBytes, wordOf } from './pe-set';
import { Thieves } from './thieves';


@unmanaged
export class StandingRequests {

  @embedded thieves: Thieves;
  /** Only the statistics tell them apart. */
  areLifelines: bool;
  /** The set of victims that this PE waits for. Each removes itself when it has answered. */
  private asked: usize;

  static get bytes(): usize {
    return Thieves.bytes + lineAfter(0, setBytes());
  }

  /** `sets` is zeroed, symmetric, and starts a line. */
  init(sets: usize, mailbox: Mailbox): void {
    this.thieves.init(sets, mailbox);
    this.asked = sets + Thieves.bytes;
  }

  // The thief's side.

  isOpen(victim: i32): bool {
    return (fetch<u64>(wordOf(this.asked, victim), myPe) & bitOf(victim)) != 0;
  }

  /** Does not block, and does nothing if the victim has yet to answer the last time. */
  ask(victim: i32): void {
    if (this.isOpen(victim)) return;
    fetchOr<u64>(wordOf(this.asked, victim), bitOf(victim), myPe);
    this.thieves.enlist(myPe, victim);
    count(Stat.RequestsSent);
    if (this.areLifelines) count(Stat.LifelineRequestsSent);
  }

  askEveryone(): void {
    for (let first = 0; first < nPes; first += 64) {
      for (let rest = ~fetch<u64>(wordOf(this.asked, first), myPe); rest; rest &= rest - 1) {
        const victim = first + <i32>ctz(rest);
        if (victim >= nPes) return;
        if (victim != myPe) this.ask(victim);
      }
    }
  }

  // The victim's side.

  collect(): void {
    const found = this.thieves.collect();
    if (this.areLifelines) count(Stat.LifelineRequestsReceived, found);
  }

  /** Once the thief's tasks have been sent. */
  close(thief: i32): void {
    this.thieves.remove(thief);
    releaseFence(); // Or the thief could ask again before it has seen them.
    and<u64>(wordOf(this.asked, myPe), ~bitOf(myPe), thief);
    wake(thief);
  }
}
