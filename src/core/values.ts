// Prepares a value for a structured clone, which alone would drop an error's class and fields, copy
// the whole buffer under a short view, and overflow the stack on a long list.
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

/** A value that is ready to be cloned. It can be unpacked once. */
export interface Packed {
  root: { value: unknown };
  /** In threes: a copy, a key, and the object that belongs there. */
  links: unknown[];
  kinds: Map<Fields, Kind>;
}

export interface PackOptions {
  /** These are left as they are, and so are views of them. */
  transfer?: readonly object[];
  /** Whether a view must be copied out of its shared buffer. */
  mustCopy?: (view: ArrayBufferView) => boolean;
  /** If given, an object that fails this test is described, and so is every function and symbol. */
  survives?: (value: object) => boolean;
}

/** A subclass arrives as the first of these that it extends. */
const ERROR_CLASSES: Record<string, abstract new (...args: never[]) => unknown> = {
  PgasError,
  DOMException,
  AggregateError,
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

export function pack(value: unknown, options: PackOptions = {}): Packed {
  const packed: Packed = { root: { value }, links: [], kinds: new Map() };
  if (isPrimitive(value)) return packed;
  const standIns = new Map<unknown, unknown>(options.transfer?.map((item) => [item, item]));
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
      let standIn = standIns.get(item);
      if (!standIn) standIns.set(item, (standIn = standInFor(item as object, survives)));
      packed.links.push(copy, key, standIn);
      copy[key] = undefined;
    }
  }
  trimViews(packed.links, standIns);
  return packed;
}

export function unpack({ root, links, kinds }: Packed): unknown {
  const rebuilt = new Map<unknown, object>();
  for (const [copy, kind] of kinds) rebuilt.set(copy, create(kind, copy));
  for (let i = 0; i < links.length; i += 3) {
    (links[i] as Fields)[links[i + 1] as string] = rebuilt.get(links[i + 2]) ?? links[i + 2];
  }
  for (const [copy, kind] of kinds) fill(rebuilt.get(copy) as object, kind, copy);
  return root.value;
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
    if (item instanceof Error || show(item) === 'Error') return openError(item as Error);
    if (item instanceof Map) return [listed([...item].flat()), { type: 'Map' }];
    if (item instanceof Set) return [listed([...item]), { type: 'Set' }];
    if (item instanceof URL) return [{ href: item.href }, { type: 'URL' }];
    // The host's own classes have a tag, or keep their state out of sight.
    if (show(item) !== 'Object' || (!lenient && Object.keys(item).length === 0)) return undefined;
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
  const base = Object.keys(ERROR_CLASSES).find((name) => error instanceof ERROR_CLASSES[name]);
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
  // By its tag, because a subclass such as Buffer has a constructor of another kind.
  const View = (globalThis as Fields)[show(view)] as new (buffer: ArrayBuffer) => ArrayBufferView;
  return new View(buffer);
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
