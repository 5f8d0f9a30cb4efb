// Work sharing within a node, and lifelines between nodes: the hybrid GLB that Reitz et al. measure.
// A node has two shared queues, which any of its PEs refills when it finds them empty. Idle PEs take
// the inner one first, and remote thieves get the outer one.

import { Address } from '../../layout';
import { fetch, fetchAdd } from '../../rma/atomics';
import { myPe, nPes, pesPerNode } from '../../rma/job';
import { Team } from '../../sync/team';
import { isLeader } from './hybrid';
import { LifelineBalancer } from './lifelines';
import { LoadBalancer } from './load-balancer';
import { SharedQueue } from './shared-queue';


@unmanaged
export class NodeQueuesBalancer extends LifelineBalancer {
  private hasInner: bool;
  private hasOuter: bool;


  @embedded private inner: SharedQueue;


  @embedded private outer: SharedQueue;
  /** At the leader: how many PEs of its node are searching. */
  @shared private idleWord: Address<i32>;

  initNodeQueues(): void {
    this.hasInner = Team.shared.nPes > 1;
    this.hasOuter = Team.shared.nPes < nPes;
    if (isLeader()) this.useLifelines(pesPerNode, true);
    this.attach = (self: LoadBalancer, slots: usize, capacity: u32): usize =>
      changetype<NodeQueuesBalancer>(self).attachQueues(slots, capacity / 2);
    this.hasEmptyQueue = (self: LoadBalancer): bool => changetype<NodeQueuesBalancer>(self).isLow;
    this.takeShared = (self: LoadBalancer): bool => changetype<NodeQueuesBalancer>(self).takeBoth();
    this.offer = (self: LoadBalancer, keep: u32): u32 =>
      changetype<NodeQueuesBalancer>(self).refillQueues(keep);
    this.gather = (self: LoadBalancer): u32 => changetype<NodeQueuesBalancer>(self).takeOuter();
    this.seek = (self: LoadBalancer): bool => changetype<NodeQueuesBalancer>(self).takeEither();
    this.onBusy = (self: LoadBalancer): void => changetype<NodeQueuesBalancer>(self).leaveIdle();
  }

  private attachQueues(slots: usize, each: u32): usize {
    this.inner.attach(this.queue, leader(), slots, each);
    this.outer.attach(this.queue, leader(), slots + each * this.queue.ring.slotBytes, each);
    return this.hasInner ? this.inner.watched : this.outer.watched;
  }

  private get isLow(): bool {
    return (this.hasInner && this.inner.isEmpty) || (this.hasOuter && this.outer.isEmpty);
  }

  private refillQueues(keep: u32): u32 {
    if (this.hasInner && this.queue.surplusOver(keep)) this.inner.refill(keep);
    if (this.hasOuter && this.queue.surplusOver(keep)) this.outer.refill(keep);
    return this.answerRequests(keep, 1);
  }

  private takeOuter(): u32 {
    return max(this.outer.take(this.queue.ring.capacity), 0);
  }

  private takeBoth(): bool {
    return this.inner.takeAll() && this.outer.takeAll();
  }

  private takeEither(): bool {
    if (this.misses == 0) fetchAdd<i32>(this.idleWord, 1, leader());
    const all = this.queue.ring.capacity;
    if (this.hasInner && this.countSteal(this.inner.take(all))) return true;
    if (this.hasOuter && this.countSteal(this.outer.take(all))) return true;
    return (
      isLeader() && fetch<i32>(this.idleWord, myPe) >= this.victims.membersOnThisNode && this.step()
    );
  }

  private leaveIdle(): void {
    fetchAdd<i32>(this.idleWord, -1, leader());
  }
}


@inline
function leader(): i32 {
  return Team.shared.worldPe(0);
}
