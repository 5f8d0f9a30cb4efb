// Waits and tests on an element type that is known only at run time. The shim stages the value to
// compare with, as an element of that type.

import { Compare, Probe, Quantifier, Type } from '../abi';
import { test, waitUntil } from '../rma/wait';
import { watchSet } from '../rma/wait-set';


@inline
function check<T>(address: usize, compare: Compare, value: usize, block: bool): bool {
  if (!block) return test<T>(address, compare, load<T>(value));
  store<T>(value, waitUntil<T>(address, compare, load<T>(value)));
  return true;
}

/** With `block`, it waits, and replaces the staged value with the one that ended the wait. */
export function watch(
  type: Type,
  address: usize,
  compare: Compare,
  value: usize,
  block: bool,
): bool {
  if (type == Type.I32) return check<i32>(address, compare, value, block);
  if (type == Type.U32) return check<u32>(address, compare, value, block);
  if (type == Type.I64) return check<i64>(address, compare, value, block);
  if (type == Type.U64) return check<u64>(address, compare, value, block);
  if (type == Type.F64) return check<f64>(address, compare, value, block);
  if (type == Type.F32) return check<f32>(address, compare, value, block);
  if (type == Type.I16) return check<i16>(address, compare, value, block);
  if (type == Type.U16) return check<u16>(address, compare, value, block);
  if (type == Type.I8) return check<i8>(address, compare, value, block);
  return check<u8>(address, compare, value, block);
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
