// Strided transfers. As everywhere, counts come from the arrays' lengths.

import { SCRATCH_BYTES } from '../../assembly/abi.js';
import { checkInteger } from '../checks.js';
import { PgasError } from '../errors.js';
import type { Pe } from '../core/pe.js';
import { arrayAt, checkSameType, type TypedArray, typeOfArray } from '../core/elements.js';
import { getArray, putArray } from './transfer.js';

/** One side of a transfer. */
interface Side {
  array: TypedArray;
  stride: number;
}

const MAX_STRIDE = 2 ** 31 - 1;

/** How many blocks of `length` both sides have, which must be the same. */
export function countBlocks(dest: Side, source: Side, length: number): number {
  checkSameType(typeOfArray(dest.array), typeOfArray(source.array));
  checkInteger('the block length', length, 1, MAX_STRIDE);
  const [room, count] = [dest, source].map(({ array, stride }) => {
    checkInteger('a stride', stride, length, MAX_STRIDE);
    if (array.length > 0 && array.length < length) {
      throw new PgasError(
        'LENGTH_MISMATCH',
        `an array of ${array.length} elements cannot hold a block of ${length}`,
      );
    }
    return Math.floor((array.length - length) / stride) + 1;
  });
  if (room === count) return count;
  throw new PgasError(
    'LENGTH_MISMATCH',
    `at these strides dest has ${room} places but source has ${count}; a subarray sets the count`,
  );
}

export function transferBlocks(
  pe: Pe,
  puts: boolean,
  dest: Side,
  source: Side,
  length: number,
  target: number,
): void {
  const [remote, local] = puts ? [dest, source] : [source, dest];
  if (dest.array?.length === 0 && source.array?.length === 0) {
    // Neither side of an empty transfer need be symmetric.
    countBlocks(dest, source, length);
    for (const { array } of [dest, source]) pe.registry.checkLive(array);
    // A get still completes this PE's other operations.
    if (!puts) pe.core.quiet();
    return;
  }
  const { address, type, size } = pe.registry.find(remote.array);
  const count = countBlocks(dest, source, length);
  // A source may run on past its last block, as the rest of a matrix does. A packed one is all data.
  if (source.stride === length && source.array.length > count * length) {
    pe.warn(`a strided transfer left out the end of its source, which is not a whole block`);
  }
  const remoteStep = remote.stride * size;
  const move = (first: number, blocks: number, at: number, step: number): void => {
    const there = address + first * remoteStep;
    if (puts) pe.core.putBlocks(there, at, remoteStep, step, length * size, blocks, target);
    else pe.core.getBlocks(at, there, step, remoteStep, length * size, blocks, target);
  };

  const reachable = pe.registry.local(local.array).address;
  if (reachable !== undefined) return move(0, count, reachable, local.stride * size);

  // The core cannot see a private array: its blocks go packed through scratch space, or singly.
  const batch = Math.floor(SCRATCH_BYTES / (length * size));
  const staged = arrayAt(type, pe.buffer, pe.scratch, batch * length);
  for (let first = 0; first < count; first += batch || 1) {
    const part = local.array.subarray(first * local.stride);
    const blocks = Math.min(batch, count - first);
    if (batch === 0) {
      const there = address + first * remoteStep;
      if (puts) putArray(pe, there, part.subarray(0, length), target);
      else getArray(pe, part.subarray(0, length), there, target);
    } else {
      if (puts) copyBlocks(staged, length, part, local.stride, length, blocks);
      move(first, blocks, pe.scratch, length * size);
      if (!puts) copyBlocks(part, local.stride, staged, length, length, blocks);
    }
  }
}

function copyBlocks(
  dest: TypedArray,
  destStride: number,
  source: TypedArray,
  sourceStride: number,
  length: number,
  count: number,
): void {
  for (let block = 0; block < count; block++) {
    for (let i = 0; i < length; i++)
      dest[block * destStride + i] = source[block * sourceStride + i];
  }
}
