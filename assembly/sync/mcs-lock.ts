// The queue lock of Mellor-Crummey and Scott (TOCS 1991): first come, first served, and every PE
// waits on its own memory. Words hold a rank plus one, so that zero is nobody.

import { LINE } from '../abi';
import { compareSwap, fetch, swap } from '../rma/atomics';
import { myPe, nPes } from '../rma/job';
import { pauseInLine, wake } from '../rma/seam';

/** At the lock's home: the last PE in the line. */
const TAIL = 0;
// At each PE. Both are zero again by the time it leaves the line.
const SUCCESSOR = LINE;
const GRANTED = LINE + 4;

export function mcsAcquire(lock: usize, home: i32): void {
  const ahead = swap<i32>(lock + TAIL, myPe + 1, home);
  if (ahead == 0) return;
  send(lock, SUCCESSOR, ahead - 1);
  receive(lock, GRANTED, ahead - 1);
}

export function mcsTryAcquire(lock: usize, home: i32): bool {
  return compareSwap<i32>(lock + TAIL, 0, myPe + 1, home) == 0;
}

export function mcsRelease(lock: usize, home: i32): void {
  const alone = fetch<i32>(lock + SUCCESSOR, myPe) == 0;
  if (alone && compareSwap<i32>(lock + TAIL, myPe + 1, 0, home) == myPe + 1) return;
  // Someone has joined the line, though it may not have told us yet.
  send(lock, GRANTED, receive(lock, SUCCESSOR, myPe));
}

/**
 * A bell for each word, so that joining the line does not wake the PE that sleeps ahead. Neither is
 * the PE's own bell, which every put to it rings.
 */
@inline
function bellOf(word: i32, pe: i32): i32 {
  return (word == GRANTED ? nPes : 2 * nPes) + pe;
}

/** Blocking, so the word lands even if this PE computes for an hour next. */
function send(lock: usize, word: i32, pe: i32): void {
  swap<i32>(lock + word, myPe + 1, pe);
  wake(bellOf(word, pe));
}

/** Waits for a `send`, clears the word, and returns the sender. */
function receive(lock: usize, word: i32, ahead: i32): i32 {
  for (let tries = 0; fetch<i32>(lock + word, myPe) == 0; tries++) {
    pauseInLine(bellOf(word, myPe), bellOf(GRANTED, ahead), tries);
  }
  return swap<i32>(lock + word, 0, myPe) - 1;
}
