// The one form in which a value leaves its thread. It can be posted as a message, or written into
// shared memory (memory.ts).
//
// A structured clone alone would drop an error's class and fields, make a Buffer a Uint8Array, copy
// the whole buffer under a short view, truncate a view that reaches past 4 GiB, and overflow the
// stack on a long list. So the structure is flattened into tokens, breadth first: an object is
// numbered where it is first met, and its members follow those of the objects before it.

import { PgasError } from '../../errors.js';
import { ARRAY_TYPES } from '../elements.js';

/** A list of values. Decoding hands over its attachments, so it is decoded once. */
export interface Encoded {
  /** A token that is not negative is a number. Any other is a `Tag`, and its operands follow. */
  tokens: number[];
  /** Strings and keys, in the order of their use. */
  strings: string[];
  /**
   * Buffers, and objects that only a structured clone can copy. A number stands for the job's memory
   * at that address, because a clone of its buffer would not be recognised as that memory.
   */
  attachments: unknown[];
  /** The attachments that `postMessage` is to move. */
  transfer: object[];
}

export const enum Tag {
  Undefined = -32,
  Null,
  False,
  True,
  /** A negative number, or NaN. */
  Number,
  BigInt,
  /** A bigint that a double cannot hold, as a string. */
  LongBigInt,
  String,
  /** The number of an object that has been met before. */
  Repeat,
  // The rest are objects.
  /** An index in the attachments. */
  Attachment,
  /** An index in `VIEW_TYPES`, the index of its buffer in the attachments, its offset and its size. */
  View,
  /** A name, and the two primitives that `builtinOf(name)` makes it from. */
  Builtin,
  /** A count, and that many numbers from `EncodeOptions.reference`. */
  Reference,
  // The rest are containers. Their members come later, after a count.
  Array,
  Set,
  Map,
  Object,
  NullPrototype,
  /** Its length. It has holes or named properties, so its members have keys. */
  SparseArray,
  /** A key of `ERROR_CLASSES`. Each member has a key, and a flag for whether it is enumerable. */
  Error,
}

/** An empty list that all share, and none may add to. */
export const NONE: never[] = [];

export type Fields = Record<PropertyKey, unknown>;

export const VIEW_TYPES = [
  ...ARRAY_TYPES.map(({ name }) => name),
  ...['Float16Array', 'DataView', 'Buffer'],
];

const { SuppressedError, Temporal } = globalThis as {
  SuppressedError?: ErrorConstructor;
  Temporal?: Record<string, { from(text: string): object }>;
};

/** A subclass arrives as the first of these that it extends. */
export const ERROR_CLASSES: Record<string, abstract new (...args: never[]) => unknown> = {
  ...{ PgasError, DOMException, AggregateError, ...(SuppressedError && { SuppressedError }) },
  ...{ EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError },
  CompileError: WebAssembly.CompileError,
  LinkError: WebAssembly.LinkError,
  RuntimeError: WebAssembly.RuntimeError,
  Error,
};

/** A class whose instances are made from one or two primitives. */
interface Builtin {
  split(item: never): unknown[];
  make(first: never, second: never): object;
}

const asText = (make: Builtin['make']): Builtin => ({ split: (item) => [String(item)], make });
const boxed: Builtin = { split: (box: object) => [box.valueOf()], make: Object };

const BUILTINS = new Map<string, Builtin>([
  ['Date', { ...boxed, make: (time) => new Date(time) }],
  ['RegExp', { split: ({ source, flags }: RegExp) => [source, flags], make: RegExp }],
  ['URL', asText((text) => new URL(text))],
  ['URLSearchParams', asText((text) => new URLSearchParams(text))],
  ...['Boolean', 'Number', 'BigInt', 'String'].map((name) => [name, boxed] as const),
]);

/** `name` is an object's `Symbol.toStringTag`. */
export function builtinOf(name: string): Builtin | undefined {
  const Class = name.startsWith('Temporal.') && Temporal?.[name.slice('Temporal.'.length)];
  return Class ? asText((text) => Class.from(text)) : BUILTINS.get(name);
}

// These go by the tag, which also identifies a buffer from another realm.
const tagOf = (item: unknown): unknown => (item as Fields | null)?.[Symbol.toStringTag];
export const isSharedBuffer = (item: unknown): boolean => tagOf(item) === 'SharedArrayBuffer';
export const isPrivateBuffer = (item: unknown): item is ArrayBuffer =>
  tagOf(item) === 'ArrayBuffer';

export function canResize(buffer: ArrayBufferLike): boolean {
  const { resizable, growable } = buffer as { resizable?: boolean; growable?: boolean };
  return resizable === true || growable === true;
}
