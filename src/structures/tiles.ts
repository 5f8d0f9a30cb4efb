// Moves a packed array to or from rows on one PE: by loads and stores where they reach, and
// otherwise as one operation of the transport. All is complete after the next `quiet`.

import { SCRATCH_BYTES } from '../../assembly/abi.js';
import { arrayAt, type TypedArray } from '../core/elements.js';
import type { Pe } from '../core/pe.js';
import { blockAt, forEachPart, type Strided } from '../core/strides.js';
import { bytesOf, getArray, putArray } from '../shmem/transfer.js';

export type MoveTile = (pe: Pe, rows: Strided, packed: TypedArray, target: number) => void;

export const getTile: MoveTile = (pe, rows, dest, target) => {
  const transport = pe.nonBlockingTo(target);
  if (rows.count === 1 && (!transport || isInMemory(pe, dest)))
    getArray(pe, dest, blockAt(rows, 0), target, false);
  else if (transport) transport.getStrided(bytesOf(dest), rows, target);
  else copyRows(pe, rows, dest, target, 'pack');
};

export const putTile: MoveTile = (pe, rows, source, target) => {
  const transport = pe.nonBlockingTo(target);
  if (rows.count === 1 && (!transport || isInMemory(pe, source)))
    putArray(pe, blockAt(rows, 0), source, target);
  else if (transport) transport.putStrided(rows, bytesOf(source), target);
  else copyRows(pe, rows, source, target, 'unpack');
};

/** `lock` is a symmetric word, which starts at zero and guards the rows against other accumulates. */
export function tileAdder(lock: number): MoveTile {
  return (pe, rows, source, target) => {
    const { type } = pe.registry.local(source);
    const transport = pe.nonBlockingTo(target);
    if (transport) return transport.accumulate(rows, bytesOf(source), type, lock, target);
    const lockThere = pe.core.ptr(lock, target);
    stage(pe, rows, source, target, 'unpack', ({ address, step, bytes, count }, offsets, packed) =>
      pe.core.addRows(address, step, offsets, bytes, count, packed, type, lockThere),
    );
  };
}

type Direction = 'pack' | 'unpack';

/** By loads and stores, so it is complete on return. */
export function copyRows(
  pe: Pe,
  rows: Strided,
  local: TypedArray,
  target: number,
  direction: Direction,
): void {
  stage(pe, rows, local, target, direction, ({ address, step, bytes, count }, offsets, packed) =>
    pe.core.copyRows(address, step, offsets, bytes, count, packed, direction === 'pack'),
  );
}

function isInMemory(pe: Pe, array: TypedArray): boolean {
  return pe.registry.local(array).address !== undefined;
}

/**
 * Gives `move` plain addresses. The core can see neither a private array nor the rows' offsets, so
 * those go through the scratch space, a part at a time.
 */
function stage(
  pe: Pe,
  remote: Strided,
  local: TypedArray,
  target: number,
  direction: Direction,
  move: (rows: Strided, offsets: number, packed: number) => void,
): void {
  const { bytes, step, count, offsets } = remote;
  const rows = { address: pe.core.ptr(remote.address, target), bytes, step, count, offsets };
  const { address, type } = pe.registry.local(local);
  if (address !== undefined && !offsets) return move(rows, 0, address);
  const size = local.BYTES_PER_ELEMENT;
  const { byteOffset } = local;
  // V8 copies shared memory a byte at a time unless both sides are aligned alike, which takes room.
  const room = (byteOffset | bytes) % 8 === 0 ? SCRATCH_BYTES : SCRATCH_BYTES - 8;
  forEachPart(rows, room, (part, start, end) => {
    const list = part.offsets ? pe.scratch + SCRATCH_BYTES - 4 * part.count : 0;
    if (part.offsets) new Uint32Array(pe.buffer, list, part.count).set(part.offsets);
    const packed = pe.scratch + ((byteOffset + start) % 8);
    const staged = arrayAt(type, pe.buffer, packed, (end - start) / size);
    if (direction === 'unpack') staged.set(local.subarray(start / size, end / size) as never);
    move(part, list, packed);
    if (direction === 'pack') local.set(staged as never, start / size);
  });
}
