// Steal requests that are answered at the victim's next poll, with tasks or a refusal (Olivier and
// Prins, ICPP 2008). A thief has one at a time. Instead of refusing, a victim may forward it to
// another PE, a limited number of times (John et al.).

import { Stat } from '../../abi';
import { Address, lineAfter } from '../../layout';
import { fetch, set, swap } from '../../rma/atomics';
import { myPe, nPes } from '../../rma/job';
import { getValue, putValue, releaseFence, wake } from '../../rma/primitives';
import { Mailbox } from '../mailbox';
import { count } from '../stats';
import { Thieves } from './thieves';

// Any other answer is the rank of the PE that sends tasks.
const UNANSWERED = -1;
const REFUSED = -2;


@unmanaged
export class RefusableRequests {

  @embedded thieves: Thieves;
  /** Whether this PE's own request is under way. */
  isOpen: bool;
  private mostHops: u8;
  /** A byte for each thief: how many more times its request may be forwarded from here. */
  private hopsLeft: usize;


  @shared private answerWord: Address<i32>;

  static get bytes(): usize {
    return Thieves.bytes + lineAfter(0, nPes);
  }

  /** `tables` is zeroed, symmetric, and starts a line. */
  init(tables: usize, mailbox: Mailbox, mostHops: u8): void {
    this.thieves.init(tables, mailbox);
    this.hopsLeft = tables + Thieves.bytes;
    this.mostHops = mostHops;
  }

  // The thief's side.

  /** False until the last request has been refused, or its tasks have been taken in. */
  mayAsk(): bool {
    if (this.isOpen && fetch<i32>(this.answerWord, myPe) == REFUSED) {
      this.isOpen = false;
      count(Stat.FailedSteals);
    }
    return !this.isOpen;
  }

  /** Does not block. */
  ask(victim: i32): void {
    if (victim == myPe) return;
    this.isOpen = true;
    swap<i32>(this.answerWord, UNANSWERED, myPe);
    this.deliver(myPe, victim, this.mostHops);
    count(Stat.RequestsSent);
  }

  /** The tasks have come. Returns the PE that sent them. */
  close(): i32 {
    this.isOpen = false;
    return fetch<i32>(this.answerWord, myPe);
  }

  private deliver(thief: i32, victim: i32, hopsLeft: u8): void {
    if (this.mostHops) {
      putValue<u8>(this.hopsLeft + thief, hopsLeft, victim);
      releaseFence(); // Or the victim could read the count of an earlier request.
    }
    this.thieves.enlist(thief, victim);
  }

  // The victim's side.

  /** The tasks must follow. The mailbox's fence puts this answer before them. */
  grant(thief: i32): void {
    this.thieves.remove(thief);
    set<i32>(this.answerWord, myPe, thief);
  }

  refuse(thief: i32): void {
    this.thieves.remove(thief);
    set<i32>(this.answerWord, REFUSED, thief);
    wake(thief);
  }

  mayForward(thief: i32): bool {
    return this.mostHops > 0 && getValue<u8>(this.hopsLeft + thief, myPe) > 0;
  }

  forward(thief: i32, victim: i32): void {
    this.thieves.remove(thief);
    this.deliver(thief, victim, getValue<u8>(this.hopsLeft + thief, myPe) - 1);
    count(Stat.RequestsForwarded);
  }
}
