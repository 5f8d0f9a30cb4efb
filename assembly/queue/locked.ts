// The queue that split queues replaced (Dinan et al., ICPP 2008): the owner takes the lock for every
// task, and a thief holds it while it copies. It borrows SDC's words. The owner keeps only its
// next task private.

import { fetch, swap } from '../rma/atomics';
import { myPe } from '../rma/job';
import { releaseFence, putWord } from '../rma/seam';
import { NoSteal } from './ring';
import { SdcRing, sharedCount } from './sdc';


@unmanaged
export class LockedOwner extends SdcRing {
  /** Under one hold of the lock: pushes what the last task spawned, and pops the next task. */
  pushAndPop(): void {
    releaseFence(); // The tasks before the word that points to them.
    this.lock(myPe);
    const tail = fetch<u64>(this.tailWord, myPe);
    const head = this.headPosition;
    this.split = head > tail ? head - 1 : tail;
    swap<u64>(this.splitWord, this.split, myPe);
    this.unlock(myPe);
  }

  reclaim(): void {
    this.reclaimed = fetch<u64>(this.tailWord, myPe);
  }
}

/** Returns the number of tasks that it put on `ring`, or a `NoSteal`. */
export function lockedSteal(ring: SdcRing, victim: i32, chunk: u32): i32 {
  if (sharedCount(ring, victim) <= 0) return NoSteal.Aborted;
  ring.lock(victim);
  const shared = sharedCount(ring, victim);
  const count = shared ? ring.share(shared, chunk) : 0;
  if (count) {
    ring.copyFrom(victim, ring.seenTail, count);
    // The owner reuses the slots as soon as it sees the tail pass them.
    putWord(ring.tailWord, ring.seenTail + count, victim);
    releaseFence();
  }
  ring.unlock(victim);
  return count;
}
