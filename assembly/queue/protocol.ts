// How the shared part of a ring passes between its owner and thieves. Each protocol extends this
// record with its own words, and fills in the functions. protocols.ts chooses among them.

import { Ring } from './ring';


@unmanaged
export class Protocol {
  ring: Ring;
  /** Whether thieves take tasks themselves. If not, nothing is ever shared. */
  hasThieves: bool;
  /** Whether a thief reads before it claims, on its own node. A failed steal then writes nothing. */
  looksFirst: bool;
  /** Whether a steal changes the high half of the ring's `watched` word, or the low. */
  changesHighHalf: bool;

  // The owner's side.

  /** Shares the ring's `releaseCount` oldest private tasks, if it can. `watched` has reached `emptyAt`. */
  release: (self: Protocol) => void;
  /** Lets `release` be called while tasks are shared. Address 0 if it always can be. */
  prepareToAdd: (self: Protocol) => void;
  /** Takes back shared tasks that no thief has claimed. */
  reacquire: (self: Protocol) => void;
  /** Frees the slots that thieves have finished copying. */
  reclaim: (self: Protocol) => void;
  /** How many tasks are shared, by a recent value of the ring's `watched` word. */
  countShared: (self: Protocol, watched: u64) => u32;

  // The thief's side.

  /** Returns how many tasks it put on this PE's ring, or a `NoSteal`. A `chunk` of 0 means half. */
  steal: (self: Protocol, victim: i32, chunk: u32) => i32;
}
