// From values to the form in format.ts.

import { messageOf, show } from '../../errors.js';
import {
  builtinOf,
  canResize,
  type Encoded,
  ERROR_CLASSES,
  type Fields,
  isPrivateBuffer,
  isSharedBuffer,
  NONE,
  Tag,
  VIEW_TYPES,
} from './format.js';

/** What the receiver of a view on shared memory gets. */
export const enum Sharing {
  Copy,
  /** A view on the same buffer. */
  Buffer,
  /** A view at the same address of the job's memory. */
  Address,
}

export interface EncodeOptions {
  /** Whether a structured clone will carry the result. If not, it has no attachments but private buffers. */
  cloned?: boolean;
  /** Called on every view of shared memory. Default: `Sharing.Copy`. */
  sharing?: (view: ArrayBufferView) => Sharing;
  /** Called on every object. Returns the buffers and ports that are to be moved with it. */
  transfersOf?: (item: object) => readonly object[] | undefined;
  /** Called on every instance of a class. Returns numbers to stand for it, if it is a reference. */
  reference?: (item: object) => number[] | undefined;
}

/** Throws a TypeError that names the first part which cannot be encoded, and gives its path. */
export function encode(value: unknown, options: EncodeOptions = {}): Encoded {
  return ofScalars([value]) ?? new Encoder(options, 'value', false).run([value]);
}

/** The commonest arguments and results take one token each, and need no encoder. */
function ofScalars(args: unknown[]): Encoded | undefined {
  const tokens = new Array<number>(1 + args.length);
  let strings: string[] = NONE;
  tokens[0] = args.length;
  for (let i = 0; i < args.length; i++) {
    const arg = args[i];
    if (typeof arg === 'number' && arg >= 0) tokens[1 + i] = arg;
    else if (arg === undefined) tokens[1 + i] = Tag.Undefined;
    else if (typeof arg !== 'string') return undefined;
    else {
      tokens[1 + i] = Tag.String;
      if (strings === NONE) strings = [arg];
      else strings.push(arg);
    }
  }
  return { tokens, strings, attachments: NONE, transfer: NONE };
}

export function encodeArguments(args: unknown[], options: EncodeOptions): Encoded {
  return ofScalars(args) ?? new Encoder(options, 'arguments', false).run(args);
}

/** Never throws: a part that cannot be encoded is replaced by a description. */
export function encodeThrown(thrown: unknown, options: EncodeOptions = {}): Encoded {
  try {
    return new Encoder(options, 'value', true).run([thrown]);
  } catch {
    // A proxy can throw at any touch.
    return encode(new Error(messageOf(thrown)));
  }
}

/** Listing an array's keys makes a string of each index, which is too slow beyond this length. */
const LONG_ARRAY = 1024;
/** In a message, views keep their buffer and offsets unless that would copy more than this for nothing. */
const SPARE_BYTES = 64 * 1024;
/** Searching a list of up to this many objects is quicker than making a Map of them. */
const FEW = 16;

/** Numbers objects in the order in which they are added. */
class Numbering {
  readonly list: unknown[];
  #numbers: Map<unknown, number> | undefined;

  constructor(first: unknown) {
    this.list = [first];
  }

  /** -1 if it has not been added. */
  find(item: unknown): number {
    return this.#numbers ? (this.#numbers.get(item) ?? -1) : this.list.indexOf(item);
  }

  add(item: unknown): number {
    const number = this.list.push(item) - 1;
    if (number === FEW) this.#numbers = new Map(this.list.map((each, i) => [each, i]));
    else this.#numbers?.set(item, number);
    return number;
  }
}

/** A container whose members have yet to be written. */
interface Container {
  item: object;
  tag: Tag;
  /** Whether it is part of an error. No member is worth losing an error for, so none is refused. */
  lenient: boolean;
  // Where it was found, for the path in a refusal.
  parent: Container | undefined;
  key: string | number;
}

