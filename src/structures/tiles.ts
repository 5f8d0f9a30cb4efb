// Moves a packed array to or from evenly spaced rows on one PE: by loads and stores where they
// reach, and otherwise as one operation of the transport. All is complete after the next `quiet`.

import { SCRATCH_BYTES } from '../../assembly/abi.js';
import { arrayAt, type TypedArray } from '../core/elements.js';
import type { Pe } from '../core/pe.js';
import { forEachPart, type Strided } from '../core/strides.js';
import { bytesOf, getArray, putArray } from '../shmem/transfer.js';

export function getTile(pe: Pe, dest: TypedArray, source: Strided, target: number): void {
  const transport = pe.nonBlockingTo(target);
  if (source.count === 1 && (!transport || isInMemory(pe, dest))) {
    return getArray(pe, dest, source.address, target, false);
  }
  if (transport) return transport.getStrided(bytesOf(dest), source, target);
  stage(pe, dest, source, target, 'out', ({ address, step, bytes, count }, packed) =>
    pe.core.copyRows(packed, address, bytes, step, bytes, count),
  );
}

export function putTile(pe: Pe, dest: Strided, source: TypedArray, target: number): void {
  const transport = pe.nonBlockingTo(target);
  if (dest.count === 1 && (!transport || isInMemory(pe, source))) {
    return putArray(pe, dest.address, source, target);
  }
  if (transport) return transport.putStrided(dest, bytesOf(source), target);
  stage(pe, source, dest, target, 'in', ({ address, step, bytes, count }, packed) =>
    pe.core.copyRows(address, packed, step, bytes, bytes, count),
  );
}

/** `lock` is a symmetric word, which starts at zero and guards `dest` against other accumulates. */
export function accumulateTile(
  pe: Pe,
  dest: Strided,
  source: TypedArray,
  lock: number,
  target: number,
): void {
  const { type } = pe.registry.local(source);
  const transport = pe.nonBlockingTo(target);
  if (transport) return transport.accumulate(dest, bytesOf(source), type, lock, target);
  const lockThere = pe.core.ptr(lock, target);
  stage(pe, source, dest, target, 'in', ({ address, step, bytes, count }, packed) =>
    pe.core.addRows(address, packed, step, bytes, count, type, lockThere),
  );
}

function isInMemory(pe: Pe, array: TypedArray): boolean {
  return pe.registry.local(array).address !== undefined;
}

/**
 * Gives `move` plain addresses for both sides. The core cannot see a private array, so that goes in
 * or out of the scratch space, a part at a time.
 */
function stage(
  pe: Pe,
  local: TypedArray,
  remote: Strided,
  target: number,
  direction: 'in' | 'out',
  move: (rows: Strided, packed: number) => void,
): void {
  const rows = { ...remote, address: pe.core.ptr(remote.address, target) };
  const { address, type } = pe.registry.local(local);
  if (address !== undefined) return move(rows, address);
  const size = local.BYTES_PER_ELEMENT;
  const { byteOffset } = local;
  // V8 copies shared memory a byte at a time unless both sides are aligned alike, which takes room.
  const room = (byteOffset | rows.bytes) % 8 === 0 ? SCRATCH_BYTES : SCRATCH_BYTES - 8;
  forEachPart(rows, room, (part, start, end) => {
    const packed = pe.scratch + ((byteOffset + start) % 8);
    const staged = arrayAt(type, pe.buffer, packed, (end - start) / size);
    if (direction === 'in') staged.set(local.subarray(start / size, end / size) as never);
    move(part, packed);
    if (direction === 'out') local.set(staged as never, start / size);
  });
}
