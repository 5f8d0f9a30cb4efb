// Requests for work that wait at the victim until it answers. Lifelines, requests and work sharing
// are all made of these. A thief has at most one at each victim, so a bit is enough.

import { lineAfter } from '../../layout';
import { TaskQueue } from '../../queue/task-queue';
import { setClassBelow, classBelow } from '../../queue/task-stack';
import { and, fetch, fetchOr, or, swap } from '../../rma/atomics';
import { myPe, nPes } from '../../rma/job';
import { copy, releaseFence, wake } from '../../rma/primitives';
import { Mailbox } from '../mailbox';
import { FIRST_PUSHED, PUSHED } from '../tag';
import { bitOf, setBytes, wordOf } from './pe-set';


@unmanaged
export class StealRequests {
  private queue: TaskQueue;
  private mailbox: Mailbox;
  /** How many thieves wait for this PE's answer. */
  count: u32;
  /** The thief that was answered last. They take turns. */
  private last: i32;
  // Three sets of PEs follow the record, each on lines of its own.
  /** Thieves add themselves here. */
  private arriving: usize;
  /** The victims that this PE waits for. Each removes itself when it has answered. */
  private asked: usize;
  /** Private: the thieves that `collect` has found. */
  private waiting: usize;

  static get bytes(): usize {
    return lineAfter(0, offsetof<StealRequests>()) + 3 * lineAfter(0, setBytes());
  }

  /** `at` is zeroed, and starts a line. */
  static create(at: usize, queue: TaskQueue, mailbox: Mailbox): StealRequests {
    const requests = changetype<StealRequests>(at);
    requests.queue = queue;
    requests.mailbox = mailbox;
    requests.arriving = lineAfter(at, offsetof<StealRequests>());
    requests.asked = lineAfter(requests.arriving, setBytes());
    requests.waiting = lineAfter(requests.asked, setBytes());
    return requests;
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
    this.mailbox.flagRequest(victim);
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

  /** Answers with the newest `tasks` private tasks. An answer with no tasks is a refusal. */
  answer(thief: i32, tasks: u32): void {
    const word = wordOf(this.waiting, thief);
    store<u64>(word, load<u64>(word) & ~bitOf(thief));
    this.count--;
    this.last = thief;
    if (tasks) this.push(thief, tasks);
    releaseFence(); // Or the thief could take the answer for a refusal.
    and<u64>(wordOf(this.asked, myPe), ~bitOf(myPe), thief);
    wake(thief);
  }

  /** Mails the newest `tasks` private tasks. The outbox is a stack, so they arrive oldest first. */
  push(pe: i32, tasks: u32): void {
    const ring = this.queue.ring;
    const head = ring.headPosition;
    for (let i: u32 = 1; i <= tasks; i++) {
      const slot = this.mailbox.post(pe, ring.slotBytes);
      const end = slot + ring.slotBytes;
      copy(slot, ring.slot(head - i), ring.slotBytes);
      setClassBelow(end, classBelow(end) | (i == tasks ? FIRST_PUSHED : PUSHED));
    }
    ring.seek(head - tasks);
    this.mailbox.flush();
  }
}
