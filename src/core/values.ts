// Prepares a value for a structured clone, which alone would drop an error's class and fields, make
// a Buffer a Uint8Array, copy the whole buffer under a short view, truncate a view that reaches past
// 4 GiB, and overflow the stack on a long list.
//
// Each container gives way to a shallow copy that holds only primitives. What it held besides goes
// into one flat list of links, so nothing here or in the clone recurses.

import { PgasError, show } from '../errors.js';

type Fields = Record<PropertyKey, unknown>;

/** How to rebuild what is neither an array nor a plain object from its copy. */
type Kind =
  | { type: 'Map' | 'Set' | 'URL' }
  /** `hidden` lists the fields that are not enumerable. */
  | { type: 'Error'; base: string; hidden: string[] };

/** A view without its buffer. */
interface Shape {
  /** The name of its global class. */
  type: string;
  byteOffset: number;
  byteLength: number;
}

/** A value that is ready to be cloned. It can be unpacked once. */
export interface Packed {
  root: { value: unknown };
  /** In threes: a copy, a key, and the object that belongs there. */
  links: unknown[];
  kinds: Map<Fields, Kind>;
  /** By index in `links`, the views that travel as their buffer. If that is set to null, so is the view. */
  views: Map<number, Shape>;
}

export interface PackOptions {
  /** Called on each object. The objects that it returns will be transferred, so they are left as they are. */
  transfersOf?: (item: object) => readonly object[] | undefined;
  /** Whether a view must be copied out of its shared buffer. */
  mustCopy?: (view: ArrayBufferView) => boolean;
  /** If given, an object that fails this test is described, and so is every function and symbol. */
  survives?: (value: object) => boolean;
}

const { SuppressedError } = globalThis as { SuppressedError?: ErrorConstructor };

/** A subclass arrives as the first of these that it extends. */
const ERROR_CLASSES: Record<string, abstract new (...args: never[]) => unknown> = {
  PgasError,
  DOMException,
  AggregateError,
  ...(SuppressedError && { SuppressedError }),
  EvalError,
  RangeError,
  ReferenceError,
  SyntaxError,
  TypeError,
  URIError,
  CompileError: WebAssembly.CompileError,
  LinkError: WebAssembly.LinkError,
  RuntimeError: WebAssembly.RuntimeError,
  Error,
};

/** Listing an array's keys makes a string of each index, which is too slow beyond this length. */
const LONG_ARRAY = 1024;
/** Views keep their buffer and offsets, unless that would copy more than this for nothing. */
const SPARE_BYTES = 64 * 1024;

const isPrimitive = (value: unknown): boolean =>
  value === null || !(typeof value === 'object' || isCode(value));
const isCode = (value: unknown): boolean =>
  typeof value === 'function' || typeof value === 'symbol';
const isShared = (buffer: ArrayBufferLike): boolean => show(buffer) === 'SharedArrayBuffer';
export const isBuffer = (view: ArrayBufferView): boolean => globalThis.Buffer?.isBuffer(view);

export function pack(value: unknown, options: PackOptions = {}): Packed {
  const packed: Packed = { root: { value }, links: [], kinds: new Map(), views: new Map() };
  if (isPrimitive(value)) return packed;
  const standIns = new Map<unknown, unknown>();
  const queue: [Fields, PackOptions['survives']][] = [[packed.root, options.survives]];

  function standInFor(item: object, survives: PackOptions['survives']): unknown {
    if (isCode(item)) return survives ? describe(item) : item;
    if (ArrayBuffer.isView(item)) {
      const copied = survives ? isShared(item.buffer) : options.mustCopy?.(item);
      return copied ? copyOfView(item) : item;
    }
    const [copy, kind] = open(item, survives !== undefined) ?? [];
    if (!copy) return !survives || survives(item) ? item : describe(item);
    if (kind) packed.kinds.set(copy, kind);
    // No field of an error is worth losing the error for.
    queue.push([copy, survives ?? (kind?.type === 'Error' ? isCloneable : undefined)]);
    return copy;
  }

  for (const [copy, survives] of queue) {
    for (const key of Object.keys(copy)) {
      const item = copy[key];
      if (isPrimitive(item)) continue;
      options.transfersOf?.(item as object)?.forEach((part) => standIns.set(part, part));
      let standIn = standIns.get(item);
      if (!standIn) standIns.set(item, (standIn = standInFor(item as object, survives)));
      packed.links.push(copy, key, standIn);
      copy[key] = undefined;
    }
  }
  trimViews(packed.links, standIns);
  splitViews(packed);
  return packed;
}

