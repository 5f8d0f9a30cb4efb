// An encoded value as bytes, for a receiver that gets no message. In order:
//
//   u32 × 3    the numbers of tokens, of attachments, and of bytes of text
//   f64 each   the tokens
//   text       the strings, as one JSON array in UTF-8; JSON keeps lone surrogates, which UTF-8 cannot
//   for each attachment, an f64: the size of a buffer, whose bytes follow, or -1 minus an address

import { canResize, type Encoded, isPrivateBuffer, NONE } from './format.js';

const HEADER_BYTES = 12;

const encoder = new TextEncoder();
const decoder = new TextDecoder();
/** More than a slot of a warm call has. */
const SHORT_TEXT_BYTES = 4096;

export const encodeText = (text: string | string[]): Uint8Array =>
  encoder.encode(JSON.stringify(text));
export const decodeText = (bytes: Uint8Array): unknown => JSON.parse(decoder.decode(bytes));

/**
 * The last short list of strings, and its text. Calls tend to repeat their keys, and converting them
 * costs several times as much as the rest of a small value. It is also a private buffer, which
 * browsers need: they convert no text in shared memory.
 */
class LastText {
  readonly #buffer = new Uint8Array(SHORT_TEXT_BYTES);
  #text = this.#buffer.subarray(0, 0);
  #strings: string[] = [];

  /** It is cut short where the buffer ends, and is valid until the next call. */
  textOf(strings: string[]): Uint8Array {
    const last = this.#strings;
    if (strings.length !== last.length || strings.some((string, i) => string !== last[i])) {
      const { written } = encoder.encodeInto(JSON.stringify(strings), this.#buffer);
      this.#text = this.#buffer.subarray(0, written);
      this.#strings = strings;
    }
    return this.#text;
  }

  stringsAt(bytes: Uint8Array, at: number, length: number): string[] {
    if (length > SHORT_TEXT_BYTES) return decodeText(bytes.slice(at, at + length)) as string[];
    const buffer = this.#buffer;
    let same = 0;
    while (same < length && buffer[same] === bytes[at + same]) same++;
    if (same < length || length !== this.#text.length) {
      buffer.set(bytes.subarray(at, at + length));
      this.#text = buffer.subarray(0, length);
      this.#strings = decodeText(this.#text) as string[];
    }
    return this.#strings;
  }
}

const [lastWritten, lastRead] = [new LastText(), new LastText()];

/** The size of all but the text. */
function binaryBytes({ tokens, attachments }: Encoded): number {
  let bytes = HEADER_BYTES + 8 * (tokens.length + attachments.length);
  for (const item of attachments) if (isPrivateBuffer(item)) bytes += item.byteLength;
  return bytes;
}

/** False if it needs a message, or if it is sure to take more than `room` bytes. */
export function mayFit(encoded: Encoded, room: number): boolean {
  for (const item of encoded.attachments)
    if (typeof item !== 'number' && (!isPrivateBuffer(item) || canResize(item))) return false;
  for (const text of encoded.strings) room -= text.length;
  return encoded.transfer.length === 0 && binaryBytes(encoded) <= room;
}

/** For a value that was encoded without `cloned`. */
export function toBytes(encoded: Encoded): Uint8Array {
  const text = encoded.strings.length > 0 ? encodeText(encoded.strings) : undefined;
  const bytes = new Uint8Array(binaryBytes(encoded) + (text?.length ?? 0));
  new ValueMemory(bytes.buffer).writeWithText(encoded, text, 0);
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

  /** False if it needs a message, or more than `room` bytes, which must be well below `SHORT_TEXT_BYTES`. */
  write(encoded: Encoded, at: number, room: number): boolean {
    if (!mayFit(encoded, room)) return false;
    const text = encoded.strings.length > 0 ? lastWritten.textOf(encoded.strings) : undefined;
    if (text && binaryBytes(encoded) + text.length > room) return false;
    this.writeWithText(encoded, text, at);
    return true;
  }

  writeWithText({ tokens, attachments }: Encoded, text: Uint8Array | undefined, at: number): void {
    const view = this.#view;
    view.setUint32(at, tokens.length, true);
    view.setUint32(at + 4, attachments.length, true);
    view.setUint32(at + 8, text?.length ?? 0, true);
    at += HEADER_BYTES;
    for (let i = 0; i < tokens.length; i++, at += 8) view.setFloat64(at, tokens[i], true);
    if (text) at = this.#append(text, at);
    for (const item of attachments as (ArrayBuffer | number)[]) {
      view.setFloat64(at, typeof item === 'number' ? -1 - item : item.byteLength, true);
      at = typeof item === 'number' ? at + 8 : this.#append(new Uint8Array(item), at + 8);
    }
  }

  read(at: number): Encoded {
    const view = this.#view;
    const tokens = new Array<number>(view.getUint32(at, true));
    const attachmentCount = view.getUint32(at + 4, true);
    const textBytes = view.getUint32(at + 8, true);
    at += HEADER_BYTES;
    for (let i = 0; i < tokens.length; i++, at += 8) tokens[i] = view.getFloat64(at, true);
    const strings = textBytes > 0 ? lastRead.stringsAt(this.#bytes, at, textBytes) : NONE;
    at += textBytes;
    const attachments: unknown[] = attachmentCount > 0 ? [] : NONE;
    while (attachments.length < attachmentCount) {
      const size = view.getFloat64(at, true);
      at += 8;
      attachments.push(size < 0 ? -1 - size : this.#bytes.slice(at, (at += size)).buffer);
    }
    return { tokens, strings, attachments, transfer: NONE };
  }

  #append(bytes: Uint8Array, at: number): number {
    this.#bytes.set(bytes, at);
    return at + bytes.length;
  }
}
