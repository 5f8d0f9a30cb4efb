// Success-only stealing: requests that go only to PEs with tasks, and are never refused.

import { Stat } from '../../abi';
import { Address } from '../../layout';
import { fetch, swap } from '../../rma/atomics';
import { myPe } from '../../rma/job';
import { count } from '../stats';
import { LoadBalancer } from './load-balancer';

/** Asks busy PEs, which never refuse, until one has sent tasks (Kumar et al., 2016). */
@unmanaged
export class SuccessOnlyBalancer extends LoadBalancer {
  /** Non-zero while this PE has no tasks. */
  @shared private idleWord: Address<u32>;

  init(): void {
    this.usesStanding = true;
    this.seek = (self: LoadBalancer): bool => changetype<SuccessOnlyBalancer>(self).request();
    this.onBusy = (self: LoadBalancer): void => {
      swap<u32>(changetype<SuccessOnlyBalancer>(self).idleWord, 0, myPe);
    };
    this.onPushed = (self: LoadBalancer): void => self.victims.succeeded();
  }

  private request(): bool {
    if (this.misses == 0) swap<u32>(this.idleWord, 1, myPe);
    const victim = this.victims.next();
    if (victim == myPe || this.standing.isOpen(victim)) return false;
    if (fetch<u32>(this.idleWord, victim)) count(Stat.AbortedSteals);
    else this.standing.ask(victim);
    return false;
  }
}
