// Lifelines (Saraswat et al., "Lifeline-based Global Load Balancing", PPoPP 2011): after w random
// steals have failed, a thief petitions its neighbours in a cyclic hypercube and lies dormant.

import { Option } from '../../abi';
import { myPe, nPes, pesPerNode } from '../../rma/job';
import { Team } from '../../sync/team';
import { Policy } from './policy';

export function seekByLifelines(policy: Policy): bool {
  const w = randomSteals(policy);
  if (policy.misses < w) return policy.stealFrom(policy.victims.next());
  if (policy.misses == w) petitionNeighbours(policy, 1);
  return false;
}

/** Between nodes only their first PEs act. The others get their work from within the node. */
export function seekHybrid(policy: Policy): bool {
  const node = Team.shared;
  if (node.myPe == 0 && node.nPes < nPes) {
    const beyondNode = policy.misses - <i64>(node.nPes - 1);
    const w = randomSteals(policy);
    if (beyondNode >= 0 && beyondNode < w) return policy.stealFrom(policy.victims.anywhere());
    if (beyondNode == w) petitionNeighbours(policy, pesPerNode);
  }
  return node.nPes > 1 && policy.stealFrom(policy.victims.onThisNode());
}

function randomSteals(policy: Policy): i64 {
  return max(policy.settings.get(Option.RandomSteals), 1);
}

/**
 * The vertices are every `stride`th PE, numbered with z digits. An edge adds one to a digit, and
 * goes round to zero where there is no such vertex. So every vertex can reach every other.
 */
function petitionNeighbours(policy: Policy, stride: i32): void {
  const vertices = (nPes + stride - 1) / stride;
  const me = myPe / stride;
  const radix = radixFor(vertices, policy.settings.get(Option.Dimensions));
  for (let unit = 1; unit < vertices; unit *= radix) {
    const digit = (me / unit) % radix;
    const neighbour = digit + 1 < radix && me + unit < vertices ? me + unit : me - digit * unit;
    if (neighbour != me) policy.petitions.ask(neighbour * stride);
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
