// Stealing by request: the victim polls between tasks, and sends the tasks itself.

import { Stat } from '../../abi';
import { Address } from '../../layout';
import { fetch, swap } from '../../rma/atomics';
import { myPe } from '../../rma/job';
import { count } from '../stats';
import { LoadBalancer } from './load-balancer';

const NOBODY = -1;

/** One request at a time, which the victim may refuse (Olivier and Prins, ICPP 2008). */
@unmanaged
export class RequestBalancer extends LoadBalancer {
  /** The victim whose answer is due. */
  private awaited: i32;

  init(): void {
    this.awaited = NOBODY;
    this.offer = (self: LoadBalancer, keep: u32, most: u32): u32 =>
      self.answerRequests(keep, most, true);
    this.seek = (self: LoadBalancer): bool => changetype<RequestBalancer>(self).request();
    this.onPushed = (self: LoadBalancer): void => {
      self.victims.succeeded();
      changetype<RequestBalancer>(self).awaited = NOBODY;
    };
  }

  private request(): bool {
    if (this.awaited != NOBODY) {
      // In this order: pushed tasks arrive before the answer that they belong to.
      if (this.requests.isOpen(this.awaited) || this.mailbox.hasNews) return false;
      count(Stat.FailedSteals);
    }
    const victim = this.victims.next();
    this.awaited = this.requests.ask(victim) ? victim : NOBODY;
    return false;
  }
}

/** Asks busy PEs, which never refuse, until one has sent tasks (Kumar et al., 2016). */
@unmanaged
export class SuccessOnlyBalancer extends LoadBalancer {
  /** Non-zero while this PE has no tasks. */
  @shared private idleWord: Address<u32>;

  init(): void {
    this.seek = (self: LoadBalancer): bool => changetype<SuccessOnlyBalancer>(self).request();
    this.onBusy = (self: LoadBalancer): void => {
      swap<u32>(changetype<SuccessOnlyBalancer>(self).idleWord, 0, myPe);
    };
    this.onPushed = (self: LoadBalancer): void => self.victims.succeeded();
  }

  private request(): bool {
    if (this.misses == 0) swap<u32>(this.idleWord, 1, myPe);
    const victim = this.victims.next();
    if (this.requests.isOpen(victim)) return false;
    if (fetch<u32>(this.idleWord, victim)) count(Stat.AbortedSteals);
    else this.requests.ask(victim);
    return false;
  }
}
