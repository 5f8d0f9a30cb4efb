// An array that every PE can read and write: one that they share, or a distributed one.

import type { Type } from '../../assembly/abi.js';
import { ARRAY_TYPES, arrayAt, type TypedArray, typeOfArray } from '../core/elements.js';
import type { Pe } from '../core/pe.js';
import { PgasError, show } from '../errors.js';
import { bytesOf } from '../shmem/transfer.js';
import type { DistributedArray } from '../structures/index.js';
import type { Collective } from './collective.js';

export interface Sequence {
  readonly type: Type;
  /** Of an element, in bytes. */
  readonly size: number;
  readonly length: number;
  /** The array itself, or this PE's block of a distributed one. */
  readonly local: TypedArray;
  readonly isDistributed: boolean;
  /** Defined if all of it lies in the Wasm memory. */
  readonly address?: number;
  read(from: number, dest: TypedArray): void;
  write(from: number, source: TypedArray): void;
}

export function sequenceOf(
  pe: Pe,
  name: string,
  array: TypedArray | DistributedArray<TypedArray, number>,
): Sequence {
  // Not by `instanceof`: a bundler may give the program its own copy of the class.
  const isDistributed = typeof array === 'object' && array !== null && 'localShape' in array;
  if (!isDistributed) return sharedSequence(pe, array);
  if (typeof array.shape !== 'number')
    throw new PgasError(
      'BAD_ARGUMENT',
      `${name} must have one dimension, and a number as its shape, not ${show(array.shape)}`,
    );
  const type = typeOfArray(array.get(0, 0));
  return {
    type,
    size: ARRAY_TYPES[type].BYTES_PER_ELEMENT,
    length: array.shape,
    local: array.padded,
    isDistributed,
    read: (from, dest) => void array.get(from, from + dest.length, dest),
    write: (from, source) => array.put(from, from + source.length, source),
  };
}

function sharedSequence(pe: Pe, array: TypedArray): Sequence {
  const { type, length, address } = pe.registry.local(array);
  return {
    type,
    size: array.BYTES_PER_ELEMENT,
    length,
    local: array,
    isDistributed: false,
    address: address === undefined ? undefined : address >>> 0,
    read: (from, dest) => dest.set(array.subarray(from, from + dest.length) as never),
    write: (from, source) => array.set(source as never, from),
  };
}

/** A view for `length` of its elements, at `address` in the Wasm memory. */
export function stagingFor(
  pe: Pe,
  { type }: Sequence,
  address: number,
  length: number,
): TypedArray {
  return arrayAt(type, pe.views.sync().buffer, address, length);
}

/** It cannot tell that two `SharedArrayBuffer` objects are the same memory. */
export function overlap(a: Sequence, b: Sequence): boolean {
  const [x, y] = [a.local, b.local];
  const inOneMemory = x.buffer === y.buffer || (a.address !== undefined && b.address !== undefined);
  return (
    inOneMemory &&
    x.byteOffset < y.byteOffset + y.byteLength &&
    y.byteOffset < x.byteOffset + x.byteLength
  );
}

/** Throws on every PE unless all have passed the same array. */
export function checkShared(call: Collective, name: string, sequence: Sequence): void {
  const { pe, size } = call;
  const { local, address } = sequence;
  if (sequence.length === 0 || size === 1) return;
  if (sequence.isDistributed) {
    if (isSameOnAll(call, local.byteOffset - pe.segment)) return;
    throw new PgasError(
      'COLLECTIVE_MISMATCH',
      `the PEs passed different distributed arrays as ${name}`,
    );
  }
  const isOneMemory = pe.plan.localPes === size;
  if (isOneMemory && isSameOnAll(call, address ?? 0) && (address || seeOneByte(call, local)))
    return;
  const remedy = isOneMemory
    ? 'Pass them all one array from job.alloc, or on a SharedArrayBuffer that the caller made'
    : 'They are in several processes, where only parallelSort and parallelScan work, on a DistributedArray';
  throw new PgasError(
    'NOT_SHARED',
    `the PEs do not share ${name}: each has its own ${show(local)}. ${remedy}`,
  );
}

function isSameOnAll(call: Collective, number: number): boolean {
  const word = BigInt(number);
  call.share(word);
  return call.agree(call.words(0, 1)[0] === word);
}

/** Nothing names a SharedArrayBuffer across threads. So PE 0 changes a byte and changes it back. */
function seeOneByte(call: Collective, array: TypedArray): boolean {
  const bytes = bytesOf(array.subarray(0, 1));
  const before = bytes[0];
  call.barrier();
  let isShared: boolean;
  try {
    if (call.rank === 0) bytes[0] = ~before;
    call.barrier();
    isShared = call.agree(bytes[0] !== before);
  } finally {
    if (call.rank === 0) bytes[0] = before;
  }
  call.barrier();
  return isShared;
}