export function unpack(packed: Packed): unknown {
  const { root, links, kinds } = joinViews(packed);
  const rebuilt = new Map<unknown, object>();
  for (const [copy, kind] of kinds) rebuilt.set(copy, create(kind, copy));
  for (let i = 0; i < links.length; i += 3) {
    (links[i] as Fields)[links[i + 1] as string] = rebuilt.get(links[i + 2]) ?? links[i + 2];
  }
  for (const [copy, kind] of kinds) fill(rebuilt.get(copy) as object, kind, copy);
  return root.value;
}

/** Undoes `splitViews`. Node's serializer wants that: it writes only a view's bytes, even if they are shared. */
export function joinViews(packed: Packed): Packed {
  if (packed.views.size === 0) return packed;
  const links = [...packed.links];
  const made = new Map<Shape, ArrayBufferView>();
  for (const [link, shape] of packed.views) {
    if (!links[link]) continue;
    if (!made.has(shape)) made.set(shape, viewOn(links[link] as ArrayBuffer, shape));
    links[link] = made.get(shape);
  }
  return { ...packed, links, views: new Map() };
}

export function isCloneable(value: object): boolean {
  try {
    structuredClone(value);
    return true;
  } catch {
    return false;
  }
}

function describe(value: unknown): string {
  return typeof value === 'function' ? `[function ${value.name}]` : `[${show(value)}]`;
}

/** A shallow copy of a container. Undefined for what the clone is to take as it is. */
function open(item: object, lenient: boolean): [Fields, Kind?] | undefined {
  const listed = (list: unknown[]): Fields => list as unknown as Fields;
  if (Array.isArray(item)) {
    if (item.length > LONG_ARRAY && holdsOnlyPrimitives(item)) return undefined;
    return [Object.assign(listed(new Array<unknown>(item.length)), item)];
  }
  const plain = Object.getPrototypeOf(item) === Object.prototype;
  if (!plain) {
    // The tag identifies an object from another realm, such as a test runner's sandbox.
    const tag = show(item);
    if (item instanceof Error || tag === 'Error') return openError(item as Error);
    if (item instanceof Map || tag === 'Map')
      return [listed([...(item as Map<unknown, unknown>)].flat()), { type: 'Map' }];
    if (item instanceof Set || tag === 'Set')
      return [listed([...(item as Set<unknown>)]), { type: 'Set' }];
    if (item instanceof URL) return [{ href: item.href }, { type: 'URL' }];
    // The host's own classes have a tag, or keep their state out of sight.
    if (tag !== 'Object' || (!lenient && Object.keys(item).length === 0)) return undefined;
    // Some of Node's, such as a histogram, show only a `constructor`.
    if (Object.hasOwn(item, 'constructor') && isCloneable(item)) return undefined;
  }
  return [lenient ? readFields(item, Object.keys(item)) : { ...item }];
}

/** False at the first hole too, so that a sparse array costs only what it holds. */
function holdsOnlyPrimitives(array: unknown[]): boolean {
  for (let i = 0; i < array.length; i++) {
    if (array[i] === undefined ? !(i in array) : !isPrimitive(array[i])) return false;
  }
  return true;
}

function openError(error: Error): [Fields, Kind] {
  const keys = [...new Set(['stack', 'message', 'name', ...Object.getOwnPropertyNames(error)])];
  const enumerable = new Set(Object.keys(error));
  const base = Object.keys(ERROR_CLASSES).find((name) =>
    error instanceof Error ? error instanceof ERROR_CLASSES[name] : name === (error as Error).name,
  );
  const hidden = keys.filter((key) => !enumerable.has(key));
  return [readFields(error, keys), { type: 'Error', base: base ?? 'Error', hidden }];
}

