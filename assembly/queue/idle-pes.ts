// The PEs of one node that have no task. Owners read how many there are, to share a task for each, and
// wake those that sleep. docs/internals/waking.md has the protocol, and why no wake-up is lost.
//
// The words lie at the node's first PE. They change only when a PE runs out of tasks or finds some,
// so the owners' reads seldom miss in the cache.

import { Address } from '../layout';
import { fetch, fetchAdd, fetchAnd, fetchOr } from '../rma/atomics';
import { myPe, pesPerNode } from '../rma/job';
import { ptr, wake } from '../rma/primitives';

/** The most PEs that one process can have. In a larger simulated node, the others are never woken. */
const MOST_SLEEPERS = 512;
const SLEEPER_WORDS = 8;


@inline
export function firstOfNode(): i32 {
  return myPe - (myPe % pesPerNode);
}


@unmanaged
export class IdlePes {
  /** Where a plain load finds the count. While offers are lazy, it is a word that stays zero. */
  watched: usize;
  private alwaysZero: u32;
  isEager: bool;
  /** Whether the count includes this PE. */
  private isCounted: bool;
  /** Whether this PE has set its bit among the sleepers. A waker may have cleared it since. */
  private hasRegistered: bool;


  @shared private countWord: Address<u32>;


  @shared(SLEEPER_WORDS) private sleepers: Address<u64>;

  /** Before a run's opening barrier. */
  start(isEager: bool): void {
    this.isEager = isEager;
    this.watched = isEager ? ptr(this.countWord, firstOfNode()) : this.zeroWord;
  }

  get zeroWord(): usize {
    return changetype<usize>(this) + offsetof<IdlePes>('alwaysZero');
  }

  // The owner's side.

  /** It may be out of date, which costs only speed. */
  @inline
  get count(): u32 {
    return this.watched ? load<u32>(this.watched) : fetch<u32>(this.countWord, firstOfNode());
  }

  /** After the atomic that shared them: wakes a sleeper for each of `tasks`, as far as there are any. */
  wakeFor(tasks: u32): void {
    const first = firstOfNode();
    for (let base = 0; tasks > 0 && base < min(pesPerNode, MOST_SLEEPERS); base += 64) {
      const word = this.sleepers + base / 8;
      for (let asleep = fetch<u64>(word, first); asleep && tasks > 0;) {
        const bit = asleep & (0 - asleep);
        // Whoever clears the bit wakes the PE, so two owners never count the same one.
        asleep = fetchAnd<u64>(word, ~bit, first);
        if (asleep & bit) {
          wake(first + base + <i32>ctz(bit));
          tasks--;
        }
        asleep &= ~bit;
      }
    }
  }

  // The thief's side.

  enter(): void {
    if (!this.isEager || this.isCounted) return;
    this.isCounted = true;
    fetchAdd<u32>(this.countWord, 1, firstOfNode());
  }

  /** Before this PE sleeps. It must then try every PE of its node once more. */
  register(): void {
    this.hasRegistered = myPe % pesPerNode < MOST_SLEEPERS;
    if (this.hasRegistered) fetchOr<u64>(this.myWord, myBit(), firstOfNode());
  }


  @inline
  get mayRegister(): bool {
    return this.isCounted && !this.hasRegistered;
  }

  /** True, once, if an owner has woken this PE since it registered. */
  wasWoken(): bool {
    if (!this.hasRegistered || fetch<u64>(this.myWord, firstOfNode()) & myBit()) return false;
    this.hasRegistered = false;
    return true;
  }

  /** A PE that was woken for a task, and goes without having stolen, wakes another in its place. */
  @inline
  leave(owesWake: bool = false): void {
    if (this.isCounted) this.uncount(owesWake);
  }

  private uncount(owesWake: bool): void {
    const first = firstOfNode();
    if (this.hasRegistered && !(fetchAnd<u64>(this.myWord, ~myBit(), first) & myBit()))
      owesWake = true;
    this.isCounted = this.hasRegistered = false;
    fetchAdd<u32>(this.countWord, <u32>-1, first);
    if (owesWake) this.wakeFor(1);
  }


  @inline
  private get myWord(): usize {
    return this.sleepers + ((myPe % pesPerNode) / 64) * 8;
  }
}


@inline
function myBit(): u64 {
  return (<u64>1) << ((myPe % pesPerNode) & 63);
}
