import {
  ARENA_STATE,
  ARENA_USER_OFFSET,
  FREED_BLOCKS_ROOM,
  HEAP_STATE_BYTES,
  KERNEL_CLAIMS,
  KERNEL_DATA_END,
  KERNEL_PAGE,
  LINE,
  Stat,
  STATS_BYTES,
  Status,
  STATUS_BYTES,
  TEAM_BYTES,
  WARM_CALL_OFFSET,
} from '../abi';
import { ArenaUser } from '../rma/arena';
import { Heap } from '../rma/heap';
import { myPe, nPes, pesPerNode } from '../rma/job';
import { forgetLocalBlocks, FREED_BLOCKS_BYTES } from '../rma/local';
import { WarmCall } from '../rma/warm-call';
import { Team } from './team';

/** Sets up a PE's segment, once. It touches no word that a faster PE may have written already. */
export function startPe(): void {
  if (KERNEL_CLAIMS + 4 * (KERNEL_DATA_END / KERNEL_PAGE) > ARENA_STATE)
    ERROR('The job-wide words do not fit.');
  if (8 * (Status.WorldBarriers + 1) > STATUS_BYTES) ERROR('The status does not fit.');
  if (8 * Stat.Count > STATS_BYTES) ERROR('The statistics do not fit.');
  if (offsetof<Heap>() > <usize>HEAP_STATE_BYTES) ERROR("The heap's record does not fit.");
  if (FREED_BLOCKS_BYTES > <usize>FREED_BLOCKS_ROOM) ERROR('The freed blocks do not fit.');
  if (offsetof<WarmCall>() > <usize>(ARENA_USER_OFFSET - WARM_CALL_OFFSET))
    ERROR("A warm call's record does not fit.");
  if (offsetof<Team>() > <usize>TEAM_BYTES) ERROR('A team does not fit.');

  // A replacement keeps the teams' records: later barriers go on from their counts.
  if (ArenaUser.mine.takeOver()) {
    WarmCall.mine.isAny = true; // Its set-up runs alone.
    forgetLocalBlocks();
  }
  Heap.mine.init();
  Team.world.init(0, 1, nPes);
  const first = myPe - (myPe % pesPerNode);
  Team.shared.init(first, 1, min(pesPerNode, nPes - first));
}

/** For a module that is its PE's only one. Returns `bytes` of the heap, for the host's own use. */
export function startAlone(bytes: usize): usize {
  startPe();
  return Heap.mine.reserve(bytes, LINE, true);
}
