// The arithmetic of reductions, on single values and on arrays.

import { Reduction, Type } from '../abi';

/** Combines `a` and `b` element by element into `dest`, which may be either of them. */
export function combine(
  op: Reduction,
  type: Type,
  dest: usize,
  a: usize,
  b: usize,
  bytes: usize,
): void {
  if (op == Reduction.ComplexProd) {
    if (type == Type.F64) multiplyComplex<f64>(dest, a, b, bytes);
    else multiplyComplex<f32>(dest, a, b, bytes);
  } else if (type == Type.F64) combineAs<f64>(op, dest, a, b, bytes);
  else if (type == Type.F32) combineAs<f32>(op, dest, a, b, bytes);
  else if (type == Type.I64) combineAs<i64>(op, dest, a, b, bytes);
  else if (type == Type.U64) combineAs<u64>(op, dest, a, b, bytes);
  else if (type == Type.I32) combineAs<i32>(op, dest, a, b, bytes);
  else if (type == Type.U32) combineAs<u32>(op, dest, a, b, bytes);
  else if (type == Type.I16) combineAs<i16>(op, dest, a, b, bytes);
  else if (type == Type.U16) combineAs<u16>(op, dest, a, b, bytes);
  else if (type == Type.I8) combineAs<i8>(op, dest, a, b, bytes);
  else combineAs<u8>(op, dest, a, b, bytes);
}

function multiplyComplex<T extends number>(dest: usize, a: usize, b: usize, bytes: usize): void {
  for (let i: usize = 0; i < bytes; i += 2 * sizeof<T>()) {
    const aRe = load<T>(a + i);
    const aIm = load<T>(a + i, sizeof<T>());
    const bRe = load<T>(b + i);
    const bIm = load<T>(b + i, sizeof<T>());
    store<T>(dest + i, aRe * bRe - aIm * bIm);
    store<T>(dest + i, aRe * bIm + aIm * bRe, sizeof<T>());
  }
}

function combineAs<T extends number>(
  op: Reduction,
  dest: usize,
  a: usize,
  b: usize,
  bytes: usize,
): void {
  let i: usize = 0;
  if (hasLanes<T>(op)) {
    for (; i + 16 <= bytes; i += 16) {
      v128.store(dest + i, applyToLanes<T>(op, v128.load(a + i), v128.load(b + i)));
    }
  }
  for (; i < bytes; i += sizeof<T>())
    store<T>(dest + i, apply<T>(op, load<T>(a + i), load<T>(b + i)));
}

/** Wasm's vectors have no product of bytes, and no minimum or maximum of 64-bit integers. */
@inline
export function hasLanes<T>(op: Reduction): bool {
  if (op == Reduction.Prod) return sizeof<T>() > 1;
  return isFloat<T>() || sizeof<T>() < 8 || (op != Reduction.Min && op != Reduction.Max);
}


@inline
export function applyToLanes<T>(op: Reduction, a: v128, b: v128): v128 {
  if (op == Reduction.Sum) return v128.add<T>(a, b);
  if (sizeof<T>() > 1) {
    if (op == Reduction.Prod) return v128.mul<T>(a, b);
  }
  if (isFloat<T>() || sizeof<T>() < 8) {
    if (op == Reduction.Min) return v128.min<T>(a, b);
    if (op == Reduction.Max) return v128.max<T>(a, b);
  }
  if (op == Reduction.And) return v128.and(a, b);
  return op == Reduction.Or ? v128.or(a, b) : v128.xor(a, b);
}


@inline
export function apply<T extends number>(op: Reduction, a: T, b: T): T {
  if (op == Reduction.Sum) return a + b;
  if (op == Reduction.Prod) return a * b;
  if (op == Reduction.Min) return min<T>(a, b);
  if (isInteger<T>()) {
    if (op == Reduction.And) return a & b;
    if (op == Reduction.Or) return a | b;
    if (op == Reduction.Xor) return a ^ b;
  }
  return max<T>(a, b);
}
