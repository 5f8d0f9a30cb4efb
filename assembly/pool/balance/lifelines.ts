// Lifelines (Saraswat et al., "Lifeline-based Global Load Balancing", PPoPP 2011): after w random
// steals have failed, a thief asks its neighbours in a cyclic hypercube and lies dormant.

import { Option } from '../../abi';
import { myPe } from '../../rma/job';
import { LoadBalancer } from './load-balancer';


@unmanaged
export class LifelineBalancer extends LoadBalancer {
  /** Every `stride`th PE is a vertex of the hypercube. */
  private stride: i32;
  /** The paper's w. */
  private randomSteals: i32;
  /** Random steals since the scheme last brought tasks. */
  private attempts: i32;

  /** Every PE is a vertex. If thieves cannot reach its queue, it answers the random steals too. */
  init(): void {
    this.useLifelines(1, !this.queue.protocol.hasThieves);
    this.seek = (self: LoadBalancer): bool => changetype<LifelineBalancer>(self).step();
  }

  protected useLifelines(stride: i32, victimsAnswer: bool): void {
    this.stride = stride;
    this.randomSteals = max(this.settings.get(Option.RandomSteals), 1);
    this.usesStanding = this.standing.areLifelines = true;
    this.usesRefusable = victimsAnswer;
    this.onPushed = (self: LoadBalancer): void => {
      changetype<LifelineBalancer>(self).attempts = 0;
    };
  }

  /** A `seek`. */
  protected step(): bool {
    if (!this.refusable.mayAsk()) return false;
    if (this.attempts == this.randomSteals) {
      // Every time: a lifeline whose tasks have already been run may still have seemed open.
      this.askNeighbours();
      return false;
    }
    this.attempts++;
    const victim = this.stride == 1 ? this.victims.next() : this.victims.anotherLeader();
    if (this.usesRefusable) this.refusable.ask(victim);
    else if (this.stealFrom(victim)) this.attempts = 0;
    return this.attempts == 0;
  }

  /**
   * The vertices are numbered with z digits. An edge adds one to a digit, and goes round to zero
   * where there is no such vertex. So every vertex can reach every other.
   */
  private askNeighbours(): void {
    const stride = this.stride;
    const vertices = (this.victims.members + stride - 1) / stride;
    const me = myPe / stride;
    const radix = radixFor(vertices, this.settings.get(Option.Dimensions));
    for (let unit = 1; unit < vertices; unit *= radix) {
      const digit = (me / unit) % radix;
      const neighbour = digit + 1 < radix && me + unit < vertices ? me + unit : me - digit * unit;
      if (neighbour != me) this.standing.ask(neighbour * stride);
    }
  }
}

/** The least radix in which `z` digits number all vertices. By default the cube is binary. */
function radixFor(vertices: i32, z: i32): i32 {
  if (z == 0) return 2;
  for (let radix = 2; radix < vertices; radix++) {
    let reach = 1;
    for (let digits = 0; digits < z && reach < vertices; digits++) reach *= radix;
    if (reach >= vertices) return radix;
  }
  return max(vertices, 2);
}
