// The inner loop of a scan. A running total travels as the bits of one element.

import { Reduction, Type } from '../abi';
import { apply, applyToLanes, hasLanes } from '../sync/combine';

/** Returns `carry` combined with every element. If `writes`, each element becomes the total up to it. */
export function scan(
  type: Type,
  op: Reduction,
  start: usize,
  bytes: usize,
  carry: u64,
  writes: bool,
): u64 {
  const end = start + bytes;
  if (type == Type.F64) return scanAs<f64>(op, start, end, carry, writes);
  if (type == Type.F32) return scanAs<f32>(op, start, end, carry, writes);
  if (type == Type.I64) return scanAs<i64>(op, start, end, carry, writes);
  if (type == Type.U64) return scanAs<u64>(op, start, end, carry, writes);
  if (type == Type.I32) return scanAs<i32>(op, start, end, carry, writes);
  if (type == Type.U32) return scanAs<u32>(op, start, end, carry, writes);
  if (type == Type.I16) return scanAs<i16>(op, start, end, carry, writes);
  if (type == Type.U16) return scanAs<u16>(op, start, end, carry, writes);
  if (type == Type.I8) return scanAs<i8>(op, start, end, carry, writes);
  if (type == Type.U8) return scanAs<u8>(op, start, end, carry, writes);
  for (let at = start; at < end; at++) {
    carry = min<u64>(apply<u64>(op, carry & 0xff, load<u8>(at)), 0xff);
    if (writes) store<u8>(at, <u8>carry);
  }
  return carry;
}

function scanAs<T extends number>(
  op: Reduction,
  at: usize,
  end: usize,
  carry: u64,
  writes: bool,
): u64 {
  let totals = v128.splat<T>(v128.extract_lane<T>(i64x2.splat(carry), 0));
  // Sums are by far the commonest, and get a loop of their own with no test of `op` in it.
  if (op == Reduction.Sum) {
    if (!writes) {
      // For the total alone, vectors can be added up first.
      for (; end - at >= 64; at += 64) {
        const low = v128.add<T>(v128.load(at), v128.load(at, 16));
        const high = v128.add<T>(v128.load(at, 32), v128.load(at, 48));
        totals = scanVector<T>(Reduction.Sum, v128.add<T>(low, high), totals, 0);
      }
    }
    for (; writes && end - at >= 16; at += 16)
      totals = scanVector<T>(Reduction.Sum, v128.load(at), totals, at);
  } else if (hasLanes<T>(op)) {
    for (; end - at >= 16; at += 16)
      totals = scanVector<T>(op, v128.load(at), totals, writes ? at : 0);
  }
  let total = v128.extract_lane<T>(totals, 0);
  for (; at < end; at += sizeof<T>()) {
    total = apply<T>(op, total, load<T>(at));
    if (writes) store<T>(at, total);
  }
  return i64x2.extract_lane(v128.splat<T>(total), 0);
}

/** Every lane of `totals` holds the running total. Only one operation waits for the previous vector. With a `dest` of 0, it stores nothing. */
@inline
function scanVector<T>(op: Reduction, lanes: v128, totals: v128, dest: usize): v128 {
  // Sklansky's scan: in ever larger groups of lanes, the upper half takes in the last of the lower half.
  if (sizeof<T>() == 1) lanes = takeIn<T>(op, lanes, i16x8.shl(lanes, 8), i16x8.splat(-0x100));
  if (sizeof<T>() <= 2) lanes = takeIn<T>(op, lanes, lastOf<T>(lanes, 4), i32x4.splat(-0x10000));
  if (sizeof<T>() <= 4)
    lanes = takeIn<T>(op, lanes, lastOf<T>(lanes, 8), i64x2.splat(-0x100000000));
  lanes = takeIn<T>(op, lanes, lastOf<T>(lanes, 16), i64x2(0, -1));
  if (dest) v128.store(dest, applyToLanes<T>(op, totals, lanes));
  return applyToLanes<T>(op, totals, lastOf<T>(lanes, 32));
}


@inline
function takeIn<T>(op: Reduction, lanes: v128, last: v128, upperHalves: v128): v128 {
  return v128.bitselect(applyToLanes<T>(op, last, lanes), lanes, upperHalves);
}

/** Fills each group of `bytes` with the last lane of its lower half. */
@inline
function lastOf<T>(lanes: v128, bytes: i8): v128 {
  const place = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  const group = v128.and(place, i8x16.splat(-bytes));
  const inLane = v128.and(place, i8x16.splat(<i8>sizeof<T>() - 1));
  const last = i8x16.splat(bytes / 2 - <i8>sizeof<T>());
  return i8x16.swizzle(lanes, i8x16.add(i8x16.add(group, last), inLane));
}
