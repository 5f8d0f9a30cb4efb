// A ticket lock: first come, first served. Only the words at its home PE are used. As in ARMCI,
// waiters poll by a plain get, which leaves whatever serves that PE's atomics free.

import { Address } from '../layout';
import { compareSwap, fetchAdd } from '../rma/atomics';
import { nPes } from '../rma/job';
import { getValue, pauseInLine, sleepsInLine, wake } from '../rma/primitives';

/** A futex for each ticket in the line, so that a release wakes only the PE whose turn it is. */
@inline
function futexOf(ticket: u32): i32 {
  return nPes + <i32>(ticket % <u32>nPes);
}

/** Whoever embeds it chooses its line. */
@unmanaged
export class TicketLock {

  @sameLine private next: Address<u32>;


  @sameLine private serving: Address<u32>;

  acquire(home: i32): void {
    const ticket = fetchAdd<u32>(this.next, 1, home);
    if (getValue<u32>(this.serving, home) != ticket) this.awaitTurn(home, ticket);
  }

  /** Takes a ticket only if it would be served at once: a ticket cannot be handed back. */
  tryAcquire(home: i32): bool {
    const serving = getValue<u32>(this.serving, home);
    return compareSwap<u32>(this.next, serving, serving + 1, home) == serving;
  }

  /** True if the next PE in line had to be woken. */
  @inline
  release(home: i32): bool {
    const futex = futexOf(fetchAdd<u32>(this.serving, 1, home) + 1);
    const slept = sleepsInLine(futex);
    wake(futex);
    return slept;
  }

  private awaitTurn(home: i32, ticket: u32): void {
    const futex = futexOf(ticket);
    const ahead = futexOf(ticket - 1);
    let tries = 0;
    do pauseInLine(futex, ahead, tries++);
    while (getValue<u32>(this.serving, home) != ticket);
  }
}
