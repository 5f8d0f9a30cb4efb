// The thieves that wait for this PE's answer. Each has at most one request here, so a bit is enough.

import { Stat } from '../../abi';
import { lineAfter } from '../../layout';
import { fetch, or, swap } from '../../rma/atomics';
import { myPe, nPes } from '../../rma/job';
import { releaseFence } from '../../rma/primitives';
import { Mailbox } from '../mailbox';
import { count } from '../stats';
import { bitOf, setBytes, wordOf } from './pe-set';


@unmanaged
export class Thieves {
  mailbox: Mailbox;
  count: u32;
  /** The thief that was answered last. They take turns. */
  private last: i32;
  /** A set of PEs that others add to. */
  private arriving: usize;
  /** A private set: those that `collect` has found. */
  private waiting: usize;

  static get bytes(): usize {
    return 2 * lineAfter(0, setBytes());
  }

  /** `sets` is zeroed, symmetric, and starts a line. */
  init(sets: usize, mailbox: Mailbox): void {
    this.mailbox = mailbox;
    this.arriving = sets;
    this.waiting = lineAfter(sets, setBytes());
  }

  /** Makes `thief` one of those that wait at `victim`. Does not block. */
  enlist(thief: i32, victim: i32): void {
    or<u64>(wordOf(this.arriving, thief), bitOf(thief), victim);
    releaseFence(); // The bit before the flag that sends the victim looking for it.
    this.mailbox.flagRequest(victim);
  }

  /**
   * After the mailbox's flag has been cleared: a bit that this misses will raise it again. Returns
   * how many are new.
   */
  collect(): u32 {
    let found: u32 = 0;
    for (let at: usize = 0; at < setBytes(); at += 8) {
      if (!fetch<u64>(this.arriving + at, myPe)) continue;
      const thieves = swap<u64>(this.arriving + at, 0, myPe);
      store<u64>(this.waiting + at, load<u64>(this.waiting + at) | thieves);
      found += <u32>popcnt(thieves);
    }
    this.count += found;
    count(Stat.RequestsReceived, found);
    return found;
  }

  /** The thief whose turn it is. There must be one. */
  next(): i32 {
    let pe = this.last + 1;
    let above: u64;
    do {
      if (pe >= nPes) pe = 0;
      above = load<u64>(wordOf(this.waiting, pe)) >>> (pe & 63);
      pe = above ? pe + <i32>ctz(above) : (pe | 63) + 1;
    } while (!above);
    return pe;
  }

  remove(thief: i32): void {
    const word = wordOf(this.waiting, thief);
    store<u64>(word, load<u64>(word) & ~bitOf(thief));
    this.count--;
    this.last = thief;
  }
}
