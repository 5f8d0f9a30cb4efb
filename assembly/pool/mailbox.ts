// Tasks on their way to a named PE, and the one word through which others get a PE's attention.
//
//     63         5    4           3           2        1        0
//     | claimed  | resize | scope cancel | request | closed | cancel |
//
// A sender claims slots of the inbox with a fetch-add, puts its tasks, and counts them in `written`.
// The owner closes the inbox, waits for what was claimed, empties it, and opens it again. What
// does not fit waits in the sender's outbox, so no PE ever waits for a busy one.

import { SCRATCH_BYTES, SCRATCH_OFFSET } from '../abi';
import { Address } from '../layout';
import { TaskStack } from '../queue/task-stack';
import { add, fetch, fetchAdd, fetchAnd, fetchOr, or, swap } from '../rma/atomics';
import { myPe, nPes, segment } from '../rma/job';
import { releaseFence, loadRelaxed, pause, put, quiet, wake } from '../rma/primitives';

export const CANCEL: u64 = 1;
const CLOSED: u64 = 2;
export const REQUEST: u64 = 4;
export const SCOPE_CANCEL: u64 = 8;
export const RESIZE: u64 = 16;
const FLAGS = CANCEL | REQUEST | SCOPE_CANCEL | RESIZE;
/** The count takes the top bits: senders that find the inbox full still add to it, so it can grow large. */
const CLAIMED_SHIFT = 5;

/** In the outbox, each task comes after its destination. */
export const DESTINATION_BYTES: usize = 8;


@unmanaged
export class Mailbox {
  // Tasks in this run.
  sent: u64;
  received: u64;
  inbox: usize;
  private capacity: u32;
  private slotBytes: usize;


  @embedded outbox: TaskStack;


  @shared attentionWord: Address<u64>;


  @sameLine private writtenWord: Address<u32>;

  /** Asked before every task. The line is written only when another PE sends something. */
  @inline
  get seemsQuiet(): bool {
    return loadRelaxed(this.attentionWord) == 0;
  }


  @inline
  get attention(): u64 {
    return fetch<u64>(this.attentionWord, myPe);
  }

  get hasTasks(): bool {
    return fetch<u64>(this.attentionWord, myPe) >>> CLAIMED_SHIFT != 0;
  }

  flagRequest(pe: i32): void {
    or<u64>(this.attentionWord, REQUEST, pe);
    wake(pe);
  }

  /** Clears the flags, and returns those that were set. */
  takeFlags(): u64 {
    return fetchAnd<u64>(this.attentionWord, ~FLAGS, myPe);
  }

  get hasCancelFlag(): bool {
    return (fetch<u64>(this.attentionWord, myPe) & CANCEL) != 0;
  }

  /** A barrier must follow before anyone sends. */
  reset(): void {
    this.sent = this.received = 0;
    store<u64>(this.attentionWord, 0);
    store<u32>(this.writtenWord, 0);
  }

  attach(inbox: usize, capacity: u32, slotBytes: usize): void {
    this.inbox = inbox;
    this.capacity = capacity;
    this.slotBytes = slotBytes;
  }

  /** Once this returns, every PE sees the flag before it starts another task. */
  flagAll(flag: u64): void {
    for (let pe = 0; pe < nPes; pe++) or<u64>(this.attentionWord, flag, pe);
    quiet();
    for (let pe = 0; pe < nPes; pe++) wake(pe);
  }

  /** Returns the slot of a task that the next `flush` sends to `pe`. */
  post(pe: i32, slotBytes: usize): usize {
    const entry = this.outbox.push(DESTINATION_BYTES + slotBytes);
    store<i32>(entry, pe);
    return entry + DESTINATION_BYTES;
  }

  /** Sends from the outbox. False if an inbox was full, and tasks are left. */
  flush(): bool {
    const outbox = this.outbox;
    const staging = segment + SCRATCH_OFFSET;
    while (!outbox.isEmpty) {
      const pe = load<i32>(outbox.newest);
      const wanted = outbox.countAlike(<u32>(SCRATCH_BYTES / this.slotBytes));

      // 1. Claim slots.
      const seen = fetchAdd<u64>(this.attentionWord, (<u64>wanted) << CLAIMED_SHIFT, pe);
      const first = seen >>> CLAIMED_SHIFT;
      if (seen & CLOSED || first >= this.capacity) return false;
      const count = min(wanted, this.capacity - <u32>first);

      // 2. Fill them.
      for (let i: u32 = 0; i < count; i++)
        outbox.popInto(staging + i * this.slotBytes, this.slotBytes, DESTINATION_BYTES);
      put(this.inbox + <usize>first * this.slotBytes, staging, count * this.slotBytes, pe);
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
    const claimed = fetchOr<u64>(this.attentionWord, CLOSED, myPe) >>> CLAIMED_SHIFT;
    const count = <u32>min<u64>(claimed, this.capacity);
    for (let tries = 0; fetch<u32>(this.writtenWord, myPe) != count; tries++) pause(myPe, tries);
    this.received += count;
    return count;
  }

  open(): void {
    swap<u32>(this.writtenWord, 0, myPe);
    fetchAnd<u64>(this.attentionWord, FLAGS, myPe);
  }
}
