// The types of a task's arguments, and how each lies in a slot.

import { MAX_TASK_BYTES } from '../../assembly/abi.js';
import { checkInteger, choose } from '../checks.js';
import { PgasError, show } from '../errors.js';
import type { Pe } from '../core/pe.js';
import type { Block } from '../core/blocks.js';
import { type ArrayType, type TypedArray, typeOfConstructor } from '../core/elements.js';

/**
 * The type of one argument of a task: a scalar, a fixed number of bytes, or, named by its
 * constructor, a symmetric array or a subarray of one.
 *
 * @example
 * pool.define(['i32', { bytes: 20 }, Float64Array], (depth, digest, row) => {});
 */
export type TaskArgumentType = Scalar | { readonly bytes: number } | ArrayType;

/** The value that an argument of type `T` has. */
export type TaskArgument<T extends TaskArgumentType> = T extends 'i64'
  ? bigint
  : T extends Scalar
    ? number
    : T extends ArrayType<infer A>
      ? A
      : Uint8Array;

type Scalar = 'i32' | 'u32' | 'f32' | 'f64' | 'i64';

/** Places are offsets in the PE's segment. */
export interface Field<Value = never> {
  name: string;
  bytes: number;
  /** Completes "must be". */
  wanted: string;
  accepts: (value: Value) => boolean;
  write: (at: number, value: Value) => void;
  read: (at: number) => unknown;
  /** For a value that can change: a copy of it. */
  snapshot?: (value: Value) => unknown;
}

type Layout<Value = never> = Omit<Field<Value>, 'name'>;

const SCALARS: Record<Scalar, (view: DataView) => Layout<number> | Layout<bigint>> = {
  i32: (view): Layout<number> => ({
    bytes: 4,
    wanted: 'an integer from -2^31 to 2^31 - 1',
    accepts: (value) => typeof value === 'number' && (value | 0) === value,
    write: (at, value) => view.setInt32(at, value, true),
    read: (at) => view.getInt32(at, true),
  }),
  u32: (view): Layout<number> => ({
    bytes: 4,
    wanted: 'an integer from 0 to 2^32 - 1',
    accepts: (value) => typeof value === 'number' && value >>> 0 === value,
    write: (at, value) => view.setUint32(at, value, true),
    read: (at) => view.getUint32(at, true),
  }),
  f32: (view): Layout<number> => ({
    bytes: 4,
    wanted: 'a number',
    accepts: (value) => typeof value === 'number',
    write: (at, value) => view.setFloat32(at, value, true),
    read: (at) => view.getFloat32(at, true),
  }),
  f64: (view): Layout<number> => ({
    bytes: 8,
    wanted: 'a number',
    accepts: (value) => typeof value === 'number',
    write: (at, value) => view.setFloat64(at, value, true),
    read: (at) => view.getFloat64(at, true),
  }),
  i64: (view): Layout<bigint> => ({
    bytes: 8,
    wanted: 'a bigint from -2^63 to 2^63 - 1',
    accepts: (value) => typeof value === 'bigint' && BigInt.asIntN(64, value) === value,
    write: (at, value) => view.setBigInt64(at, value, true),
    read: (at) => view.getBigInt64(at, true),
  }),
};

function bytesField(pe: Pe, length: number): Field<Uint8Array> {
  checkInteger('bytes', length, 1, MAX_TASK_BYTES);
  const segment = new Uint8Array(pe.buffer, pe.segment, pe.plan.segmentBytes);
  return {
    name: `${length} bytes`,
    bytes: Math.ceil(length / 4) * 4,
    wanted: `a Uint8Array of ${length} bytes`,
    accepts(value) {
      if (!(value instanceof Uint8Array)) return false;
      pe.registry.checkLive(value);
      return value.length === length;
    },
    write: (at, value) => segment.set(value, at),
    snapshot: (value) => new Uint8Array(value),
    // A copy, which the task may keep.
    read: (at) => segment.slice(at, at + length),
  };
}

/** Travels as an offset and a length, which name the same part of the array on every PE. */
function referenceField(
  pe: Pe,
  view: DataView,
  Type: ArrayType,
  used: Set<Block>,
): Field<TypedArray> {
  const type = typeOfConstructor(Type);
  return {
    name: Type.name,
    bytes: 8,
    wanted: `a symmetric ${Type.name}`,
    accepts: (value) => ArrayBuffer.isView(value) && pe.registry.find(value).type === type,
    write(at, value) {
      used.add(pe.registry.find(value).block);
      view.setUint32(at, value.byteOffset - pe.segment, true);
      view.setUint32(at + 4, value.length, true);
    },
    read: (at) =>
      pe.registry.viewAt(type, pe.segment + view.getUint32(at, true), view.getUint32(at + 4, true)),
  };
}

/** The blocks of the arrays that tasks are spawned with are added to `used`. */
export function fieldsOf(pe: Pe, types: readonly TaskArgumentType[], used: Set<Block>): Field[] {
  if (!Array.isArray(types)) {
    throw new PgasError(
      'BAD_ARGUMENT',
      `expected a list of types such as ['i32'], not ${show(types)}`,
    );
  }
  const view = new DataView(pe.buffer, pe.segment, pe.plan.segmentBytes);
  return Array.from(types, (type: TaskArgumentType): Field => {
    if (typeof type === 'function') return referenceField(pe, view, type, used);
    if (typeof type === 'object' && type !== null) return bytesField(pe, type.bytes);
    return { name: type, ...choose("a task argument's type", type, SCALARS)(view) };
  });
}
