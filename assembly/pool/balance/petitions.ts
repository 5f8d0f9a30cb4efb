// Requests for work that wait at the victim until it answers. Lifelines, requests and work sharing
// are all made of these. A thief has at most one at each victim, so a bit is enough.

import { LINE } from '../../abi';
import { TaskQueue } from '../../queue/task-queue';
import { setClassBelow, classBelow } from '../../queue/task-stack';
import { and, fetch, fetchOr, or, swap } from '../../rma/atomics';
import { myPe, nPes } from '../../rma/job';
import { copy, releaseFence, wake } from '../../rma/seam';
import { addressed, FIRST_OF_GIFT, GIFT, Mailbox } from '../mailbox';
import { bitOf, setBytes, wordOf } from './pe-set';


@unmanaged
export class Petitions {
  queue: TaskQueue;
  mailbox: Mailbox;
  /** How many thieves wait for this PE's answer. */
  count: u32;
  /** The thief that was answered last. They take turns. */
  private last: i32;

  static get bytes(): usize {
    return LINE + 3 * setBytes();
  }

  /** Thieves add themselves here. */
  @inline
  private get arriving(): usize {
    return changetype<usize>(this) + LINE;
  }

  /** The victims that this PE waits for. Each removes itself when it has answered. */
  @inline
  private get asked(): usize {
    return this.arriving + setBytes();
  }

  /** Private: the thieves that `collect` has found. */
  @inline
  private get waiting(): usize {
    return this.asked + setBytes();
  }

  // The thief's side.

  isOpen(victim: i32): bool {
    return (fetch<u64>(wordOf(this.asked, victim), myPe) & bitOf(victim)) != 0;
  }

  /** Does not block. False if the victim has yet to answer the last time. */
  ask(victim: i32): bool {
    if (this.isOpen(victim)) return false;
    fetchOr<u64>(wordOf(this.asked, victim), bitOf(victim), myPe);
    or<u64>(wordOf(this.arriving, myPe), bitOf(myPe), victim);
    releaseFence(); // The bit before the flag that sends the victim looking for it.
    this.mailbox.flagPetition(victim);
    return true;
  }

  // The victim's side.

  /** After the mailbox's flag has been cleared: a bit that this misses will raise it again. */
  collect(): void {
    for (let at: usize = 0; at < setBytes(); at += 8) {
      if (!fetch<u64>(this.arriving + at, myPe)) continue;
      const thieves = swap<u64>(this.arriving + at, 0, myPe);
      store<u64>(this.waiting + at, load<u64>(this.waiting + at) | thieves);
      this.count += <u32>popcnt(thieves);
    }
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

  /** Answers with the newest `tasks` private tasks. None is a refusal. */
  answer(thief: i32, tasks: u32): void {
    const word = wordOf(this.waiting, thief);
    store<u64>(word, load<u64>(word) & ~bitOf(thief));
    this.count--;
    this.last = thief;
    if (tasks) this.give(thief, tasks);
    releaseFence(); // Or the thief could take the answer for a refusal.
    and<u64>(wordOf(this.asked, myPe), ~bitOf(myPe), thief);
    wake(thief);
  }

  /** Mails the newest `tasks` private tasks. The outbox is a stack, so they arrive oldest first. */
  give(pe: i32, tasks: u32): void {
    const ring = this.queue.ring;
    const head = ring.headPosition;
    for (let i: u32 = 1; i <= tasks; i++) {
      const slot = this.mailbox.outbox.push(ring.slotBytes);
      const end = slot + ring.slotBytes;
      copy(slot, ring.slot(head - i), ring.slotBytes);
      setClassBelow(end, addressed(classBelow(end), pe) | (i == tasks ? FIRST_OF_GIFT : GIFT));
    }
    ring.seek(head - tasks);
    this.mailbox.flush();
  }
}
