// The queue of the balancers whose victims send their tasks themselves: no thief ever touches it.

import { Address } from '../layout';
import { Protocol } from './protocol';
import { NoSteal } from './ring';


@unmanaged
export class Unshared extends Protocol {
  /** Stays 0, so the ring never seems to need a release. */
  @embedded private idleWord: Address<u64>;

  init(): void {
    this.ring.watched = this.idleWord;
    this.ring.emptyAt = u64.MAX_VALUE;
    this.release = this.reacquire = (): void => {};
    this.reclaim = (self: Protocol): void => {
      self.ring.reclaimed = self.ring.split;
    };
    this.countShared = (): u32 => 0;
    this.steal = (): i32 => NoSteal.Aborted;
  }
}
