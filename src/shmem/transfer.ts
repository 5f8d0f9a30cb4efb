// Moves bytes between a symmetric address and any typed array. The core sees only the job's memory,
// so a private array is staged, unless it is long and its partner can be reached directly, or its
// transport can take it whole.

import { SCRATCH_BYTES, type Type } from '../../assembly/abi.js';
import type { Pe } from '../core/pe.js';
import type { LocalBytes, PrivateTransfers } from '../core/transport.js';
import {
  ARRAY_TYPES,
  arrayAt,
  checkLength,
  checkSameType,
  checkValue,
  type TypedArray,
  typeOfArray,
} from '../core/elements.js';

const CHUNK_BYTES = SCRATCH_BYTES - 8;

export function bytesOf({ buffer, byteOffset, byteLength }: TypedArray): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}

const WORD = new BigInt64Array(1);
/** By `Type`. */
const WORD_VIEWS = ARRAY_TYPES.map((_, type) => arrayAt(type, WORD.buffer, 0, 1));

/** An atomic's operand as a transport takes it: the bits that an array of `type` would hold. */
export function bitsOf(type: Type, value: unknown): bigint {
  WORD[0] = 0n;
  WORD_VIEWS[type][0] = checkValue(type, value);
  return WORD[0];
}

/** Checks the two sides of a transfer, and returns the address of `remote`, which is one of them. */
export function remoteAddress(
  pe: Pe,
  dest: TypedArray,
  source: TypedArray,
  remote: TypedArray,
): number {
  const local = remote === dest ? source : dest;
  if (local?.length === 0 && remote?.length === 0) return emptyPair(pe, dest, source);
  const { registry } = pe;
  const region = registry.find(remote);
  const side = registry.local(local);
  if (region.type !== side.type || region.length !== side.length) refusePair(dest, source);
  registry.last.remember(remote, region, local, side);
  return region.address;
}

/** Neither side of an empty transfer need be symmetric, and any address will do for it. */
function emptyPair(pe: Pe, dest: TypedArray, source: TypedArray): number {
  checkSameType(typeOfArray(dest), typeOfArray(source));
  for (const side of [dest, source]) localBytes(pe, side);
  return pe.scratch;
}

function refusePair(dest: TypedArray, source: TypedArray): void {
  checkSameType(typeOfArray(dest), typeOfArray(source));
  checkLength('dest', dest.length, source.length);
}

/** The local side of a transfer. The registry refuses it if it has been freed. */
export function localBytes(pe: Pe, array: TypedArray): LocalBytes {
  return { address: pe.registry.local(array).address, bytes: bytesOf(array) };
}

export function putArray(pe: Pe, dest: number, source: TypedArray, target: number): void {
  const { address, bytes, words } = pe.registry.local(source);
  if (address !== undefined) return pe.core.put(dest, address, bytes, target);
  if (words === undefined) return putPrivate(pe, dest, source, target);
  copyWords(pe.registry.staging, words, bytes);
  pe.core.put(dest, pe.scratch, bytes, target);
}

function putPrivate(pe: Pe, dest: number, source: TypedArray, target: number): void {
  const direct = directView(pe, dest, source, target);
  if (direct) {
    direct.set(source as never);
    return pe.core.wake(target);
  }
  const whole = wholeTransfers(pe, source, target);
  if (whole) return whole.put(dest, bytesOf(source), target);
  forEachChunk(pe, source, (part, staged, offset) => {
    staged.set(part);
    pe.core.put(dest + offset, staged.byteOffset, part.length, target);
  });
}

export function getArray(
  pe: Pe,
  dest: TypedArray,
  source: number,
  target: number,
  block = true,
): void {
  const { address, bytes, words } = pe.registry.local(dest);
  if (address !== undefined) {
    if (block) pe.core.get(address, source, bytes, target);
    else pe.core.getNbi(address, source, bytes, target);
  } else if (words !== undefined) {
    pe.core.get(pe.scratch, source, bytes, target);
    copyWords(words, pe.registry.staging, bytes);
  } else {
    getPrivate(pe, dest, source, target, block);
  }
}

/** `dest` may be filled as late as the next `quiet`. */
export function getArrayNbi(pe: Pe, dest: TypedArray, source: number, target: number): void {
  const transport = pe.nonBlockingTo(target);
  if (transport) transport.get(localBytes(pe, dest), source, target);
  else getArray(pe, dest, source, target, false);
}

function getPrivate(
  pe: Pe,
  dest: TypedArray,
  source: number,
  target: number,
  block: boolean,
): void {
  const direct = directView(pe, source, dest, target);
  if (direct) {
    dest.set(direct as never);
    // The copy is plain loads, which this PE's later accesses could otherwise pass.
    if (block) pe.core.acquireFence();
    return;
  }
  const whole = wholeTransfers(pe, dest, target);
  if (whole) return whole.get(bytesOf(dest), source, target);
  forEachChunk(pe, dest, (part, staged, offset) => {
    pe.core.get(staged.byteOffset, source + offset, part.length, target);
    part.set(staged);
  });
}

function copyWords(dest: Int32Array, source: Int32Array, bytes: number): void {
  for (let i = 0; i < bytes >> 2; i++) dest[i] = source[i];
}

/** V8 copies shared memory a byte at a time unless both sides are aligned alike: 8× slower. */
function directView(
  pe: Pe,
  symmetric: number,
  local: TypedArray,
  target: number,
): TypedArray | null {
  // A copy would overtake the operations that such a transport has in flight, even across a fence.
  if (pe.nonBlockingTo(target)) return null;
  const address = pe.core.ptr(symmetric, target) >>> 0;
  if (address === 0 || (address - local.byteOffset) % 8 !== 0) return null;
  return arrayAt(typeOfArray(local), pe.views.sync().buffer, address, local.length);
}

function wholeTransfers(pe: Pe, local: TypedArray, target: number): PrivateTransfers | undefined {
  const hasParts = local.byteLength > CHUNK_BYTES;
  return hasParts && pe.nonBlockingTo(target) ? pe.privateTransfers : undefined;
}

function forEachChunk(
  pe: Pe,
  local: TypedArray,
  move: (part: Uint8Array, staged: Uint8Array, offset: number) => void,
): void {
  const { buffer, byteOffset, byteLength } = local;
  for (let offset = 0; offset < byteLength; offset += CHUNK_BYTES) {
    const bytes = Math.min(CHUNK_BYTES, byteLength - offset);
    const staged = new Uint8Array(pe.buffer, pe.scratch + (byteOffset % 8), bytes);
    move(new Uint8Array(buffer, byteOffset + offset, bytes), staged, offset);
  }
}
