// Scalar operations on an element type that is known only at run time. JavaScript has two kinds
// of value, so each operation comes twice: on numbers (f64) and on bigints (i64). Writes wake
// their target, which may be in a `waitUntil`.

import { Amo, Type } from '../abi';
import { amo, getValue, wakeAfterWrite, post, putValue } from '../rma/primitives';

/** The low 32 bits of a number, as a typed array would store them. */
@inline
function toInt32(value: f64): i32 {
  const small = abs(value) < 9007199254740992;
  return <i32>(<i64>(small ? value : value - trunc(value / 4294967296) * 4294967296));
}

export function putNumber(type: Type, address: usize, value: f64, pe: i32): void {
  if (type == Type.F64) putValue<f64>(address, value, pe);
  else if (type == Type.F32) putValue<f32>(address, <f32>value, pe);
  else if (type >= Type.I32) putValue<i32>(address, toInt32(value), pe);
  else if (type >= Type.I16) putValue<i16>(address, <i16>toInt32(value), pe);
  else if (type != Type.U8Clamped) putValue<i8>(address, <i8>toInt32(value), pe);
  else putValue<u8>(address, <u8>nearest(min(max(value, 0), 255)), pe);
  wakeAfterWrite(pe);
}

export function getNumber(type: Type, address: usize, pe: i32): f64 {
  if (type == Type.F64) return getValue<f64>(address, pe);
  if (type == Type.I32) return getValue<i32>(address, pe);
  if (type == Type.U32) return getValue<u32>(address, pe);
  if (type == Type.F32) return getValue<f32>(address, pe);
  if (type == Type.I16) return getValue<i16>(address, pe);
  if (type == Type.U16) return getValue<u16>(address, pe);
  if (type == Type.I8) return getValue<i8>(address, pe);
  return getValue<u8>(address, pe);
}

export function putBigInt(address: usize, value: i64, pe: i32): void {
  putValue<i64>(address, value, pe);
  wakeAfterWrite(pe);
}

export function getBigInt(address: usize, pe: i32): i64 {
  return getValue<i64>(address, pe);
}


@inline
function toBits32(type: Type, value: f64): i32 {
  return type == Type.F32 ? reinterpret<i32>(<f32>value) : toInt32(value);
}

export function amoNumber(
  op: Amo,
  type: Type,
  address: usize,
  value: f64,
  expected: f64,
  pe: i32,
): f64 {
  if (type == Type.F64) {
    return reinterpret<f64>(amoBigInt(op, address, reinterpret<i64>(value), 0, pe));
  }
  const bits = amo<i32>(op, address, toBits32(type, value), toInt32(expected), pe);
  if (op != Amo.Fetch) wakeAfterWrite(pe);
  if (type == Type.I32) return bits;
  return type == Type.U32 ? <f64>(<u32>bits) : <f64>reinterpret<f32>(bits);
}

export function amoBigInt(op: Amo, address: usize, value: i64, expected: i64, pe: i32): i64 {
  const before = amo<i64>(op, address, value, expected, pe);
  if (op != Amo.Fetch) wakeAfterWrite(pe);
  return before;
}

export function postNumber(op: Amo, type: Type, address: usize, value: f64, pe: i32): void {
  if (type == Type.F64) post<i64>(op, address, reinterpret<i64>(value), pe);
  else post<i32>(op, address, toBits32(type, value), pe);
  wakeAfterWrite(pe);
}

export function postBigInt(op: Amo, address: usize, value: i64, pe: i32): void {
  post<i64>(op, address, value, pe);
  wakeAfterWrite(pe);
}
