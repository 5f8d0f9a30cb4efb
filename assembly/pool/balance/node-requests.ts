// Stealing within a node, and load-aware requests between nodes (Kumar et al., 2016). Standing requests
// give the paper's SuccessOnlyWS, and refusable ones its BaselineWS. A node's first PE, its leader,
// also does the work of the paper's communication worker.
//
// The load is only a hint: a PE runs the tasks that nobody takes, so a stale load costs only time.

import { Option, Stat } from '../../abi';
import { Address } from '../../layout';
import { firstOfNode } from '../../queue/idle-pes';
import { add, fetch, swap } from '../../rma/atomics';
import { myPe, nPes, pesPerNode } from '../../rma/job';
import { Team } from '../../sync/team';
import { count } from '../stats';
import { gatherFromNode, isLeader } from './hybrid';
import { LoadBalancer } from './load-balancer';


@unmanaged
export class NodeRequestsBalancer extends LoadBalancer {
  private threshold: u32;
  /** This PE's part of its node's load. It counts only up to the threshold, so it seldom changes. */
  private published: u32;
  private mustUnlock: bool;

  /** At a leader: the sum of its node's parts. */
  @shared private loadWord: Address<u64>;
  /** At a leader: non-zero from when a thief chooses it for a refusable request, until it answers. */
  @sameLine private lockWord: Address<u32>;

  init(isSuccessOnly: bool): void {
    this.seek = (self: LoadBalancer): bool => changetype<NodeRequestsBalancer>(self).step();
    if (nPes <= pesPerNode) return;
    this.threshold = max(this.settings.get(Option.LoadThreshold), 1);
    this.usesStanding = isSuccessOnly;
    this.usesRefusable = !isSuccessOnly;
    this.offer = (self: LoadBalancer, keep: u32, most: u32): u32 =>
      changetype<NodeRequestsBalancer>(self).answerAndPublish(keep, most);
    this.onPushed = (self: LoadBalancer): void =>
      changetype<NodeRequestsBalancer>(self).noteLeaving();
    if (!isLeader()) return;
    // Without the test, a standing request would make the leader try every queue after every task.
    this.gather = (self: LoadBalancer, thief: i32, keep: u32): u32 =>
      changetype<NodeRequestsBalancer>(self).loadAt(myPe) > 0
        ? gatherFromNode(self, thief, keep)
        : 0;
  }

  // The thief's side.

  private step(): bool {
    this.publish(0);
    if (this.victims.isExclusive) return this.stealFrom(this.victims.next());
    if (Team.shared.nPes > 1 && this.stealFrom(this.victims.onThisNode())) return true;
    if (isLeader()) this.request(this.victims.anotherLeader());
    return false;
  }

  /** One round of the paper's Algorithm 1. */
  private request(victim: i32): void {
    if (this.usesStanding ? this.standing.isOpen(victim) : !this.refusable.mayAsk()) return;
    if (this.loadAt(victim) < <i64>this.threshold) count(Stat.AbortedSteals);
    else if (this.usesStanding) this.standing.ask(victim);
    else if (swap<u32>(this.lockWord, 1, victim)) count(Stat.AbortedSteals);
    else this.refusable.ask(victim);
  }

  /** Signed, because one PE's additions may land out of order. */
  private loadAt(leader: i32): i64 {
    return <i64>fetch<u64>(this.loadWord, leader);
  }

  // The victim's side.

  private answerAndPublish(keep: u32, most: u32): u32 {
    if (this.refusable.thieves.count) this.mustUnlock = true;
    this.publishSurplus(keep);
    most = this.answerRequests(keep, most);
    if (this.mustUnlock) swap<u32>(this.lockWord, 0, myPe);
    this.mustUnlock = false;
    // Below the threshold, the very next task may change this PE's part.
    return this.published < this.threshold ? min(most, 1) : most;
  }

  private publishSurplus(keep: u32): void {
    const queued = this.queue.depth + this.queue.spill.countUpTo(this.threshold + keep);
    this.publish(min(max(queued, keep) - keep, this.threshold));
  }

  private publish(part: u32): void {
    if (part == this.published) return;
    add<u64>(this.loadWord, <u64>part - this.published, firstOfNode());
    this.published = part;
  }

  /** A PE that has left has no load, and refuses requests without unlocking. It does that if it returns. */
  private noteLeaving(): void {
    if (!this.hasLeft) return;
    this.publish(0);
    this.mustUnlock = true;
  }
}
