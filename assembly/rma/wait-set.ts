// Waits and tests on all, any or some elements of an array on this PE.

import { Call, Compare, Probe, Quantifier, SCRATCH_OFFSET, Type, Wait } from '../abi';
import { myPe, segment } from './job';
import { pause } from './primitives';
import { announce, offsetOf } from './status';
import { beginWait, endWait } from './trace';
import { typeOf } from './types';
import { test } from './wait';

/**
 * `set.probe(index)` looks at one element. Returns, for `All`, whether all are satisfied; for
 * `Any`, an index or -1; for `Some`, how many were in the last pass.
 */
export function watchSet<S>(
  set: S,
  type: Type,
  address: usize,
  length: i32,
  quantifier: Quantifier,
  block: bool,
): i32 {
  if (!block) return watch<S>(set, address, length, quantifier, false);
  announce(Call.WaitSet, offsetOf(address), type, length, quantifier);
  const began = beginWait();
  const result = watch<S>(set, address, length, quantifier, true);
  endWait(Wait.Value, began);
  return result;
}

function watch<S>(set: S, address: usize, length: i32, quantifier: Quantifier, block: bool): i32 {
  if (quantifier == Quantifier.All) return i32(watchAll<S>(set, length, block));

  const any = quantifier == Quantifier.Any;
  const first = any ? nextStart(address, length) : 0;
  let satisfied = 0;
  for (let tries = 0; ; tries++) {
    let pending = false;
    for (let i = 0; i < length; i++) {
      const index = i < length - first ? first + i : i - (length - first);
      const found = set.probe(index);
      if (found == Probe.Pending) pending = true;
      if (found != Probe.Satisfied) continue;
      if (any) return (lastIndex = index);
      satisfied++;
    }
    if (satisfied || !pending || !block) break;
    pause(myPe, tries);
  }
  return any ? -1 : satisfied;
}

function watchAll<S>(set: S, length: i32, block: bool): bool {
  for (let index = 0; index < length; index++) {
    for (let tries = 0; set.probe(index) == Probe.Pending; tries++) {
      if (!block) return false;
      pause(myPe, tries);
    }
  }
  return true;
}

let lastAddress: usize = 0;
let lastIndex = 0;
let callsUntilJump: u32 = 0;
let random: u32 = 1;

/**
 * No satisfied element may starve. On one array `Any` goes round, for at least a lap. But calls that
 * take turns could reset each other's place for ever, so after a random while it jumps.
 */
function nextStart(address: usize, length: i32): i32 {
  if (address != lastAddress || callsUntilJump == 0) {
    lastAddress = address;
    lastIndex = randomBelow(length);
    callsUntilJump = length + randomBelow(length + 1) + 1;
  }
  callsUntilJump--;
  return lastIndex + 1 < length ? lastIndex + 1 : 0;
}

function randomBelow(bound: u32): u32 {
  random = random * 1664525 + 1013904223;
  return <u32>((<u64>random * bound) >>> 32);
}

/** Elements to wait for. It lives in scratch space: make it and use it in one expression. */
@unmanaged
export class WaitSet<T> {
  private value: T;
  private address: usize;
  private length: i32;
  private status: usize;
  private compare: Compare;
  private values: usize;
  private indices: usize;

  /** A non-zero i32 in `status`, if that is not 0, leaves its element out. */
  static of<T>(address: usize, length: i32, status: usize, compare: Compare, value: T): WaitSet<T> {
    const set = changetype<WaitSet<T>>(segment + SCRATCH_OFFSET);
    set.value = value;
    set.address = address;
    set.length = length;
    set.status = status;
    set.compare = compare;
    set.values = set.indices = 0;
    return set;
  }

  /** Compares each element with a value of its own. */
  vector(values: usize): WaitSet<T> {
    this.values = values;
    return this;
  }

  /** Whether all are satisfied. With `block`, each of these three waits until it can say yes. */
  all(block: bool): bool {
    return this.watch(Quantifier.All, block) != 0;
  }

  /** The index of one that is satisfied, or -1. */
  any(block: bool): i32 {
    return this.watch(Quantifier.Any, block);
  }

  /** Stores the satisfied indices as i32s, and returns their number. */
  some(indices: usize, block: bool): i32 {
    this.indices = indices;
    return this.watch(Quantifier.Some, block);
  }

  /** @internal */
  probe(index: i32): Probe {
    if (this.status && load<i32>(this.status + index * 4)) return Probe.Excluded;
    const offset = <usize>index * sizeof<T>();
    const value = this.values ? load<T>(this.values + offset) : this.value;
    if (!test<T>(this.address + offset, this.compare, value)) return Probe.Pending;
    if (this.indices) {
      store<i32>(this.indices, index);
      this.indices += 4;
    }
    return Probe.Satisfied;
  }

  private watch(quantifier: Quantifier, block: bool): i32 {
    return watchSet<WaitSet<T>>(this, typeOf<T>(), this.address, this.length, quantifier, block);
  }
}
