// The most loaded PE of a node as the victim (Werner, 2022). Each PE posts its number of tasks in a
// table at its node's first PE, so one read shows a thief the whole node.

import { lineAfter } from '../../layout';
import { firstOfNode } from '../../queue/idle-pes';
import { set } from '../../rma/atomics';
import { myPe, nPes, pesPerNode } from '../../rma/job';
import { get } from '../../rma/primitives';

/** A PE runs at most so many tasks before it posts its load again. */
export const TASKS_BETWEEN_POSTS: u32 = 8;


@inline
function tableBytes(): usize {
  return lineAfter(0, min(pesPerNode, nPes) * sizeof<u32>());
}


@unmanaged
export class Loads {
  /** Address 0 unless the policy needs it. This PE's copy of a node's table follows it. */
  table: usize;
  private posted: u32;

  static get bytes(): usize {
    return 2 * tableBytes();
  }

  post(tasks: u32): void {
    if (tasks == this.posted) return;
    this.posted = tasks;
    set<u32>(this.table + (myPe % pesPerNode) * sizeof<u32>(), tasks, firstOfNode());
  }

  /**
   * By turns: the thief's own node, unless no PE there has a task to spare; the node of `random`; and
   * `random` itself, or a stale count could hide the rest of a node for good.
   */
  victim(misses: u32, random: i32, members: i32): i32 {
    if (misses % 3 == 2) return random;
    const near = misses % 3 == 0 ? this.mostLoaded(myPe, members) : myPe;
    return near != myPe ? near : this.mostLoaded(random, members);
  }

  /** Among the other members on `pe`'s node. If none has more than one task, it is `pe`. */
  private mostLoaded(pe: i32, members: i32): i32 {
    const first = pe - (pe % pesPerNode);
    const count = min(pesPerNode, members - first);
    if (count < 2) return pe;
    const loads = this.table + tableBytes();
    get(loads, this.table, count * sizeof<u32>(), first);
    let most: u32 = 1;
    for (let i = 0; i < count; i++) {
      const tasks = load<u32>(loads + i * sizeof<u32>());
      if (tasks <= most || first + i == myPe) continue;
      most = tasks;
      pe = first + i;
    }
    return pe;
  }
}
