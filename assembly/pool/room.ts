// The condition of a spawn that finds a bounded queue full: it runs the newest tasks, inside the
// current one, a batch at a time, until a slot is free.

import { Call } from '../abi';
import { WaitState } from './condition';
import { Scheduler } from './scheduler';


@unmanaged
export class Room {

  @inline
  static in(scheduler: Scheduler): Room {
    return changetype<Room>(scheduler);
  }

  /** If thieves are still copying every slot, or the PE has left, it runs nothing, and the spawn spills. */
  get isMet(): bool {
    const scheduler = changetype<Scheduler>(this);
    const queue = scheduler.queue;
    return scheduler.balancer.hasLeft || !queue.mustRunInline || !queue.refill();
  }


  @inline
  get call(): Call {
    return Call.Process;
  }

  /**
   * Running one task for each spawn would keep the ring full, so every later spawn would come here too,
   * and a batch function would never get enough tasks to fill its vectors.
   */
  @inline
  get batch(): u32 {
    return changetype<Scheduler>(this).queue.ring.capacity / 2;
  }

  /** That would make no room, and a pinned task expects to run alone. */
  @inline
  get servesOthers(): bool {
    return false;
  }


  @inline
  get allowsSearch(): bool {
    return false;
  }


  @inline
  poll(_isIdle: bool): WaitState {
    return WaitState.Finished;
  }


  @inline
  resume(): void {}
}
