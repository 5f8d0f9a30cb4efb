// Stealing within a node, and lifelines between nodes (Posner and Fohry, 2018). A node's first PE,
// its leader, also does the work of the paper's management thread.

import { HYBRID_STEAL_BELOW, Option } from '../../abi';
import { nPes, pesPerNode } from '../../rma/job';
import { Team } from '../../sync/team';
import { LifelineBalancer } from './lifelines';
import { LoadBalancer } from './load-balancer';

/** Whether this PE acts for its node among others. */
export function isLeader(): bool {
  return Team.shared.myPe == 0 && Team.shared.nPes < nPes;
}


@unmanaged
export class HybridBalancer extends LifelineBalancer {
  initHybrid(): void {
    if (!isLeader()) {
      this.stealBelow = 1;
      this.seek = (self: LoadBalancer): bool => self.stealFrom(self.victims.onThisNode());
      return;
    }
    this.useLifelines(pesPerNode, true);
    if (!this.settings.get(Option.StealBelow)) this.stealBelow = HYBRID_STEAL_BELOW;
    this.seek = (self: LoadBalancer): bool => changetype<HybridBalancer>(self).seekForNode();
    this.gather = gatherFromNode;
  }

  /** A neighbour with nothing to spare is the sign that the node is running low. */
  private seekForNode(): bool {
    if (Team.shared.nPes > 1 && this.stealFrom(this.victims.onThisNode())) return true;
    return this.step();
  }
}

/** The node's queues are one pool, so a remote thief gets its share of each. */
export function gatherFromNode(leader: LoadBalancer, thief: i32, keep: u32): u32 {
  const node = Team.shared;
  const amount = leader.amountFor(thief);
  let tasks = leader.queue.extract(amount, keep);
  for (let pe = 1; pe < node.nPes && (amount == 0 || tasks < amount); pe++) {
    tasks += max(leader.queue.steal(node.worldPe(pe), amount ? amount - tasks : 0), 0);
  }
  return tasks;
}
