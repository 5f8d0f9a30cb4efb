// Writes a small value into shared memory, where no message is needed to deliver it. It takes only
// what it can reproduce as a structured clone would, and leaves the rest to a message.

import type { Type } from '../../../assembly/abi.js';
import { ARRAY_TYPES, arrayAt, type TypedArray, typeOfArray } from '../../core/elements.js';
import { isBuffer } from '../../core/values.js';
import { type HeapRange, isMarked } from '../parcel.js';

/** The first word of each value. */
const enum Tag {
  Undefined,
  Null,
  False,
  True,
  Int32,
  Float64,
  BigInt64,
  String,
  Array,
  Object,
  /** An array from `job.alloc`, by its address. */
  HeapArray,
  /** A private one, by its bytes. */
  TypedArray,
}

/** The most words that a value takes, apart from its characters, bytes or members. */
const HEADER_WORDS = 4;
/** Up to here, appending characters one by one beats making a view of them. */
const SHORT_STRING = 12;

const TYPE_NAMES = new Set(ARRAY_TYPES.map(({ name }) => name));

const float64 = new Float64Array(1);
const bigInt64 = new BigInt64Array(float64.buffer);
const halves = new Int32Array(float64.buffer);

export class Codec {
  readonly #words: Int32Array;
  readonly #characters: Uint16Array;
  readonly #bytes: Uint8Array;
  readonly #heap: HeapRange;
  /** The objects of the value so far. One that occurs twice must arrive as one object. */
  readonly #seen: (object | undefined)[] = [];
  #seenCount = 0;
  #at = 0;
  #end = 0;

  constructor(buffer: ArrayBufferLike, heap: HeapRange) {
    this.#words = new Int32Array(buffer);
    this.#characters = new Uint16Array(buffer);
    this.#bytes = new Uint8Array(buffer);
    this.#heap = heap;
  }

  /** Writes to the words from `start` to `end`. False if the value has to go by message. */
  write(value: unknown, start: number, end: number): boolean {
    this.#begin(start, end);
    return this.#finish(this.#put(value));
  }

  /** Like `write`, but faster, because a list of arguments is known to be a plain array. */
  writeArguments(args: unknown[], start: number, end: number): boolean {
    this.#begin(start, end);
    return this.#finish(this.#putElements(args));
  }

  read(start: number): unknown {
    this.#at = start;
    return this.#get();
  }

