// The one place that knows every balancer.

import { Balancer, Between, Option, Termination, Victim } from '../../abi';
import { lineAfter } from '../../layout';
import { TaskQueue } from '../../queue/task-queue';
import { nPes } from '../../rma/job';
import { Mailbox } from '../mailbox';
import { Settings } from '../settings';
import { StreamlinedBarrier } from '../termination/barrier';
import { Detector } from '../termination/detector';
import { CentralBalancer } from './central';
import { HybridBalancer } from './hybrid';
import { LifelineBalancer } from './lifelines';
import { LoadBalancer } from './load-balancer';
import { Loads } from './loads';
import { NodeQueuesBalancer } from './node-queues';
import { NodeRequestsBalancer } from './node-requests';
import { RefusableRequests } from './refusable-requests';
import { ProbingBalancer, useRequests } from './requests';
import { SuccessOnlyBalancer } from './success-only';
import { SharingBalancer } from './sharing';
import { StandingRequests } from './standing-requests';

/** The requests' tables depend on the number of PEs, so they follow the largest of the records. */
@inline
function tablesAfter(balancer: usize): usize {
  const ofNodes = max(offsetof<HybridBalancer>(), offsetof<NodeQueuesBalancer>());
  const ofOneQueue = max(offsetof<SharingBalancer>(), offsetof<CentralBalancer>());
  return lineAfter(
    balancer,
    max(
      max(ofNodes, ofOneQueue),
      max(
        offsetof<SuccessOnlyBalancer>(),
        max(offsetof<ProbingBalancer>(), offsetof<NodeRequestsBalancer>()),
      ),
    ),
  );
}

/** Room for any of them, and its steal requests. */
export function balancerBytes(): usize {
  return tablesAfter(0) + StandingRequests.bytes + RefusableRequests.bytes + Loads.bytes;
}

/** Makes a fresh balancer in symmetric memory. A barrier must follow. */
export function createBalancer(
  at: usize,
  settings: Settings,
  queue: TaskQueue,
  mailbox: Mailbox,
  detector: Detector,
): LoadBalancer {
  memory.fill(at, 0, balancerBytes());
  const balancer = changetype<LoadBalancer>(at);
  const tables = tablesAfter(at);
  const hops = <u8>settings.get(Option.Hops);
  balancer.settings = settings;
  balancer.queue = queue;
  balancer.mailbox = mailbox;
  balancer.standing.init(tables, mailbox);
  balancer.refusable.init(tables + StandingRequests.bytes, mailbox, hops);
  balancer.victims.start(settings.get(Option.Victim), hops > 0);

  // A PE that is alone has nobody to ask, and nobody to answer.
  balancer.offer = (self: LoadBalancer, keep: u32, most: u32): u32 =>
    self.answerRequests(keep, most);
  balancer.gather = (self: LoadBalancer, thief: i32, keep: u32): u32 =>
    self.queue.extract(self.amountFor(thief), keep);
  balancer.seek = (): bool => false;
  balancer.onBusy = balancer.onPushed = (): void => {};
  if (nPes == 1) return balancer;

  if (settings.get(Option.Victim) == Victim.MostLoaded)
    balancer.victims.loads.table = at + balancerBytes() - Loads.bytes;
  balancer.stealBelow = settings.get(Option.StealBelow);
  balancer.polls.length = settings.get(Option.PollInterval);
  const termination = settings.get(Option.Termination);
  const kind = settings.get(Option.Balancer);
  if (settings.get(Option.Between) == Between.Nodes)
    changetype<NodeRequestsBalancer>(at).init(kind == Balancer.SuccessOnly);
  else if (kind == Balancer.Lifeline) changetype<LifelineBalancer>(at).init();
  else if (kind == Balancer.Hybrid) useHybrid(at, queue.protocol.hasThieves);
  else if (termination == Termination.Streamlined)
    changetype<ProbingBalancer>(at).init(changetype<StreamlinedBarrier>(detector).probes);
  else if (kind == Balancer.Request) useRequests(balancer);
  else if (kind == Balancer.SuccessOnly) changetype<SuccessOnlyBalancer>(at).init();
  else if (kind == Balancer.Sharing) changetype<SharingBalancer>(at).init();
  else if (kind == Balancer.Central) changetype<CentralBalancer>(at).init();
  else if (queue.ring.chunk && termination == Termination.Barrier) useCycles(balancer);
  else balancer.seek = (self: LoadBalancer): bool => self.stealFrom(self.victims.next());
  return balancer;
}

/** PEs that cannot steal from each other go through their node's queues. */
function useHybrid(at: usize, hasThieves: bool): void {
  if (hasThieves) changetype<HybridBalancer>(at).initHybrid();
  else changetype<NodeQueuesBalancer>(at).initNodeQueues();
}

/** Whole chunks stay shared with no further release, so a PE must try every other before it waits for one. */
function useCycles(balancer: LoadBalancer): void {
  balancer.seek = (self: LoadBalancer): bool =>
    self.stealFrom(self.misses ? self.victims.nextInCycle() : self.victims.next());
}
