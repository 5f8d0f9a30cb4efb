// What a PE that has left the pool does in place of its balancer's `offer` and `seek`.
//
// It mails its tasks to the members in turn, so that no one of them gets the whole load. Termination
// detectors count mail, so these tasks are never out of sight. A task cannot circle for ever: it goes
// only to a rank that the sender takes for a member, which is lower than its own.

import { Pushed } from '../tag';
import { LoadBalancer } from './load-balancer';

const MOST_AT_ONCE: u32 = 64;

/** True if it has no task left, and may call itself idle. If not, some inbox is full. */
export function handOver(balancer: LoadBalancer): bool {
  const requests = balancer.refusable;
  while (requests.thieves.count) requests.refuse(requests.thieves.next());

  const queue = balancer.queue;
  const members = <u32>balancer.victims.members;
  while (balancer.mailbox.flush()) {
    if (queue.refill()) {
      const share = (queue.ring.privateCount + members - 1) / members;
      balancer.push(balancer.handovers++ % members, min(share, MOST_AT_ONCE), Pushed.Later);
    } else if (balancer.mayHaveShared) {
      // Whoever has put tasks in a shared queue answers for them, and its node may have left too.
      balancer.mayHaveShared = !balancer.takeShared(balancer);
    } else return true;
  }
  return false;
}
