// Values that go to another thread by message, and the parts of them that are moved and not copied.

import { type EncodeOptions, Sharing } from '../core/values/encode.js';
import { type Encoded, isPrivateBuffer, isSharedBuffer } from '../core/values/format.js';
import { PgasError, show } from '../errors.js';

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
const isShared = (item: unknown): boolean => isSharedBuffer(bufferOf(item));
/** Such as the pool that Node's short Buffers share. */
const isUntransferable = (item: unknown): boolean =>
  threads?.isMarkedAsUntransferable?.(item) ?? false;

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

/** A mark counts once. */
function takeMark(item: object): object[] | undefined {
  const parts = marks.get(item);
  if (parts) marks.delete(item);
  return parts;
}

/** How to encode a value for another thread of this process. */
export function forThread(sharing: EncodeOptions['sharing'] = () => Sharing.Buffer): EncodeOptions {
  return { cloned: true, sharing, transfersOf: takeMark };
}

/** Gives the views that go by address their buffers, so that they outlive the job's present memory. */
export function attachHeap({ attachments }: Encoded, heap: HeapRange): void {
  attachments.forEach((item, i) => {
    if (typeof item === 'number') attachments[i] = heap.bufferAt(item);
  });
}

/** A copy for a value that must wait, so that its sender is free to change or reuse the original. */
export function snapshotOf(value: Encoded): Encoded {
  // Bun's `structuredClone` would copy shared buffers.
  const clone = structuredClone(
    { attachments: without(value, isShared).attachments, transfer: value.transfer },
    { transfer: value.transfer as Transferable[] },
  );
  const attachments = value.attachments.map((item, i) =>
    isShared(item) ? item : clone.attachments[i],
  );
  // The clone's buffers are nobody else's, so they need not be copied a second time.
  const buffers = attachments.map(bufferOf).filter(isPrivateBuffer);
  return { ...value, attachments, transfer: [...new Set([...clone.transfer, ...buffers])] };
}

/**
 * For every PE but the first, which alone can be given what is moved. They get copies of the buffers,
 * and null for the ports.
 */
export function forOthers(value: Encoded): Encoded {
  return value.transfer.length === 0 ? value : copyOf(value);
}

/** A copy that can be sent any number of times. It has null for the ports. */
export function copyOf(value: Encoded): Encoded {
  return { ...snapshotOf(without(value, (item) => isPort(item, value))), transfer: [] };
}

/** With null for all that cannot leave this process. */
export function forOtherProcess(value: Encoded): Encoded {
  return without(value, (item) => isBoundToProcess(item, value));
}

export function canLeaveProcess(value: Encoded): boolean {
  return !value.attachments.some((item) => isBoundToProcess(item, value));
}

function isBoundToProcess(item: unknown, value: Encoded): boolean {
  return typeof item === 'number' || isShared(item) || isPort(item, value);
}

/** Or anything else that can be moved but not copied, such as a stream. */
function isPort(item: unknown, { transfer }: Encoded): boolean {
  return !isPrivateBuffer(item) && transfer.includes(item as object);
}

/** With null for the unwanted attachments, and with nothing to move. */
function without(value: Encoded, unwanted: (item: unknown) => boolean): Encoded {
  const attachments = value.attachments.map((item) => (unwanted(item) ? null : item));
  return { ...value, attachments, transfer: [] };
}
