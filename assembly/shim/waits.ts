// Waits and tests on an element type that is known only at run time. As in scalars.ts, each comes
// twice: on numbers and on bigints. The shim has checked that an integer type can hold the value.

import { Call, Compare, Probe, Quantifier, Type } from '../abi';
import { announce, offsetOf } from '../rma/status';
import { test, waitInCall, waitUntil } from '../rma/wait';
import { watchSet } from '../rma/wait-set';


@inline
function watch<T, Value>(address: usize, compare: Compare, value: Value, block: bool): Value {
  if (block) return <Value>waitUntil<T>(address, compare, <T>value);
  return <Value>i32(test<T>(address, compare, <T>value));
}

/** With `block`, returns the element that ended the wait. Without, 1 if the test holds, or else 0. */
export function watchNumber(
  type: Type,
  address: usize,
  compare: Compare,
  value: f64,
  block: bool,
): f64 {
  if (type == Type.I32) return watch<i32, f64>(address, compare, value, block);
  if (type == Type.U32) return watch<u32, f64>(address, compare, value, block);
  if (type == Type.F64) return watch<f64, f64>(address, compare, value, block);
  if (type == Type.F32) return watch<f32, f64>(address, compare, value, block);
  if (type == Type.I16) return watch<i16, f64>(address, compare, value, block);
  if (type == Type.U16) return watch<u16, f64>(address, compare, value, block);
  if (type == Type.I8) return watch<i8, f64>(address, compare, value, block);
  return watch<u8, f64>(address, compare, value, block);
}

export function watchBigInt(
  type: Type,
  address: usize,
  compare: Compare,
  value: i64,
  block: bool,
): i64 {
  if (type == Type.I64) return watch<i64, i64>(address, compare, value, block);
  return watch<u64, i64>(address, compare, value, block);
}

/** Tests one element of a wait set. */
@external('shim', 'probe')
declare function probeInShim(index: i32): Probe;

/** A set whose status and values are JavaScript arrays, which only the shim can read. */
@unmanaged
class ShimSet {
  probe(index: i32): Probe {
    return probeInShim(index);
  }
}

export function watchElements(
  type: Type,
  address: usize,
  length: i32,
  quantifier: Quantifier,
  block: bool,
): i32 {
  return watchSet<ShimSet>(changetype<ShimSet>(0), type, address, length, quantifier, block);
}

/** Waits until the counter at `arrivals` shows a halo from each of so many neighbours. */
export function waitForGhosts(arrivals: usize, neighbours: i32): void {
  announce(Call.UpdateGhosts, offsetOf(arrivals));
  waitInCall<i32>(arrivals, Compare.Eq, neighbours);
}
