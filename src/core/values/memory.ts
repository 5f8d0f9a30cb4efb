// An encoded value as bytes, for a receiver that gets no message. In order:
//
//   u32 × 3    the numbers of tokens, of attachments, and of bytes of text
//   f64 each   the tokens
//   text       the strings, as one JSON array in UTF-8; JSON keeps lone surrogates, which UTF-8 cannot
//   for each attachment, an f64: the size of a buffer, whose bytes follow, or -1 minus an address

import { canResize, type Encoded, isPrivateBuffer } from './format.js';

const HEADER_BYTES = 12;

const encoder = new TextEncoder();
const decoder = new TextDecoder();
/** Browsers convert no text in shared memory, so short texts pass through here. */
const scratch = new Uint8Array(8192);

export const encodeText = (text: string | string[]): Uint8Array =>
  encoder.encode(JSON.stringify(text));
export const decodeText = (bytes: Uint8Array): unknown => JSON.parse(decoder.decode(bytes));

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

  /** False if it needs a message, or more than `room` bytes, which must be fewer than `scratch` has. */
  write(encoded: Encoded, at: number, room: number): boolean {
    if (!mayFit(encoded, room)) return false;
    let text: Uint8Array | undefined;
    if (encoded.strings.length > 0) {
      const { written } = encoder.encodeInto(JSON.stringify(encoded.strings), scratch);
      if (binaryBytes(encoded) + written > room) return false;
      text = scratch.subarray(0, written);
    }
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
    const strings = textBytes > 0 ? this.#readStrings(at, textBytes) : [];
    at += textBytes;
    const attachments: unknown[] = [];
    while (attachments.length < attachmentCount) {
      const size = view.getFloat64(at, true);
      at += 8;
      attachments.push(size < 0 ? -1 - size : this.#bytes.slice(at, (at += size)).buffer);
    }
    return { tokens, strings, attachments, transfer: [] };
  }

  #append(bytes: Uint8Array, at: number): number {
    this.#bytes.set(bytes, at);
    return at + bytes.length;
  }

  #readStrings(at: number, length: number): string[] {
    const text = length <= scratch.length ? scratch.subarray(0, length) : new Uint8Array(length);
    text.set(this.#bytes.subarray(at, at + length));
    return decodeText(text) as string[];
  }
}
