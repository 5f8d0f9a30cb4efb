// The queue that split queues replaced (Dinan et al., ICPP 2008): the owner takes the lock for every
// task, and a thief holds it while it copies. It borrows SDC's words. The owner keeps only its
// next task private.

import { LockScheme } from '../abi';
import { fetch, swap } from '../rma/atomics';
import { myPe } from '../rma/job';
import { putWord, releaseFence } from '../rma/primitives';
import { Protocol } from './protocol';
import { NoSteal } from './ring';
import { Sdc } from './sdc';


@unmanaged
export class Locked extends Sdc {
  /** The ring's `emptyAt` stays 0, so the owner comes to `release` before every task. */
  initLocked(scheme: LockScheme): void {
    this.init(scheme);
    this.release = this.reacquire = (self: Protocol): void => pushAndPop(changetype<Sdc>(self));
    this.reclaim = (self: Protocol): void => {
      self.ring.reclaimed = fetch<u64>(changetype<Sdc>(self).tail, myPe);
    };
    this.steal = (self: Protocol, victim: i32, chunk: u32): i32 =>
      steal(changetype<Sdc>(self), victim, chunk);
  }
}

/** Under one hold of the lock: pushes what the last task spawned, and pops the next task. */
function pushAndPop(queue: Sdc): void {
  const ring = queue.ring;
  releaseFence(); // The tasks before the word that points to them.
  queue.lock(myPe);
  const tail = fetch<u64>(queue.tail, myPe);
  const head = ring.headPosition;
  ring.split = head > tail ? head - 1 : tail;
  swap<u64>(queue.split, ring.split, myPe);
  queue.unlock(myPe);
}

function steal(queue: Sdc, victim: i32, chunk: u32): i32 {
  if (queue.sharedAt(victim) <= 0) return NoSteal.Aborted;
  queue.lock(victim);
  const shared = queue.sharedAt(victim);
  const count = shared ? queue.ring.share(shared, chunk) : 0;
  if (count) {
    queue.ring.copyFrom(victim, queue.seen.tail, count);
    // The owner reuses the slots as soon as it sees the tail pass them.
    putWord(queue.tail, queue.seen.tail + count, victim);
    releaseFence();
  }
  queue.unlock(victim);
  return count;
}
