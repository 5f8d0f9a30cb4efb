// A ticket lock on two 32-bit words at `pe`: first come, first served.

import { compareSwap, fetch, fetchAdd } from '../rma/atomics';
import { nPes } from '../rma/job';
import { pauseInLine, wake } from '../rma/seam';

const NEXT = 0;
const SERVING = 4;

/** A bell for each ticket in the line, so that a release wakes only the PE whose turn it is. */
@inline
function bellOf(ticket: u32): i32 {
  return nPes + <i32>(ticket % <u32>nPes);
}

export function ticketAcquire(lock: usize, pe: i32): void {
  const ticket = fetchAdd<u32>(lock + NEXT, 1, pe);
  if (fetch<u32>(lock + SERVING, pe) != ticket) awaitTurn(lock, pe, ticket);
}

function awaitTurn(lock: usize, pe: i32, ticket: u32): void {
  const bell = bellOf(ticket);
  const ahead = bellOf(ticket - 1);
  let tries = 0;
  do pauseInLine(bell, ahead, tries++);
  while (fetch<u32>(lock + SERVING, pe) != ticket);
}

/** Takes a ticket only if it would be served at once: a ticket cannot be handed back. */
export function ticketTryAcquire(lock: usize, pe: i32): bool {
  const serving = fetch<u32>(lock + SERVING, pe);
  return compareSwap<u32>(lock + NEXT, serving, serving + 1, pe) == serving;
}


@inline
export function ticketRelease(lock: usize, pe: i32): void {
  wake(bellOf(fetchAdd<u32>(lock + SERVING, 1, pe) + 1));
}
