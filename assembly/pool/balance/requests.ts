// Stealing by request: the victim polls between tasks, and sends the tasks itself.

import { Stat } from '../../abi';
import { myPe } from '../../rma/job';
import { count } from '../stats';
import { Load, Probes } from '../termination/probes';
import { LoadBalancer } from './load-balancer';

/** One request at a time, which the victim may refuse (Dinan et al., IPDPS 2007). */
export function useRequests(balancer: LoadBalancer): void {
  balancer.usesRefusable = true;
  balancer.seek = (self: LoadBalancer): bool => {
    if (self.refusable.mayAsk()) self.refusable.ask(self.victims.next());
    return false;
  };
}

/** The same, but a thief asks only a victim that shows a surplus (Olivier and Prins, ICPP 2008). */
@unmanaged
export class ProbingBalancer extends LoadBalancer {
  private probes: Probes;

  init(probes: Probes): void {
    this.probes = probes;
    this.usesRefusable = true;
    this.seek = (self: LoadBalancer): bool => changetype<ProbingBalancer>(self).probe();
    this.offer = (self: LoadBalancer, keep: u32, most: u32): u32 =>
      changetype<ProbingBalancer>(self).answerAndShow(keep, most);
    this.onBusy = (self: LoadBalancer): void =>
      changetype<ProbingBalancer>(self).probes.showWorking();
    // No thief asks until it sees a surplus, so forks and loops must make one unasked.
    this.hasEmptyQueue = (self: LoadBalancer): bool =>
      self.queue.ring.privateCount < self.queue.ring.keep + 2;
  }

  private probe(): bool {
    const probes = this.probes;
    if (!this.refusable.mayAsk()) {
      probes.restartCycle();
      return false;
    }
    const victim = probes.idleInARow ? this.victims.nextInCycle() : this.victims.next();
    if (victim == myPe) return false;
    if (probes.probe(victim) == Load.Surplus) this.refusable.ask(victim);
    else count(Stat.AbortedSteals);
    return false;
  }

  private answerAndShow(keep: u32, most: u32): u32 {
    most = this.answerRequests(keep, most);
    const hasSurplus = this.queue.refill() && this.queue.spareOver(keep) > 0;
    this.probes.showSurplus(hasSurplus);
    // The very next task may bring a surplus, and no request would end the batch.
    return hasSurplus ? most : 1;
  }
}
