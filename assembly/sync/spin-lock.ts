// A spinlock on one 32-bit word at `pe`: one swap when free, but not fair.

import { swap } from '../rma/atomics';
import { myPe, spins } from '../rma/job';
import { spin, pause } from '../rma/primitives';

const BACK_OFF_STEP = 32;
const MAX_BACK_OFF = 1024;


@inline
export function spinTryAcquire(lock: usize, pe: i32): bool {
  return swap<u32>(lock, 1, pe) == 0;
}

export function spinAcquire(lock: usize, pe: i32): void {
  let tries = 0;
  while (!spinTryAcquire(lock, pe)) tries = backOff(tries);
}


@inline
export function spinRelease(lock: usize, pe: i32): void {
  swap<u32>(lock, 0, pe);
}

/**
 * Stays away from the lock for a while that grows with the wait so far, so that waiters do not
 * flood its home. Returns the new count of tries.
 */
export function backOff(tries: i32): i32 {
  const until = min(tries + min(BACK_OFF_STEP + tries, MAX_BACK_OFF), spins);
  pause(myPe, tries++);
  if (tries < until) spin(tries, until);
  return max(tries, until);
}
