// The types of a task's arguments, and how each lies in a slot.

import { MAX_TASK_BYTES } from '../../assembly/abi.js';
import { checkInteger, choose } from '../checks.js';
import { PgasError, show } from '../errors.js';
import type { MemoryViews } from '../core/memory-views.js';
import type { Pe } from '../core/pe.js';
import type { Block } from '../core/blocks.js';
import type { ArrayType } from '../core/elements.js';
import type { Ref } from '../shmem/ref.js';
import type { Field } from './field.js';
import { arrayField, refField } from './references.js';
import { bytesType, isBytes, sizedField, STRING_TYPE, valueType } from './sized-field.js';

/**
 * The type of one argument of a task: a scalar; a string or bytes of any length; any `'value'` that
 * can be copied; a fixed number of bytes; a reference; or the copy of a symmetric array on whichever
 * PE runs the task. A bare constructor `T` means `{ symmetric: T }`.
 *
 * @example
 * pool.define(['i32', 'string', { ref: Float64Array }], (depth, label, row) => {});
 */
export type TaskArgumentType =
  | Scalar
  | 'string'
  | 'bytes'
  | 'value'
  | { readonly bytes: number }
  | { readonly ref: ArrayType }
  | { readonly symmetric: ArrayType }
  | ArrayType;

/** The value that an argument of type `T` has. */
export type TaskArgument<T extends TaskArgumentType> = T extends 'i64'
  ? bigint
  : T extends Scalar
    ? number
    : T extends 'string'
      ? string
      : T extends 'value'
        ? AnyValue
        : T extends { readonly ref: ArrayType<infer A> }
          ? Ref<A>
          : T extends ArrayType<infer A> | { readonly symmetric: ArrayType<infer A> }
            ? A
            : Uint8Array;

export type TaskArguments<Types extends readonly TaskArgumentType[]> = {
  -readonly [I in keyof Types]: TaskArgument<Types[I]>;
};

/** Not `unknown`, so that a task can annotate its parameter, as in `(board: Board) => …`. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
type AnyValue = any;

type Scalar = 'i32' | 'u32' | 'f32' | 'f64' | 'i64';

type Layout<Value> = Omit<Field<Value>, 'name' | 'write' | 'stored'> & {
  stored: (value: Value) => Value;
  write: (at: number, value: Value) => void;
};

const SCALARS: Record<Scalar, (views: MemoryViews) => Layout<number> | Layout<bigint>> = {
  i32: (views): Layout<number> => ({
    bytes: 4,
    wanted: 'an integer from -2^31 to 2^31 - 1',
    accepts: (value) => typeof value === 'number' && (value | 0) === value,
    write: (at, value) => views.data.setInt32(at, value, true),
    read: (at) => views.data.getInt32(at, true),
    stored: (value) => value | 0,
  }),
  u32: (views): Layout<number> => ({
    bytes: 4,
    wanted: 'an integer from 0 to 2^32 - 1',
    accepts: (value) => typeof value === 'number' && value >>> 0 === value,
    write: (at, value) => views.data.setUint32(at, value, true),
    read: (at) => views.data.getUint32(at, true),
    stored: (value) => value >>> 0,
  }),
  f32: (views): Layout<number> => ({
    bytes: 4,
    wanted: 'a number',
    accepts: (value) => typeof value === 'number',
    write: (at, value) => views.data.setFloat32(at, value, true),
    read: (at) => views.data.getFloat32(at, true),
    stored: Math.fround,
  }),
  f64: (views): Layout<number> => ({
    bytes: 8,
    wanted: 'a number',
    accepts: (value) => typeof value === 'number',
    write: (at, value) => views.data.setFloat64(at, value, true),
    read: (at) => views.data.getFloat64(at, true),
    stored: (value) => value,
  }),
  i64: (views): Layout<bigint> => ({
    bytes: 8,
    wanted: 'a bigint from -2^63 to 2^63 - 1',
    accepts: (value) => typeof value === 'bigint' && BigInt.asIntN(64, value) === value,
    write: (at, value) => views.data.setBigInt64(at, value, true),
    read: (at) => views.data.getBigInt64(at, true),
    stored: (value) => value,
  }),
};

/** What a pool's fields depend on. */
export interface FieldContext {
  pe: Pe;
  /** Gets the symmetric blocks that tasks are spawned with. */
  used: Set<Block>;
  /** Whether other tasks can run between a spawn's checks and its writes, and so change an array. */
  interruptible: boolean;
}

function fixedBytesField({ pe, interruptible }: FieldContext, length: number): Field<Uint8Array> {
  checkInteger('bytes', length, 1, MAX_TASK_BYTES);
  return {
    name: `${length} bytes`,
    bytes: Math.ceil(length / 4) * 4,
    wanted: `a Uint8Array of ${length} bytes`,
    accepts: (value) => isBytes(pe, value) && value.length === length,
    prepare: interruptible ? (value) => new Uint8Array(value) : undefined,
    write: (at, value: Uint8Array) => pe.views.bytes.set(value, at),
    // A copy, which the task may keep.
    read: (at) => pe.views.bytes.slice(at, at + length),
  };
}

export function fieldOf(context: FieldContext, type: TaskArgumentType): Field {
  const { pe, used } = context;
  if (typeof type === 'function') return arrayField(pe, type, used);
  if (typeof type === 'object' && type !== null) {
    if ('symmetric' in type) return arrayField(pe, type.symmetric, used);
    return 'ref' in type ? refField(pe, type.ref, used) : fixedBytesField(context, type.bytes);
  }
  const named = {
    ...SCALARS,
    string: () => sizedField(pe, STRING_TYPE),
    bytes: () => sizedField(pe, bytesType(pe)),
    value: () => sizedField(pe, valueType(pe, used)),
  };
  return {
    ...choose<(views: MemoryViews) => Omit<Field, 'name'>>(
      "a task argument's type",
      type,
      named,
    )(pe.views),
    name: type,
  };
}

export function fieldsOf(context: FieldContext, types: readonly TaskArgumentType[]): Field[] {
  if (!Array.isArray(types)) {
    throw new PgasError(
      'BAD_ARGUMENT',
      `expected a list of types such as ['i32'], not ${show(types)}`,
    );
  }
  const fields = Array.from(types, (type: TaskArgumentType) => fieldOf(context, type));
  const bytes = fields.reduce((sum, field) => sum + field.bytes, 0);
  if (bytes <= MAX_TASK_BYTES) return fields;
  throw new PgasError(
    'BAD_ARGUMENT',
    `a task's arguments can have ${MAX_TASK_BYTES} bytes, not ${bytes}; pass 'bytes' or a reference`,
  );
}
