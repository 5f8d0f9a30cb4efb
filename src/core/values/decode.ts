// From the form in format.ts back to values.

import {
  builtinOf,
  type Encoded,
  ERROR_CLASSES,
  type Fields,
  NONE,
  Tag,
  VIEW_TYPES,
} from './format.js';

export interface DecodeOptions {
  /** The buffer for a view that starts at `address` in the job's memory. */
  bufferAt?(address: number): ArrayBufferLike;
  /** The inverse of `EncodeOptions.reference`. */
  reference?(numbers: number[]): object;
}

export function decode(encoded: Encoded, options?: DecodeOptions): unknown {
  const number = encoded.tokens[1];
  if ((number as Tag) === Tag.Undefined) return undefined;
  if ((number as Tag) === Tag.String) return encoded.strings[0];
  return number >= 0 ? compact(number) : decodeArguments(encoded, options)[0];
}

export function decodeArguments(encoded: Encoded, options?: DecodeOptions): unknown[] {
  return new Decoder(encoded, options).run();
}

/** Gives an integer the engine's integer form. As a double, it would change the shape of the object that gets it. */
const compact = (number: number): number => (Object.is(number | 0, number) ? number | 0 : number);

class Decoder {
  readonly #encoded: Encoded;
  readonly #options: DecodeOptions | undefined;
  /** By number, in pairs: an object, and its tag. */
  #objects: unknown[] = NONE;
  #tokensRead = 0;
  #stringsRead = 0;

  constructor(encoded: Encoded, options: DecodeOptions | undefined) {
    this.#encoded = encoded;
    this.#options = options;
  }

  run(): unknown[] {
    const values = new Array<unknown>(this.#token());
    for (let i = 0; i < values.length; i++) values[i] = this.#value();
    const objects = this.#objects;
    for (let i = 0; i < objects.length; i += 2) {
      const tag = objects[i + 1] as Tag;
      if (tag >= Tag.Array) this.#fill(objects[i] as object, tag);
    }
    return values;
  }

  #token(): number {
    return compact(this.#encoded.tokens[this.#tokensRead++]);
  }

  #string(): string {
    return this.#encoded.strings[this.#stringsRead++];
  }

  #value(): unknown {
    const token = this.#token();
    if (token >= 0) return token;
    const tag: Tag = token;
    switch (tag) {
      case Tag.Undefined:
        return undefined;
      case Tag.Null:
        return null;
      case Tag.False:
      case Tag.True:
        return tag === Tag.True;
      case Tag.Number:
        return this.#token();
      case Tag.BigInt:
        return BigInt(this.#token());
      case Tag.LongBigInt:
        return BigInt(this.#string());
      case Tag.String:
        return this.#string();
      case Tag.Repeat:
        return this.#objects[2 * this.#token()];
    }
    const item = this.#create(tag);
    // A first push would make room for many more, which few values have.
    if (this.#objects === NONE) this.#objects = [item, tag];
    else this.#objects.push(item, tag);
    return item;
  }

  /** A container is made empty. */
  #create(tag: Tag): unknown {
    switch (tag) {
      case Tag.Attachment:
        return this.#encoded.attachments[this.#token()];
      case Tag.View:
        return this.#view(VIEW_TYPES[this.#token()], this.#token(), this.#token(), this.#token());
      case Tag.Builtin:
        return builtinOf(this.#string())!.make(this.#value() as never, this.#value() as never);
      case Tag.Reference:
        return this.#options!.reference!(
          Array.from({ length: this.#token() }, () => this.#token()),
        );
      case Tag.Array:
        return [];
      case Tag.SparseArray:
        return new Array<unknown>(this.#token());
      case Tag.Set:
        return new Set();
      case Tag.Map:
        return new Map();
      case Tag.Error:
        return this.#error(this.#string());
      default:
        return tag === Tag.Object ? {} : Object.create(null);
    }
  }

  #error(base: string): unknown {
    if (base === 'DOMException') return new DOMException(this.#string(), this.#string());
    return Reflect.construct(Error, [], ERROR_CLASSES[base] ?? Error);
  }

  /** Null if its buffer could not be sent. */
  #view(type: string, index: number, offset: number, bytes: number): ArrayBufferView | null {
    const source = this.#encoded.attachments[index] as ArrayBuffer | number | null;
    if (source === null) return null;
    const buffer = typeof source === 'number' ? this.#options!.bufferAt!(source) : source;
    // A page's polyfill of Buffer may be missing from its workers.
    if (type === 'Buffer' && globalThis.Buffer) return Buffer.from(buffer, offset, bytes);
    const View = ((globalThis as Fields)[type] ?? Uint8Array) as Uint8ArrayConstructor;
    return new View(buffer, offset, bytes / (View.BYTES_PER_ELEMENT ?? 1));
  }

  #fill(item: object, tag: Tag): void {
    for (let left = this.#token(); left > 0; left -= tag === Tag.Map ? 2 : 1) {
      if (tag === Tag.Array) (item as unknown[]).push(this.#value());
      else if (tag === Tag.Set) (item as Set<unknown>).add(this.#value());
      else if (tag === Tag.Map) (item as Map<unknown, unknown>).set(this.#value(), this.#value());
      else this.#field(item as Fields, tag === Tag.Error);
    }
  }

  #field(item: Fields, isError: boolean): void {
    const key = this.#string();
    const enumerable = !isError || this.#token() === 1;
    const value = this.#value();
    if (!isError && key !== '__proto__') item[key] = value;
    // An error need not own what it inherits, such as its name.
    else if (enumerable || !(key in item) || item[key] !== value)
      Object.defineProperty(item, key, { value, enumerable, writable: true, configurable: true });
  }
}
