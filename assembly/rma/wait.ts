// Point-to-point synchronisation on this PE's own memory.

import { Call, Compare, Wait } from '../abi';
import { fetch } from './atomics';
import { myPe } from './job';
import { flush, pause } from './primitives';
import { announce, offsetOf } from './status';
import { beginWait, endWait } from './trace';
import { typeOf } from './types';

/** Atomics come in 32 and 64 bits, so narrower values are cut from the word around them. */
@inline
function observe<T>(address: usize): T {
  if (isFloat<T>()) {
    if (sizeof<T>() == 4) return <T>reinterpret<f32>(fetch<u32>(address, myPe));
    else return <T>reinterpret<f64>(fetch<u64>(address, myPe));
  } else if (sizeof<T>() < 4) {
    return <T>(fetch<u32>(address & ~3, myPe) >>> (<u32>(address & 3) * 8));
  } else {
    return fetch<T>(address, myPe);
  }
}


@inline
function holds<T>(seen: T, compare: Compare, value: T): bool {
  if (compare == Compare.Eq) return seen == value;
  if (compare == Compare.Ne) return seen != value;
  if (compare == Compare.Lt) return seen < value;
  if (compare == Compare.Le) return seen <= value;
  if (compare == Compare.Gt) return seen > value;
  return seen >= value;
}

/** Whether the value at `address` on this PE compares with `value` as asked. */
export function test<T>(address: usize, compare: Compare, value: T): bool {
  if (holds<T>(observe<T>(address), compare, value)) return true;
  flush(); // The caller may be polling for the answer to a write of its own.
  return false;
}

/** Blocks until `test` would be true, and returns the value that made it so. */
export function waitUntil<T>(address: usize, compare: Compare, value: T): T {
  const bits = isFloat<T>() ? reinterpret<i64>(<f64>value) : <i64>value;
  announce(Call.WaitUntil, offsetOf(address), typeOf<T>(), compare, bits);
  return waitInCall<T>(address, compare, value);
}

/** The same, within a call that has announced itself. */
@inline
export function waitInCall<T>(address: usize, compare: Compare, value: T): T {
  const began = beginWait();
  let seen = observe<T>(address);
  for (let tries = 0; !holds<T>(seen, compare, value); tries++) {
    pause(myPe, tries);
    seen = observe<T>(address);
  }
  endWait(Wait.Value, began);
  return seen;
}
