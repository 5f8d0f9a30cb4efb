// Lifelines (Saraswat et al., "Lifeline-based Global Load Balancing", PPoPP 2011): after w random
// steals have failed, a thief asks its neighbours in a cyclic hypercube and lies dormant.

import { Option } from '../../abi';
import { myPe, nPes, pesPerNode } from '../../rma/job';
import { Team } from '../../sync/team';
import { LoadBalancer } from './load-balancer';

export function useLifelines(balancer: LoadBalancer): void {
  balancer.seek = seekByLifelines;
}

export function useHybrid(balancer: LoadBalancer): void {
  balancer.seek = seekHybrid;
}

function seekByLifelines(balancer: LoadBalancer): bool {
  const w = randomSteals(balancer);
  if (balancer.misses < w) return balancer.stealFrom(balancer.victims.next());
  if (balancer.misses == w) askNeighbours(balancer, 1);
  return false;
}

/** Between nodes only their first PEs act. The others get their work from within the node. */
function seekHybrid(balancer: LoadBalancer): bool {
  const node = Team.shared;
  if (node.myPe == 0 && node.nPes < nPes) {
    const beyondNode = balancer.misses - <i64>(node.nPes - 1);
    const w = randomSteals(balancer);
    if (beyondNode >= 0 && beyondNode < w) return balancer.stealFrom(balancer.victims.anywhere());
    if (beyondNode == w) askNeighbours(balancer, pesPerNode);
  }
  return node.nPes > 1 && balancer.stealFrom(balancer.victims.onThisNode());
}

function randomSteals(balancer: LoadBalancer): i64 {
  return max(balancer.settings.get(Option.RandomSteals), 1);
}

/**
 * The vertices are every `stride`th PE, numbered with z digits. An edge adds one to a digit, and
 * goes round to zero where there is no such vertex. So every vertex can reach every other.
 */
function askNeighbours(balancer: LoadBalancer, stride: i32): void {
  const vertices = (nPes + stride - 1) / stride;
  const me = myPe / stride;
  const radix = radixFor(vertices, balancer.settings.get(Option.Dimensions));
  for (let unit = 1; unit < vertices; unit *= radix) {
    const digit = (me / unit) % radix;
    const neighbour = digit + 1 < radix && me + unit < vertices ? me + unit : me - digit * unit;
    if (neighbour != me) balancer.requests.ask(neighbour * stride);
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
