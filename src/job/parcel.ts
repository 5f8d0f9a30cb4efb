// A value on its way to another thread by message, with whatever is to be moved and not copied.

import type { Type } from '../../assembly/abi.js';
import { arrayAt, type TypedArray, typeOfArray } from '../core/elements.js';
import { pack, type Packed, type PackOptions, unpack } from '../core/values.js';
import { PgasError, show } from '../errors.js';

export interface Parcel {
  packed: Packed;
  /** For `postMessage`. */
  transfer: object[];
  /** Arrays from `job.alloc`. A clone's buffer would not be recognised as the job's memory. */
  arrays: [link: number, type: Type, address: number, length: number][];
}

/** Where the arrays of `job.alloc` lie: in the job's memory, from `start` up. */
export interface HeapRange {
  buffer: ArrayBufferLike;
  start: number;
}

/** Registered, because a bundler may give the program its own copy of this module. */
const MARKS = Symbol.for('wasm-pgas.transfers');
const marks = ((globalThis as { [MARKS]?: WeakMap<object, object[]> })[MARKS] ??= new WeakMap<
  object,
  object[]
>());

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;
const bufferOf = (item: unknown): unknown => (ArrayBuffer.isView(item) ? item.buffer : item);
const isShared = (item: unknown): boolean => show(bufferOf(item)) === 'SharedArrayBuffer';
const isPrivateBuffer = (item: unknown): item is ArrayBuffer => show(item) === 'ArrayBuffer';

/**
 * Marks an argument or a result, so that its buffers and ports are moved to the other thread and not
 * copied. It returns `value`.
 *
 * @param list What to move: buffers, typed arrays (for their buffers) and ports. Default: `value`.
 * @example
 * await job.any.encode(transfer(pixels));
 */
export function transfer<T extends object>(value: T, list: readonly object[] = [value]): T {
  if (!isObject(value) || !Array.isArray(list) || !list.every(isObject)) {
    throw new PgasError(
      'BAD_ARGUMENT',
      `transfer takes an object and a list of objects, not ${show(value)} and ${show(list)}`,
    );
  }
  marks.set(value, list.filter((item) => !isShared(item)).map(bufferOf) as object[]);
  return value;
}

export function isMarked(value: object): boolean {
  return marks.has(value);
}

export function isInHeap(item: unknown, { buffer, start }: HeapRange): item is TypedArray {
  return (
    ArrayBuffer.isView(item) &&
    item.buffer === buffer &&
    item.byteOffset >= start &&
    !(item instanceof DataView)
  );
}

/** A mark counts on `value`, on the elements of an array, and on a buffer or port at any depth. */
export function wrap(value: unknown, heap?: HeapRange, mustCopy?: PackOptions['mustCopy']): Parcel {
  const moved = new Set<object>();
  const takeMark = (item: unknown): void => {
    if (!isObject(item)) return;
    marks.get(item)?.forEach((part) => moved.add(part));
    marks.delete(item);
  };
  takeMark(value);
  if (Array.isArray(value)) value.forEach(takeMark);

  const packed = pack(value, { transfer: [...moved], mustCopy });
  const arrays: Parcel['arrays'] = [];
  forEachLink(packed, (item, link) => {
    takeMark(item);
    if (!heap || !isInHeap(item, heap)) return;
    arrays.push([link, typeOfArray(item), item.byteOffset, item.length]);
    packed.links[link] = null;
  });
  return { packed, transfer: [...moved], arrays };
}

export function unwrap(parcel: Parcel, heap?: HeapRange): unknown {
  if (heap) restoreArrays(parcel, heap);
  return unpack(parcel.packed);
}

/** Puts views back in place of addresses. */
export function restoreArrays({ packed, arrays }: Parcel, { buffer }: HeapRange): void {
  for (const [link, type, address, length] of arrays.splice(0))
    packed.links[link] = arrayAt(type, buffer, address, length);
}

/** A clone for a parcel that must wait, so that its sender is free to change or reuse the value. */
export function snapshotOf(parcel: Parcel): Parcel {
  // Bun's `structuredClone` would copy shared buffers.
  const clone = structuredClone(without(parcel, isShared), {
    transfer: parcel.transfer as Transferable[],
  });
  forEachLink(parcel.packed, (item, link) => {
    if (isShared(item)) clone.packed.links[link] = item;
  });
  // The clone's buffers are nobody else's, so they need not be copied a second time.
  const moved = new Set(clone.transfer);
  forEachLink(clone.packed, (item) => {
    const buffer = bufferOf(item);
    if (isPrivateBuffer(buffer)) moved.add(buffer);
  });
  return { ...clone, transfer: [...moved] };
}

/**
 * For every PE but the first, which alone can be given what is moved. They get copies of the buffers,
 * and null for the ports.
 */
export function forOthers(parcel: Parcel): Parcel {
  return parcel.transfer.length === 0 ? parcel : copyOf(parcel);
}

/** One that can be sent any number of times. It has null for the ports. */
export function copyOf(parcel: Parcel): Parcel {
  const rest = without(parcel, (item) => isPort(item, parcel));
  return { ...snapshotOf({ ...rest, transfer: [] }), transfer: [] };
}

/** With null for all that cannot leave this process. */
export function forOtherProcess(parcel: Parcel): Parcel {
  const rest = without(parcel, (item) => isShared(item) || isPort(item, parcel));
  return { packed: rest.packed, transfer: [], arrays: [] };
}

export function canLeaveProcess({ packed, transfer, arrays }: Parcel): boolean {
  return arrays.length === 0 && transfer.every(isPrivateBuffer) && !packed.links.some(isShared);
}

/** Or anything else that can be moved but not copied, such as a stream. */
function isPort(item: unknown, { transfer }: Parcel): boolean {
  return !isPrivateBuffer(item) && transfer.includes(item as object);
}

function forEachLink({ links }: Packed, visit: (item: unknown, link: number) => void): void {
  for (let link = 2; link < links.length; link += 3) visit(links[link], link);
}

function without(parcel: Parcel, unwanted: (item: unknown) => boolean): Parcel {
  const links = parcel.packed.links.map((item) => (unwanted(item) ? null : item));
  return { ...parcel, packed: { ...parcel.packed, links } };
}