class Encoder {
  readonly #options: EncodeOptions;
  readonly #rootName: string;
  readonly #tokens: number[] = [];
  readonly #strings: string[] = [];
  // Most calls have only primitives, so the rest is made on demand, and with room for one item only.
  #objects: Numbering | undefined;
  #attachments: Numbering | undefined;
  #transfer: Set<object> | undefined;
  #queue: Container[] | undefined;
  /** The views of private buffers, each with the index of the token that is to name its buffer. */
  #views: [ArrayBufferView, number][] | undefined;
  /** The container whose members are being written. */
  #parent: Container | undefined;
  #lenient: boolean;

  constructor(options: EncodeOptions, rootName: string, lenient: boolean) {
    this.#options = options;
    this.#rootName = rootName;
    this.#lenient = lenient;
  }

  run(values: unknown[]): Encoded {
    this.#elements(values);
    const queue = this.#queue;
    if (queue) for (let i = 0; i < queue.length; i++) this.#members(queue[i]);
    if (this.#views) this.#attachBuffers(this.#views);
    return {
      tokens: this.#tokens,
      strings: this.#strings,
      attachments: this.#attachments?.list ?? NONE,
      transfer: this.#transfer ? [...this.#transfer] : NONE,
    };
  }

  #value(value: unknown, key: string | number): unknown {
    const tokens = this.#tokens;
    if (typeof value === 'number')
      return value >= 0 ? tokens.push(value) : tokens.push(Tag.Number, value);
    if (typeof value === 'string') return this.#text(Tag.String, value);
    if (typeof value === 'boolean') return tokens.push(value ? Tag.True : Tag.False);
    if (value === undefined) return tokens.push(Tag.Undefined);
    if (value === null) return tokens.push(Tag.Null);
    if (typeof value === 'object') return this.#object(value, key);
    if (typeof value !== 'bigint') return this.#refuse(value, key);
    if (Number.isSafeInteger(Number(value))) return tokens.push(Tag.BigInt, Number(value));
    return this.#text(Tag.LongBigInt, String(value));
  }

