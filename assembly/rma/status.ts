// Each PE says what it is blocked in. Barriers compare these records to catch mismatched
// collectives, and the launcher reads them to catch deadlocks.

import { Call, Fault, Status, STATUS_OFFSET, STOP_FLAG } from '../abi';
import { fail, segment } from './job';


@inline
export function statusWord(word: Status): usize {
  return segment + STATUS_OFFSET + word * 8;
}


@inline
export function setStatus(word: Status, value: i64): void {
  store<i64>(statusWord(word), value);
}


@inline
export function bumpStatus(word: Status): void {
  setStatus(word, load<i64>(statusWord(word)) + 1);
}

/** Records the call that this PE is entering. Every public call that can block starts here. */
@inline
export function announce(call: Call, a: i64 = 0, b: i64 = 0, c: i64 = 0, d: i64 = 0): void {
  setStatus(Status.Peer, -1);
  setStatus(Status.Call, call);
  setStatus(Status.Call + 1, a);
  setStatus(Status.Call + 2, b);
  setStatus(Status.Call + 3, c);
  setStatus(Status.Call + 4, d);
}

/** A symmetric address as a number that is the same on every PE. */
@inline
export function offsetOf(address: usize): i64 {
  return <i64>(address - segment);
}

/** Browsers are slow to terminate a busy worker, so long loops also stop by themselves. */
@inline
export function checkStop(): void {
  if (atomic.load<i32>(STOP_FLAG)) fail(Fault.Stopped, 0);
}
