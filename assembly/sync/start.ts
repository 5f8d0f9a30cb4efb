import { LINE } from '../abi';
import { Heap } from '../rma/heap';
import { myPe, nPes, pesPerNode } from '../rma/job';
import { Team } from './team';

/** Sets up a PE's segment, once. It touches no word that a faster PE may have written already. */
export function startPe(): void {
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
