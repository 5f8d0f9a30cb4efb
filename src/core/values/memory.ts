// An encoded value as bytes, for a receiver that gets no message. In order:
//
//   i32 × 3    the numbers of tokens, of strings and of attachments
//   the tokens: an i32 each if all fit one; or else an f64 each, and their number is negated
//   for each string, an i32: the length of a short one, whose UTF-16 follows, or minus the size of a long
//     one, which follows as JSON in UTF-8; JSON keeps lone surrogates, which UTF-8 cannot
//   for each attachment, an f64: the size of a buffer, whose bytes follow, or -1 minus an address

import { canResize, type Encoded, isPrivateBuffer, NONE } from './format.js';

const HEADER_BYTES = 12;

const encoder = new TextEncoder();
const decoder = new TextDecoder();
/** Up to this length, copying a string's code units is quicker than a call to the encoder. */
const SHORT_STRING = 128;

export const encodeText = (text: string): Uint8Array => encoder.encode(JSON.stringify(text));
export const decodeText = (bytes: Uint8Array): unknown => JSON.parse(decoder.decode(bytes));

/** A string as it is stored. */
type Text = string | Uint8Array;

const textsOf = (strings: string[]): Text[] =>
  strings.map((string) => (string.length > SHORT_STRING ? encodeText(string) : string));

function hasLong(strings: string[]): boolean {
  for (let i = 0; i < strings.length; i++) if (strings[i].length > SHORT_STRING) return true;
  return false;
}

/**
 * The short strings that were read last, by their place in the value. Calls tend to repeat their keys,
 * and the engine has to look up a new string before it can be a key.
 */
const lastStrings = new Array<string>(16).fill('');

// The loops over a value's lists use indices: the lists' element kinds vary, which makes iterators slow.

/** At most. */
function sizeOf({ tokens, attachments }: Encoded, texts: Text[]): number {
  let bytes = HEADER_BYTES + 8 * (tokens.length + attachments.length);
  for (let i = 0; i < texts.length; i++) {
    const text = texts[i];
    bytes += 4 + (typeof text === 'string' ? 2 * text.length : text.length);
  }
  for (let i = 0; i < attachments.length; i++)
    if (isPrivateBuffer(attachments[i])) bytes += (attachments[i] as ArrayBuffer).byteLength;
  return bytes;
}

/** About what a value takes in a message. An object of the host's counts as nothing. */
export function roughBytes(encoded: Encoded): number {
  const arrays = encoded.attachments.filter((item) => Array.isArray(item));
  return arrays.reduce((bytes, { length }) => bytes + 8 * length, sizeOf(encoded, encoded.strings));
}

const needsMessage = (item: unknown): boolean =>
  typeof item !== 'number' && (!isPrivateBuffer(item) || canResize(item));

/** False if it needs a message, or if it is sure to take more than `room` bytes. */
export function mayFit(encoded: Encoded, room: number): boolean {
  const { strings, attachments, transfer } = encoded;
  if (attachments.length > 0 && (transfer.length > 0 || attachments.some(needsMessage)))
    return false;
  for (let i = 0; i < strings.length; i++) room -= strings[i].length;
  return sizeOf(encoded, NONE) <= room;
}

/** For a value that was encoded without `cloned`. */
export function toBytes(encoded: Encoded): Uint8Array {
  const texts = textsOf(encoded.strings);
  const bytes = new Uint8Array(sizeOf(encoded, texts));
  new ValueMemory(bytes.buffer).writeWithTexts(encoded, texts, 0);
  return bytes;
}

export function fromBytes({ buffer, byteOffset }: Uint8Array): Encoded {
  return new ValueMemory(buffer).read(byteOffset);
}

/** A buffer in which values are written and read. */
export class ValueMemory {
  readonly #view: DataView;
  readonly #bytes: Uint8Array;

  constructor(buffer: ArrayBufferLike) {
    this.#view = new DataView(buffer);
    this.#bytes = new Uint8Array(buffer);
  }