  #text(tag: Tag, text: string): void {
    this.#tokens.push(tag);
    this.#strings.push(text);
  }

  #object(item: object, key: string | number): unknown {
    const number = this.#objects?.find(item) ?? -1;
    if (number >= 0) return this.#tokens.push(Tag.Repeat, number);
    this.#options.transfersOf?.(item)?.forEach((part) => {
      (this.#transfer ??= new Set()).add(part);
      this.#attach(part);
    });
    const tag = this.#transfer?.has(item) ? this.#attachment(item) : this.#begin(item);
    if (tag === undefined) return this.#refuse(item, key);
    if (this.#objects) this.#objects.add(item);
    else this.#objects = new Numbering(item);
    if (tag < Tag.Array) return;
    const lenient = this.#lenient || tag === Tag.Error;
    const container = { item, tag, lenient, parent: this.#parent, key };
    if (this.#queue) this.#queue.push(container);
    else this.#queue = [container];
  }

  /** Writes an object's tag and operands, and returns the tag. Undefined if it cannot be encoded. */
  #begin(item: object): Tag | undefined {
    const { cloned, reference } = this.#options;
    if (Array.isArray(item)) {
      const isLong = item.length > LONG_ARRAY && holdsOnlyPrimitives(item);
      if (isLong && cloned) return this.#attachment(item);
      return isLong || isDense(item)
        ? this.#tag(Tag.Array)
        : this.#tag(Tag.SparseArray, item.length);
    }
    if (ArrayBuffer.isView(item)) return this.#view(item);
    const prototype: unknown = Object.getPrototypeOf(item);
    if (prototype === Object.prototype) return this.#tag(Tag.Object);
    // A structured clone gives every object a prototype.
    if (prototype === null) return this.#tag(cloned ? Tag.Object : Tag.NullPrototype);
    const numbers = reference?.(item);
    if (numbers) return this.#tag(Tag.Reference, numbers.length, ...numbers);

    // The name identifies an object from another realm, such as a test runner's sandbox.
    const name = show(item);
    if (item instanceof Error || name === 'Error') return this.#error(item as Error);
    if (item instanceof Map || name === 'Map') return this.#tag(Tag.Map);
    if (item instanceof Set || name === 'Set') return this.#tag(Tag.Set);
    const parts = builtinOf(name)?.split(item as never);
    if (parts) {
      this.#text(Tag.Builtin, name);
      for (const i of [0, 1]) this.#value(parts[i], i);
      return Tag.Builtin;
    }
    if (isPrivateBuffer(item)) return this.#attachment(item);
    if (!mayHideState(item, name)) return this.#tag(Tag.Object);
    if (cloned && (!this.#lenient || isCloneable(item))) return this.#attachment(item);
    return name === 'Object' ? this.#tag(Tag.Object) : undefined;
  }

  #tag(tag: Tag, ...operands: number[]): Tag {
    this.#tokens.push(tag);
    for (let i = 0; i < operands.length; i++) this.#tokens.push(operands[i]);
    return tag;
  }

  #error(error: Error): Tag {
    const isOfThisRealm = (error as object) instanceof Error;
    const base = Object.keys(ERROR_CLASSES).find((name) =>
      isOfThisRealm ? error instanceof ERROR_CLASSES[name] : name === error.name,
    );
    this.#text(Tag.Error, base ?? 'Error');
    // Its constructor alone can set these, and its code follows from its name.
    if (base === 'DOMException') this.#strings.push(error.message, error.name);
    return Tag.Error;
  }

  #attach(item: unknown): number {
    const attachments = (this.#attachments ??= new Numbering(item));
    const index = attachments.find(item);
    return index >= 0 ? index : attachments.add(item);
  }

  #attachment(item: object): Tag {
    return this.#tag(Tag.Attachment, this.#attach(item));
  }

  #view(view: ArrayBufferView): Tag {
    const { buffer, byteOffset, byteLength } = view;
    const { cloned, sharing } = this.#options;
    const type = VIEW_TYPES.indexOf(typeNameOf(view));
    const write = (source: unknown, offset: number): Tag =>
      this.#tag(Tag.View, type, this.#attach(source), offset, byteLength);
    const isShared = isSharedBuffer(buffer);
    if (isShared) {
      const how = (!this.#lenient && sharing?.(view)) || Sharing.Copy;
      if (how === Sharing.Copy) return write(copyOf(view), 0);
      if (how === Sharing.Address) return write(byteOffset, byteOffset);
    }
    // Only a structured clone can tell whether the view tracks its buffer's length.
    if (cloned && canResize(buffer) && VIEW_TYPES[type] !== 'Buffer') return this.#attachment(view);
    if (isShared) return write(buffer, byteOffset);
    (this.#views ??= []).push([view, this.#tokens.length + 2]);
    return this.#tag(Tag.View, type, 0, byteOffset, byteLength);
  }

  /** Views that between them cover less than half of a buffer are copied out of it, unless it is sent anyway. */
  #attachBuffers(views: [ArrayBufferView, number][]): void {
    const spare = this.#options.cloned ? SPARE_BYTES : 0;
    let covered: Map<ArrayBufferLike, number> | undefined;
    for (const [{ buffer, byteLength }] of views) {
      if (buffer.byteLength > spare)
        (covered ??= new Map()).set(buffer, (covered.get(buffer) ?? 0) + byteLength);
    }
    for (const [view, at] of views) {
      const { buffer } = view;
      const isWasteful = buffer.byteLength > 2 * (covered?.get(buffer) ?? 0) + spare;
      const isCopied = isWasteful && (this.#attachments?.find(buffer) ?? -1) < 0;
      this.#tokens[at] = this.#attach(isCopied ? copyOf(view) : buffer);
      if (isCopied) this.#tokens[at + 1] = 0;
    }
  }

  #members(container: Container): void {
    const { item, tag, lenient } = container;
    this.#parent = container;
    this.#lenient = lenient;
    if (tag === Tag.Array) return this.#elements(item as unknown[]);
    if (tag === Tag.Set) return this.#elements([...(item as Set<unknown>)]);
    if (tag === Tag.Map) return this.#elements([...(item as Map<unknown, unknown>)].flat());
    const keys =
      tag === Tag.Error
        ? [...new Set(['stack', 'message', 'name', ...Object.getOwnPropertyNames(item)])]
        : Object.keys(item);
    this.#tokens.push(keys.length);
    for (let i = 0; i < keys.length; i++) {
      const key = keys[i];
      this.#strings.push(key);
      if (tag === Tag.Error)
        this.#tokens.push(Number(Object.prototype.propertyIsEnumerable.call(item, key)));
      this.#value(lenient ? readLeniently(item, key) : (item as Fields)[key], key);
    }
  }

  #elements(list: unknown[]): void {
    const { length } = list;
    this.#tokens.push(length);
    for (let i = 0; i < length; i++) this.#value(list[i], i);
  }

  #refuse(value: unknown, key: string | number): void {
    const name = typeof value === 'function' ? `function ${value.name}` : show(value);
    if (this.#lenient) return this.#text(Tag.String, `[${name}]`);
    let path = '';
    let step: Pick<Container, 'parent' | 'key'> = { parent: this.#parent, key };
    for (; step.parent; step = step.parent) path = stepInto(step.parent.tag, step.key) + path;
    const root = this.#rootName === 'value' ? 'value' : `arguments[${step.key}]`;
    throw new TypeError(`${name.trim()}, at ${root}${path}, could not be cloned`);
  }
}

