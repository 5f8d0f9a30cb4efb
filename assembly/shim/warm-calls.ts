// A warm job's calls, for src/job/warm/server.ts.

import { ArenaUser } from '../rma/arena';
import { Heap } from '../rma/heap';
import { WarmCall } from '../rma/warm-call';
import { hasSplitTeams } from '../sync/split';
import { Team } from '../sync/team';

export function beginWarmCall(members: i32): void {
  WarmCall.mine.begin(members);
}

export function endWarmCall(): void {
  WarmCall.mine.isAny = false;
}

/** Any other team comes from a split of one of these. */
export function hasRunCollective(): i32 {
  return <i32>(Team.world.hasMet || Team.shared.hasMet);
}

/** After a replacement: whether this PE has state that only a restart of all can put right. */
export function needsRestart(): i32 {
  return <i32>(Heap.mine.hasSymmetricBlocks || hasSplitTeams() || ArenaUser.mine.hasLeaked);
}

export function membersOfJob(): i32 {
  return WarmCall.mine.members;
}
