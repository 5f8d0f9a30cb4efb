// Stealing by request: the victim polls between tasks, and sends the tasks itself.

import { LoadBalancer } from './load-balancer';

/** One request at a time, which the victim may refuse (Olivier and Prins, ICPP 2008). */
export function useRequests(balancer: LoadBalancer): void {
  balancer.usesRefusable = true;
  balancer.seek = (self: LoadBalancer): bool => {
    if (self.refusable.mayAsk()) self.refusable.ask(self.victims.next());
    return false;
  };
}
