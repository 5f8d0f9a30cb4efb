// Tasks on their way to a named PE, and the one word through which others get a PE's attention.
//
//        63        62        61      59         0
//     | cancel | closed | petition | |  claimed  |
//
// A sender claims slots of the inbox with a fetch-add, puts its tasks, and counts them in `written`.
// The owner closes the inbox, waits for what was claimed, empties it, and opens it again. What
// does not fit waits in the sender's outbox, so no PE ever waits for a busy one.

import { LINE, SCRATCH_BYTES, SCRATCH_OFFSET } from '../abi';
import { TaskStack } from '../queue/task-stack';
import { add, fetch, fetchAdd, fetchAnd, fetchOr, or, swap } from '../rma/atomics';
import { myPe, nPes, segment } from '../rma/job';
import { releaseFence, glance, pause, put, quiet, wake } from '../rma/seam';

const CANCEL: u64 = (<u64>1) << 63;
const CLOSED: u64 = (<u64>1) << 62;
const PETITION: u64 = (<u64>1) << 61;
const CLAIMED: u64 = ((<u64>1) << 60) - 1;

// In an outbox or an inbox, a task's class has above it whether the balancer sent it, and then its
// destination.
const CLASS_MASK: u32 = 0xff;
export const GIFT: u32 = 0x100;
export const FIRST_OF_GIFT: u32 = 0x300;
const PE_SHIFT = 10;

export const MAILBOX_BYTES = 2 * LINE;


@inline
export function addressed(taskClass: u32, pe: i32): u32 {
  return taskClass | (pe << PE_SHIFT);
}


@inline
export function classIn(tag: u32): u32 {
  return tag & CLASS_MASK;
}


@unmanaged
export class Mailbox {
  // Tasks in this run.
  sent: u64;
  received: u64;
  inbox: usize;
  private capacity: u32;
  private slotBytes: usize;


  @inline
  get outbox(): TaskStack {
    return changetype<TaskStack>(changetype<usize>(this) + LINE / 2);
  }


  @inline
  private get attentionWord(): usize {
    return changetype<usize>(this) + LINE;
  }


  @inline
  private get writtenWord(): usize {
    return this.attentionWord + 8;
  }

  /** Asked before every task. The line is written only when there is news. */
  @inline
  get seemsQuiet(): bool {
    return glance(this.attentionWord) == 0;
  }


  @inline
  get hasNews(): bool {
    return fetch<u64>(this.attentionWord, myPe) != 0;
  }

  get hasTasks(): bool {
    return (fetch<u64>(this.attentionWord, myPe) & CLAIMED) != 0;
  }

  flagPetition(pe: i32): void {
    or<u64>(this.attentionWord, PETITION, pe);
    wake(pe);
  }

  /** Clears the flag, and returns whether it was set. */
  takePetitionFlag(): bool {
    return (fetchAnd<u64>(this.attentionWord, ~PETITION, myPe) & PETITION) != 0;
  }

  get cancelled(): bool {
    return (fetch<u64>(this.attentionWord, myPe) & CANCEL) != 0;
  }

  /** A barrier must follow before anyone sends. */
  reset(): void {
    this.sent = this.received = 0;
    memory.fill(this.attentionWord, 0, LINE);
  }

  attach(inbox: usize, capacity: u32, slotBytes: usize): void {
    this.inbox = inbox;
    this.capacity = capacity;
    this.slotBytes = slotBytes;
  }

  /** Once this returns, every PE sees the flag before it starts another task. */
  cancelAll(): void {
    for (let pe = 0; pe < nPes; pe++) or<u64>(this.attentionWord, CANCEL, pe);
    quiet();
    for (let pe = 0; pe < nPes; pe++) wake(pe);
  }

  /** Sends from the outbox. False if an inbox was full, and tasks are left. */
  flush(): bool {
    const outbox = this.outbox;
    const parcel = segment + SCRATCH_OFFSET;
    while (!outbox.isEmpty) {
      const pe = <i32>(outbox.newestTag >>> PE_SHIFT);
      const wanted = outbox.countAlike(PE_SHIFT, <u32>(SCRATCH_BYTES / this.slotBytes));

      // 1. Claim slots.
      const seen = fetchAdd<u64>(this.attentionWord, wanted, pe);
      const first = seen & CLAIMED;
      if (seen & CLOSED || first >= this.capacity) return false;
      const count = min(wanted, this.capacity - <u32>first);

      // 2. Fill them.
      for (let i: u32 = 0; i < count; i++)
        outbox.popInto(parcel + i * this.slotBytes, this.slotBytes);
      put(this.inbox + <usize>first * this.slotBytes, parcel, count * this.slotBytes, pe);
      releaseFence(); // The tasks before their count.

      // 3. Say so.
      add<u32>(this.writtenWord, count, pe);
      wake(pe);
      this.sent += count;
    }
    return true;
  }

  /** Stops senders, and returns how many tasks lie in the inbox. `open` must follow. */
  close(): u32 {
    const claimed = fetchOr<u64>(this.attentionWord, CLOSED, myPe) & CLAIMED;
    const count = <u32>min<u64>(claimed, this.capacity);
    for (let tries = 0; fetch<u32>(this.writtenWord, myPe) != count; tries++) pause(myPe, tries);
    this.received += count;
    return count;
  }

  open(): void {
    swap<u32>(this.writtenWord, 0, myPe);
    fetchAnd<u64>(this.attentionWord, ~(CLOSED | CLAIMED), myPe);
  }
}
