// Typed arrays, and the element types that the core knows them by.

import { Type } from '../../assembly/abi.js';
import { PgasError, show } from '../errors.js';

/** Arrays on which every atomic works. */
export type AtomicArray = Int32Array | Uint32Array | BigInt64Array | BigUint64Array;
export type FloatArray = Float32Array | Float64Array;

/**
 * Any array that the symmetric heap can hold.
 *
 * @example
 * const sendAll = (shmem: Shmem, data: TypedArray) => shmem.put(data, data, 0);
 */
export type TypedArray =
  Int8Array | Uint8Array | Uint8ClampedArray | Int16Array | Uint16Array | AtomicArray | FloatArray;

export type Element<A extends TypedArray> = A extends BigInt64Array | BigUint64Array
  ? bigint
  : number;

/** The constructor of an `A`, such as `Int32Array`. */
export interface ArrayType<A extends TypedArray = TypedArray> {
  readonly prototype: A;
  readonly name: string;
  readonly BYTES_PER_ELEMENT: number;
  new (buffer: ArrayBuffer, byteOffset: number, length: number): unknown;
}

/** Indexed by `Type`. */
export const ARRAY_TYPES: readonly ArrayType[] = Object.values({
  [Type.I8]: Int8Array,
  [Type.U8]: Uint8Array,
  [Type.U8Clamped]: Uint8ClampedArray,
  [Type.I16]: Int16Array,
  [Type.U16]: Uint16Array,
  [Type.I32]: Int32Array,
  [Type.U32]: Uint32Array,
  [Type.F32]: Float32Array,
  [Type.I64]: BigInt64Array,
  [Type.U64]: BigUint64Array,
  [Type.F64]: Float64Array,
} satisfies Record<Type, ArrayType>);

const TYPE_BY_NAME = new Map<unknown, Type>(ARRAY_TYPES.map(({ name }, type) => [name, type]));

export function typeOfArray(array: TypedArray): Type {
  const type = ArrayBuffer.isView(array) ? TYPE_BY_NAME.get(array[Symbol.toStringTag]) : undefined;
  if (type !== undefined) return type;
  throw new PgasError('TYPE_MISMATCH', `expected a typed array, not ${show(array)}`);
}

export function typeOfConstructor(constructor: ArrayType): Type {
  const type = typeof constructor === 'function' ? TYPE_BY_NAME.get(constructor.name) : undefined;
  if (type !== undefined) return type;
  throw new PgasError(
    'TYPE_MISMATCH',
    `expected a typed-array constructor such as Int32Array, not ${show(constructor)}`,
  );
}

export function arrayAt(
  type: Type,
  buffer: ArrayBufferLike,
  address: number,
  length: number,
): TypedArray {
  return new ARRAY_TYPES[type](buffer as ArrayBuffer, address, length) as TypedArray;
}

/** A private array. */
export function newArray(type: Type, length: number): TypedArray {
  return arrayAt(type, new ArrayBuffer(length * ARRAY_TYPES[type].BYTES_PER_ELEMENT), 0, length);
}

export function isBigInt(type: Type): boolean {
  return type === Type.I64 || type === Type.U64;
}

export function isFloat(type: Type): boolean {
  return type === Type.F32 || type === Type.F64;
}

/** Gives an i64 from Wasm the sign that its array would. */
export function fromInt64(type: Type, bits: bigint): bigint {
  return type === Type.U64 ? BigInt.asUintN(64, bits) : bits;
}

export function asNumber(type: Type, value: unknown): number {
  return typeof value === 'number' ? value : wrongValue(type, value);
}

export function asBigInt(type: Type, value: unknown): bigint {
  return typeof value === 'bigint' ? value : wrongValue(type, value);
}

export function checkValue(type: Type, value: unknown): number | bigint {
  return isBigInt(type) ? asBigInt(type, value) : asNumber(type, value);
}

function wrongValue(type: Type, value: unknown): never {
  const kind = isBigInt(type) ? 'bigint' : 'number';
  throw new PgasError(
    'TYPE_MISMATCH',
    `${ARRAY_TYPES[type].name} takes a ${kind}, not ${show(value)}`,
  );
}

export function checkSameType(dest: Type, source: Type): void {
  if (dest === source) return;
  throw new PgasError(
    'TYPE_MISMATCH',
    `dest is ${ARRAY_TYPES[dest].name} but source is ${ARRAY_TYPES[source].name}`,
  );
}

export function checkLength(name: string, actual: number, expected: number): void {
  if (actual === expected) return;
  throw new PgasError('LENGTH_MISMATCH', `${name} has ${actual} elements, but needs ${expected}`);
}
