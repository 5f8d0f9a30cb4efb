// The one place that knows every balancer.

import { Balancer, Option } from '../../abi';
import { lineAfter } from '../../layout';
import { TaskQueue } from '../../queue/task-queue';
import { nPes } from '../../rma/job';
import { Mailbox } from '../mailbox';
import { Settings } from '../settings';
import { useHybrid, useLifelines } from './lifelines';
import { LoadBalancer } from './load-balancer';
import { RequestBalancer, SuccessOnlyBalancer } from './requests';
import { useSharing } from './sharing';
import { StealRequests } from './steal-requests';


@inline
function requestsAfter(balancer: usize): usize {
  return lineAfter(balancer, max(offsetof<RequestBalancer>(), offsetof<SuccessOnlyBalancer>()));
}

/** Room for any of them, and its steal requests. */
export function balancerBytes(): usize {
  return requestsAfter(0) + StealRequests.bytes;
}

/** Makes a fresh balancer in symmetric memory. A barrier must follow. */
export function createBalancer(
  at: usize,
  settings: Settings,
  queue: TaskQueue,
  mailbox: Mailbox,
): LoadBalancer {
  memory.fill(at, 0, balancerBytes());
  const balancer = changetype<LoadBalancer>(at);
  balancer.settings = settings;
  balancer.queue = queue;
  balancer.mailbox = mailbox;
  balancer.requests = StealRequests.create(requestsAfter(at), queue, mailbox);
  balancer.victims.start(settings.get(Option.Victim));

  // A PE that is alone has nobody to ask, and nobody to answer.
  balancer.offer = (self: LoadBalancer, keep: u32, most: u32): u32 =>
    self.answerRequests(keep, most, false);
  balancer.seek = (): bool => false;
  balancer.onBusy = balancer.onPushed = (): void => {};
  if (nPes == 1) return balancer;

  const kind = settings.get(Option.Balancer);
  if (kind == Balancer.Lifeline) useLifelines(balancer);
  else if (kind == Balancer.Hybrid) useHybrid(balancer);
  else if (kind == Balancer.Request) changetype<RequestBalancer>(at).init();
  else if (kind == Balancer.SuccessOnly) changetype<SuccessOnlyBalancer>(at).init();
  else if (kind == Balancer.Sharing) useSharing(balancer);
  else balancer.seek = (self: LoadBalancer): bool => self.stealFrom(self.victims.next());
  return balancer;
}