/** The code that gets a member from its container. A Map's members are its keys and values in turn. */
function stepInto(tag: Tag, key: string | number): string {
  if (typeof key === 'string') return /^[a-z_$][\w$]*$/i.test(key) ? `.${key}` : `[${show(key)}]`;
  if (tag === Tag.Map) return `.${key % 2 ? 'values' : 'keys'}()[${key >> 1}]`;
  return tag === Tag.Set ? `.values()[${key}]` : `[${key}]`;
}

/** Whether an instance may be of one of the host's classes, whose state is not in its fields. */
function mayHideState(item: object, name: string): boolean {
  const Global = (globalThis as Fields)[name];
  if (name !== 'Object' && typeof Global === 'function' && item instanceof Global) return true;
  // Some of Node's, such as a histogram, show only a `constructor`.
  return (
    Object.keys(item).length === 0 || (Object.hasOwn(item, 'constructor') && isCloneable(item))
  );
}

function isCloneable(item: object): boolean {
  try {
    structuredClone(item);
    return true;
  } catch {
    return false;
  }
}

function readLeniently(item: object, key: string): unknown {
  try {
    return (item as Fields)[key];
  } catch {
    return '[a getter that threw]';
  }
}

/** With no holes, and no properties but its elements. Indices come first among the keys. */
function isDense(array: unknown[]): boolean {
  const keys = Object.keys(array);
  return keys.length === array.length && (keys.at(-1) ?? '-1') === String(array.length - 1);
}

/** False at the first hole too, so that a sparse array costs only what it holds. */
function holdsOnlyPrimitives(array: unknown[]): boolean {
  for (let i = 0; i < array.length; i++) {
    const item = array[i];
    if (item === undefined ? !(i in array) : typeof item === 'symbol' || Object(item) === item)
      return false;
  }
  return true;
}

/** It asks the getter of all typed arrays, since a subclass may have a tag of its own. */
function typeNameOf(view: ArrayBufferView): string {
  if (globalThis.Buffer?.isBuffer(view)) return 'Buffer';
  return Reflect.get(Uint8Array.prototype, Symbol.toStringTag, view) ?? 'DataView';
}

function copyOf({ buffer, byteOffset, byteLength }: ArrayBufferView): ArrayBuffer {
  return new Uint8Array(buffer, byteOffset, byteLength).slice().buffer;
}
