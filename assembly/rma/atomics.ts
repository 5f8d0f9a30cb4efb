// OpenSHMEM's atomics by name, for 32- and 64-bit integers; the adds take floats too. Those that
// fetch block; the rest are complete after the next `quiet`.

import { Amo } from '../abi';
import { amo, post } from './primitives';

/** Reads atomically. */
@inline
export function fetch<T>(address: usize, pe: i32): T {
  return amo<T>(Amo.Fetch, address, 0, 0, pe);
}

/** Writes `value` if the word holds `expected`. Returns what it held. */
@inline
export function compareSwap<T>(address: usize, expected: T, value: T, pe: i32): T {
  return amo<T>(Amo.CompareSwap, address, value, expected, pe);
}

/** Writes `value` and returns what the word held. */
@inline
export function swap<T>(address: usize, value: T, pe: i32): T {
  return amo<T>(Amo.Swap, address, value, 0, pe);
}

/** Writes `value` atomically. */
@inline
export function set<T>(address: usize, value: T, pe: i32): void {
  post<T>(Amo.Swap, address, value, pe);
}

/** Adds `value` and returns what the word held. */
@inline
export function fetchAdd<T>(address: usize, value: T, pe: i32): T {
  if (!isFloat<T>()) {
    return amo<T>(Amo.Add, address, value, 0, pe);
  } else if (sizeof<T>() == 4) {
    return <T>(
      reinterpret<f32>(amo<i32>(Amo.AddFloat, address, reinterpret<i32>(<f32>value), 0, pe))
    );
  } else {
    return <T>(
      reinterpret<f64>(amo<i64>(Amo.AddFloat, address, reinterpret<i64>(<f64>value), 0, pe))
    );
  }
}

/** Adds `value` atomically. */
@inline
export function add<T>(address: usize, value: T, pe: i32): void {
  if (!isFloat<T>()) post<T>(Amo.Add, address, value, pe);
  else if (sizeof<T>() == 4) post<i32>(Amo.AddFloat, address, reinterpret<i32>(<f32>value), pe);
  else post<i64>(Amo.AddFloat, address, reinterpret<i64>(<f64>value), pe);
}

/** Ands in `value` and returns what the word held. */
@inline
export function fetchAnd<T>(address: usize, value: T, pe: i32): T {
  return amo<T>(Amo.And, address, value, 0, pe);
}

/** Ands in `value` atomically. */
@inline
export function and<T>(address: usize, value: T, pe: i32): void {
  post<T>(Amo.And, address, value, pe);
}

/** Ors in `value` and returns what the word held. */
@inline
export function fetchOr<T>(address: usize, value: T, pe: i32): T {
  return amo<T>(Amo.Or, address, value, 0, pe);
}

/** Ors in `value` atomically. */
@inline
export function or<T>(address: usize, value: T, pe: i32): void {
  post<T>(Amo.Or, address, value, pe);
}

/** Xors in `value` and returns what the word held. */
@inline
export function fetchXor<T>(address: usize, value: T, pe: i32): T {
  return amo<T>(Amo.Xor, address, value, 0, pe);
}

/** Xors in `value` atomically. */
@inline
export function xor<T>(address: usize, value: T, pe: i32): void {
  post<T>(Amo.Xor, address, value, pe);
}
