// The levels within a node: its domains, such as caches and sockets, from the smallest to the node
// itself (Min, Iancu and Yelick, PGAS 2011). A domain is a run of ranks, counted from the node's first.

import { domainPes, myPe, pesPerNode } from '../../rma/job';

/** The size of a whole domain at `level`. From the last level on, it is the node's. */
export function pesAt(level: i32): i32 {
  const pes = domainPes(level);
  return pes ? min(pes, pesPerNode) : pesPerNode;
}

/** The lowest level at which this PE shares a domain with `pe`, which is on its node. */
export function levelOf(pe: i32): i32 {
  let level = 0;
  while ((pe % pesPerNode) / pesAt(level) != (myPe % pesPerNode) / pesAt(level)) level++;
  return level;
}