  #begin(start: number, end: number): void {
    this.#at = start;
    this.#end = end;
    this.#seenCount = 0;
  }

  #finish(written: boolean): boolean {
    while (this.#seenCount > 0) this.#seen[--this.#seenCount] = undefined;
    return written;
  }

  #fits(bytes: number): boolean {
    return this.#at + HEADER_WORDS + bytes / 4 < this.#end;
  }

  #push(word: number): true {
    this.#words[this.#at++] = word;
    return true;
  }

  #pushHalves(tag: Tag): true {
    return this.#push(tag) && this.#push(halves[0]) && this.#push(halves[1]);
  }

  #put(value: unknown): boolean {
    if (!this.#fits(0)) return false;
    if (typeof value === 'number') {
      if (Object.is(value | 0, value)) return this.#push(Tag.Int32) && this.#push(value);
      float64[0] = value;
      return this.#pushHalves(Tag.Float64);
    }
    if (typeof value === 'string') return this.#putString(value);
    if (typeof value === 'boolean') return this.#push(value ? Tag.True : Tag.False);
    if (value === undefined) return this.#push(Tag.Undefined);
    if (value === null) return this.#push(Tag.Null);
    if (typeof value === 'object') return this.#putObject(value);
    if (typeof value !== 'bigint') return false;
    bigInt64[0] = value;
    return bigInt64[0] === value && this.#pushHalves(Tag.BigInt64);
  }

  #putString(text: string): boolean {
    const { length } = text;
    if (!this.#fits(2 * length)) return false;
    this.#push(Tag.String);
    this.#push(length);
    const characters = this.#characters;
    const first = 2 * this.#at;
    for (let i = 0; i < length; i++) characters[first + i] = text.charCodeAt(i);
    this.#at += (length + 1) >> 1;
    return true;
  }

  #putObject(value: object): boolean {
    if (isMarked(value) || !this.#isNew(value)) return false;
    if (ArrayBuffer.isView(value)) return this.#putView(value);
    const prototype: unknown = Object.getPrototypeOf(value);
    if (prototype === Array.prototype) {
      const array = value as unknown[];
      return this.#fits(4 * array.length) && isDense(array) && this.#putElements(array);
    }
    if (prototype !== Object.prototype) return false;
    const keys = Object.keys(value);
    this.#push(Tag.Object);
    this.#push(keys.length);
    for (const key of keys) {
      if (key === '__proto__' || !this.#putString(key)) return false;
      if (!this.#put((value as Record<string, unknown>)[key])) return false;
    }
    return true;
  }

  #putElements(array: unknown[]): boolean {
    const { length } = array;
    this.#push(Tag.Array);
    this.#push(length);
    for (let i = 0; i < length; i++) if (!this.#put(array[i])) return false;
    return true;
  }

  #putView(view: ArrayBufferView): boolean {
    const array = view as TypedArray;
    // A type that the heap lacks, such as DataView or Float16Array, goes by message.
    if (!TYPE_NAMES.has(array[Symbol.toStringTag]) || isBuffer(view)) return false;
    if (this.#heap.contains(view)) {
      return this.#pushArrayHeader(Tag.HeapArray, array) && this.#push(view.byteOffset);
    }
    const { buffer, byteLength } = view;
    const isWhole =
      buffer instanceof ArrayBuffer && byteLength > 0 && buffer.byteLength === byteLength;
    if (!isWhole || (buffer as { resizable?: boolean }).resizable || !this.#fits(byteLength))
      return false;
    this.#pushArrayHeader(Tag.TypedArray, array);
    this.#bytes.set(new Uint8Array(buffer), 4 * this.#at);
    this.#at += (byteLength + 3) >> 2;
    return this.#isNew(buffer);
  }

  #pushArrayHeader(tag: Tag, array: TypedArray): true {
    return this.#push(tag) && this.#push(typeOfArray(array)) && this.#push(array.length);
  }

  #isNew(value: object): boolean {
    for (let i = 0; i < this.#seenCount; i++) if (this.#seen[i] === value) return false;
    this.#seen[this.#seenCount++] = value;
    return true;
  }

  #next(): number {
    return this.#words[this.#at++];
  }

  #get(): unknown {
    const tag: Tag = this.#next();
    switch (tag) {
      case Tag.Undefined:
        return undefined;
      case Tag.Null:
        return null;
      case Tag.False:
      case Tag.True:
        return tag === Tag.True;
      case Tag.Int32:
        return this.#next();
      case Tag.Float64:
      case Tag.BigInt64:
        halves[0] = this.#next();
        halves[1] = this.#next();
        return tag === Tag.Float64 ? float64[0] : bigInt64[0];
      case Tag.String:
        return this.#getString(this.#next());
      case Tag.Array: {
        const array: unknown[] = [];
        for (let left = this.#next(); left > 0; left--) array.push(this.#get());
        return array;
      }
      case Tag.Object: {
        const object: Record<string, unknown> = {};
        for (let left = this.#next(); left > 0; left--) object[this.#get() as string] = this.#get();
        return object;
      }
      default:
        return this.#getView(tag, this.#next(), this.#next() >>> 0);
    }
  }

  #getString(length: number): string {
    const first = 2 * this.#at;
    this.#at += (length + 1) >> 1;
    if (length > SHORT_STRING) {
      const codes = this.#characters.subarray(first, first + length);
      return Reflect.apply(String.fromCharCode, undefined, codes) as string;
    }
    let text = '';
    for (let i = 0; i < length; i++) text += String.fromCharCode(this.#characters[first + i]);
    return text;
  }

  #getView(tag: Tag, type: Type, length: number): TypedArray {
    if (tag === Tag.HeapArray) {
      const address = this.#next() >>> 0;
      return arrayAt(type, this.#heap.bufferAt(address), address, length);
    }
    const first = 4 * this.#at;
    const bytes = length * ARRAY_TYPES[type].BYTES_PER_ELEMENT;
    this.#at += (bytes + 3) >> 2;
    return arrayAt(type, this.#bytes.slice(first, first + bytes).buffer, 0, length);
  }
}

/** With no holes, and no properties but its elements. Indices come first among the keys. */
function isDense(array: unknown[]): boolean {
  const keys = Object.keys(array);
  return keys.length === array.length && (keys.at(-1) ?? '-1') === String(array.length - 1);
}