  /** False if it needs a message, or more than `room` bytes. */
  write(encoded: Encoded, at: number, room: number): boolean {
    const isShort = !hasLong(encoded.strings);
    if ((!isShort || encoded.attachments.length > 0) && !mayFit(encoded, room)) return false;
    const texts = isShort ? encoded.strings : textsOf(encoded.strings);
    if (sizeOf(encoded, texts) > room) return false;
    this.writeWithTexts(encoded, texts, at);
    return true;
  }

  writeWithTexts({ tokens, attachments }: Encoded, texts: Text[], at: number): void {
    const view = this.#view;
    let whole = 0;
    while (whole < tokens.length && Object.is(tokens[whole] | 0, tokens[whole])) whole++;
    const isWhole = whole === tokens.length;
    view.setInt32(at, isWhole ? tokens.length : -tokens.length, true);
    view.setUint32(at + 4, texts.length, true);
    view.setUint32(at + 8, attachments.length, true);
    at += HEADER_BYTES;
    if (isWhole)
      for (let i = 0; i < tokens.length; i++, at += 4) view.setInt32(at, tokens[i], true);
    else for (let i = 0; i < tokens.length; i++, at += 8) view.setFloat64(at, tokens[i], true);
    for (let t = 0; t < texts.length; t++) {
      const text = texts[t];
      view.setInt32(at, typeof text === 'string' ? text.length : -text.length, true);
      at += 4;
      if (typeof text !== 'string') at = this.#append(text, at);
      else
        for (let i = 0; i < text.length; i++, at += 2) view.setUint16(at, text.charCodeAt(i), true);
    }
    for (let i = 0; i < attachments.length; i++) {
      const item = attachments[i] as ArrayBuffer | number;
      view.setFloat64(at, typeof item === 'number' ? -1 - item : item.byteLength, true);
      at = typeof item === 'number' ? at + 8 : this.#append(new Uint8Array(item), at + 8);
    }
  }

  read(at: number): Encoded {
    const view = this.#view;
    const tokenCount = view.getInt32(at, true);
    const tokens = new Array<number>(Math.abs(tokenCount));
    const stringCount = view.getUint32(at + 4, true);
    const attachmentCount = view.getUint32(at + 8, true);
    at += HEADER_BYTES;
    for (let i = 0; i < tokenCount; i++, at += 4) tokens[i] = view.getInt32(at, true);
    for (let i = 0; i < -tokenCount; i++, at += 8) tokens[i] = view.getFloat64(at, true);
    const strings = stringCount > 0 ? new Array<string>(stringCount) : NONE;
    for (let i = 0; i < stringCount; i++) {
      const size = view.getInt32(at, true);
      at += 4;
      // Browsers decode no text in shared memory, so it is copied first.
      if (size < 0) strings[i] = decodeText(this.#bytes.slice(at, (at -= size))) as string;
      else {
        strings[i] = this.#shortString(at, size, i % lastStrings.length);
        at += 2 * size;
      }
    }
    const attachments: unknown[] = attachmentCount > 0 ? [] : NONE;
    while (attachments.length < attachmentCount) {
      const size = view.getFloat64(at, true);
      at += 8;
      attachments.push(size < 0 ? -1 - size : this.#bytes.slice(at, (at += size)).buffer);
    }
    return { tokens, strings, attachments, transfer: NONE };
  }

  #shortString(at: number, length: number, place: number): string {
    const view = this.#view;
    const last = lastStrings[place];
    if (last.length === length) {
      let same = 0;
      while (same < length && last.charCodeAt(same) === view.getUint16(at + 2 * same, true)) same++;
      if (same === length) return last;
    }
    const units = new Array<number>(length);
    for (let i = 0; i < length; i++) units[i] = view.getUint16(at + 2 * i, true);
    return (lastStrings[place] = String.fromCharCode(...units));
  }

  #append(bytes: Uint8Array, at: number): number {
    this.#bytes.set(bytes, at);
    return at + bytes.length;
  }
}
