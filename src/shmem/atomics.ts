// Atomic memory operations. A `target` is a rank in the job, and has been checked.

import { Amo, Type } from '../../assembly/abi.js';
import {
  ARRAY_TYPES,
  asBigInt,
  asNumber,
  isBigInt,
  isFloat,
  type TypedArray,
} from '../core/elements.js';
import type { Pe } from '../core/pe.js';
import type { Region } from '../core/registry.js';
import type { AtomicRequest } from '../core/transport.js';
import { PgasError } from '../errors.js';
import { bitsOf } from './transfer.js';

/** An atomic that fetches nothing, and is complete after the next `quiet`. */
export function post(
  { core, registry }: Pe,
  op: Amo,
  array: TypedArray,
  index: number,
  value: unknown,
  target: number,
): void {
  const region = registry.cached(array);
  const { type } = region;
  const address = region.at(index);
  if (isBigInt(type)) return core.postBigInt(op, address, asBigInt(type, value), target);
  core.postNumber(atomicOn(type, op), type, address, asNumber(type, value), target);
}

/** Checks an atomic on an element of `region`, and puts it in the form that a transport takes. */
export function atomicRequest(
  region: Region,
  op: Amo,
  index: number,
  value: unknown,
  expected: unknown,
): AtomicRequest {
  const { type, size } = region;
  const address = region.at(index);
  return {
    op: isBigInt(type) ? op : atomicOn(type, op),
    type,
    bytes: size,
    address,
    value: bitsOf(type, value),
    expected: op === Amo.CompareSwap ? bitsOf(type, expected) : 0n,
  };
}

/** The atomic that does `op` to an element that is a number. It refuses a type that has none. */
export function atomicOn(type: Type, op: Amo): Amo {
  if (type === Type.I32 || type === Type.U32) return op;
  if (isFloat(type)) {
    if (op === Amo.Add) return Amo.AddFloat;
    if (op === Amo.Fetch || op === Amo.Swap) return op;
  }
  throw notAtomic(type);
}

function notAtomic(type: Type): PgasError {
  return new PgasError(
    'TYPE_MISMATCH',
    `atomics need 32- or 64-bit integers (fetch, set, swap and add also take floats), not ${ARRAY_TYPES[type].name}`,
  );
}
