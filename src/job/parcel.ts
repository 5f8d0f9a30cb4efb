// A value on its way to another thread by message, with whatever is to be moved and not copied.

import { pack, type Packed, type PackOptions, unpack } from '../core/values.js';
import { PgasError, show } from '../errors.js';

export interface Parcel {
  packed: Packed;
  /** For `postMessage`. */
  transfer: object[];
  /** The links of the arrays from `job.alloc`, which go by address: a clone of their buffer would not be recognised as the job's memory. */
  arrays: number[];
}

/** The part of the job's memory in which the arrays of `job.alloc` lie. */
export interface HeapRange {
  contains(view: ArrayBufferView): boolean;
  /** The buffer for a view that starts at `address`. */
  bufferAt(address: number): ArrayBufferLike;
}

/** Registered, because a bundler may give the program its own copy of this module. */
const MARKS = Symbol.for('wasm-pgas.transfers');
const marks = ((globalThis as { [MARKS]?: WeakMap<object, object[]> })[MARKS] ??= new WeakMap<
  object,
  object[]
>());

/** Node 20 lacks the function, but it copies such a buffer where later versions throw. */
const threads = globalThis.process?.getBuiltinModule?.('node:worker_threads') as
  { isMarkedAsUntransferable?(item: unknown): boolean } | undefined;

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;
const bufferOf = (item: unknown): unknown => (ArrayBuffer.isView(item) ? item.buffer : item);
const isShared = (item: unknown): boolean => show(bufferOf(item)) === 'SharedArrayBuffer';
/** Such as the pool that Node's short Buffers share. */
const isUntransferable = (item: unknown): boolean =>
  threads?.isMarkedAsUntransferable?.(item) ?? false;
const isPrivateBuffer = (item: unknown): item is ArrayBuffer => show(item) === 'ArrayBuffer';

/**
 * Marks an argument, a result or a part of one, so that its buffers and ports are moved to the other thread and not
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
  const parts = list.map(bufferOf) as object[];
  marks.set(
    value,
    parts.filter((part) => !isShared(part) && !isUntransferable(part)),
  );
  return value;
}

export function isMarked(value: object): boolean {
  return marks.has(value);
}

/** It uses up the marks that it finds, at any depth. */
export function wrap(value: unknown, heap?: HeapRange, mustCopy?: PackOptions['mustCopy']): Parcel {
  const moved = new Set<object>();
  const takeMark = (item: object): object[] | undefined => {
    const parts = marks.get(item);
    marks.delete(item);
    parts?.forEach((part) => moved.add(part));
    return parts;
  };
  const packed = pack(value, { transfersOf: takeMark, mustCopy });
  const arrays: number[] = [];
  for (const [link, shape] of packed.views) {
    if (!heap?.contains({ ...shape, buffer: packed.links[link] as ArrayBufferLike })) continue;
    arrays.push(link);
    packed.links[link] = null;
  }
  return { packed, transfer: [...moved], arrays };
}

export function unwrap(parcel: Parcel, heap?: HeapRange): unknown {
  if (heap) restoreArrays(parcel, heap);
  return unpack(parcel.packed);
}

/** Gives the arrays that went by address their buffers back. */
export function restoreArrays({ packed, arrays }: Parcel, heap: HeapRange): void {
  for (const link of arrays.splice(0))
    packed.links[link] = heap.bufferAt(packed.views.get(link)!.byteOffset);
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