function readFields(item: object, keys: string[]): Fields {
  const read = (key: string): unknown => {
    try {
      return (item as Fields)[key];
    } catch {
      return '[a getter that threw]';
    }
  };
  return Object.fromEntries(keys.map((key) => [key, read(key)]));
}

function create(kind: Kind, copy: Fields): object {
  if (kind.type === 'URL') return new URL(copy.href as string);
  if (kind.type !== 'Error') return kind.type === 'Map' ? new Map() : new Set();
  if (kind.base === 'DOMException')
    return new DOMException(copy.message as string, copy.name as string);
  return Reflect.construct(Error, [], ERROR_CLASSES[kind.base]) as Error;
}

function fill(target: object, kind: Kind, copy: Fields): void {
  const list = copy as unknown as unknown[];
  if (target instanceof Set) for (const item of list) target.add(item);
  if (target instanceof Map) {
    for (let i = 0; i < list.length; i += 2) target.set(list[i], list[i + 1]);
  }
  if (kind.type !== 'Error') return;
  const hidden = new Set(kind.hidden);
  for (const [key, value] of Object.entries(copy)) {
    const enumerable = !hidden.has(key);
    if (!enumerable && key in target && (target as Fields)[key] === value) continue;
    Object.defineProperty(target, key, { value, enumerable, writable: true, configurable: true });
  }
}

function copyOfView(view: ArrayBufferView): ArrayBufferView {
  const { buffer } = new Uint8Array(view.buffer, view.byteOffset, view.byteLength).slice();
  return viewOn(buffer, { ...shapeOf(view), byteOffset: 0 });
}

function shapeOf(view: ArrayBufferView): Shape {
  const { byteOffset, byteLength } = view;
  return { type: isBuffer(view) ? 'Buffer' : show(view), byteOffset, byteLength };
}

function viewOn(buffer: ArrayBuffer, { type, byteOffset, byteLength }: Shape): ArrayBufferView {
  // A page's polyfill of Buffer may be missing from its workers.
  if (type === 'Buffer' && globalThis.Buffer) return Buffer.from(buffer, byteOffset, byteLength);
  const View = ((globalThis as Fields)[type] ?? Uint8Array) as Uint8ArrayConstructor;
  return new View(buffer, byteOffset, byteLength / (View.BYTES_PER_ELEMENT ?? 1));
}

/**
 * Replaces a view by its buffer and shape if a clone would spoil it, or if it is shared. A view of a
 * growable buffer is left to the clone, which alone can tell whether it tracks the buffer's length.
 */
function splitViews({ links, views }: Packed): void {
  const shapes = new Map<ArrayBufferView, Shape>();
  for (let link = 2; link < links.length; link += 3) {
    const view = links[link];
    if (!ArrayBuffer.isView(view)) continue;
    const { buffer, byteOffset, byteLength } = view;
    const isFixedShared = isShared(buffer) && !(buffer as { growable?: boolean }).growable;
    if (!isFixedShared && !isBuffer(view) && byteOffset + byteLength < 2 ** 32) continue;
    if (!shapes.has(view)) shapes.set(view, shapeOf(view));
    views.set(link, shapes.get(view) as Shape);
    links[link] = buffer;
  }
}

/** Copies out the views that between them cover less than half of a buffer that is not itself sent. */
function trimViews(links: unknown[], standIns: Map<unknown, unknown>): void {
  const viewed = new Map<ArrayBufferLike, number>();
  const views = [...standIns.values()].filter((item) => ArrayBuffer.isView(item));
  for (const { buffer, byteLength } of views)
    viewed.set(buffer, (viewed.get(buffer) ?? 0) + byteLength);
  const wasteful = ({ buffer }: ArrayBufferView): boolean =>
    buffer.byteLength > 2 * (viewed.get(buffer) as number) + SPARE_BYTES &&
    !isShared(buffer) &&
    !standIns.has(buffer);
  const copies = new Map<unknown, unknown>(
    views.filter(wasteful).map((view) => [view, copyOfView(view)]),
  );
  if (copies.size === 0) return;
  for (let i = 2; i < links.length; i += 3) links[i] = copies.get(links[i]) ?? links[i];
}
