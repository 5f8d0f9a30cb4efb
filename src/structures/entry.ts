// The layout of a hash table's entry, and a copy of one on this PE.

import { EntryWord } from '../../assembly/abi.js';
import { hashOf } from '../core/hash.js';

/** Entries are numbered from 1 and dealt to the PEs in turn. */
export const NO_ENTRY = 0;

// In place of a key that is too long for it, an entry has these words.
const HASH = 0;
const BLOCK_PE = 1;
const BLOCK_OFFSET = 2;

/** A local block that holds a long key. The offset is in that PE's segment. */
export interface KeyBlock {
  pe: number;
  offset: number;
}

export class EntryLayout {
  /** From one entry to the next, with values aligned. */
  readonly stride: number;

  constructor(
    /** How many links an entry has: a power of two. */
    readonly fanout: number,
    /** The longest key that lies in the entry itself. */
    readonly inlineLength: number,
  ) {
    this.stride = (this.bytesFor(inlineLength) + 7) & ~7;
  }

  /** How much of an entry is in use if its key has this length. */
  bytesFor(keyLength: number): number {
    return (
      4 * (EntryWord.Links + this.fanout + ((Math.min(keyLength, this.inlineLength) + 1) >> 1))
    );
  }
}

// A key is stored as its UTF-16 code units. TextEncoder and TextDecoder would replace lone surrogates,
// which makes distinct keys equal, and browsers have no Buffer.

/** A call's arguments are limited by the stack. */
const UNITS_PER_CALL = 4096;

export function writeKey(units: Uint16Array, key: string): void {
  for (let i = 0; i < key.length; i++) units[i] = key.charCodeAt(i);
}

export function readKey(units: Uint16Array): string {
  let text = '';
  for (let i = 0; i < units.length; i += UNITS_PER_CALL) {
    text += String.fromCharCode(...units.subarray(i, i + UNITS_PER_CALL));
  }
  return text;
}

export function equalsKey(units: Uint16Array, key: string): boolean {
  for (let i = 0; i < key.length; i++) if (units[i] !== key.charCodeAt(i)) return false;
  return true;
}

/** A copy of an entry, with room for a key of `keyLength`. */
export class Entry {
  readonly bytes: Uint8Array;
  readonly links: Int32Array;
  readonly #inlineLength: number;
  readonly #value: Float64Array;
  readonly #words: Int32Array;
  readonly #units: Uint16Array;

  constructor(layout: EntryLayout, keyLength: number, buffer: ArrayBufferLike, start: number) {
    const bytes = layout.bytesFor(keyLength);
    const keyStart = layout.bytesFor(0);
    this.#inlineLength = layout.inlineLength;
    this.bytes = new Uint8Array(buffer, start, bytes);
    this.#value = new Float64Array(buffer, start, 1);
    this.#words = new Int32Array(buffer, start, bytes / 4);
    this.links = new Int32Array(buffer, start + 4 * EntryWord.Links, layout.fanout);
    this.#units = new Uint16Array(buffer, start + keyStart, (bytes - keyStart) / 2);
  }

  /** Private copies, in one buffer. */
  static many(layout: EntryLayout, keyLengths: number[]): Entry[] {
    const sizes = keyLengths.map((length) => (layout.bytesFor(length) + 7) & ~7);
    const buffer = new ArrayBuffer(sizes.reduce((sum, size) => sum + size, 0));
    let end = 0;
    return sizes.map((size, i) => new Entry(layout, keyLengths[i], buffer, (end += size) - size));
  }

  get value(): number {
    return this.#value[0];
  }

  get keyLength(): number {
    return this.#words[EntryWord.KeyLength];
  }

  /** Where the key is, unless it is inline. */
  get block(): KeyBlock | undefined {
    if (this.keyLength <= this.#inlineLength) return undefined;
    const words = this.#keyWords;
    return { pe: words[BLOCK_PE], offset: words[BLOCK_OFFSET] >>> 0 };
  }

  get inlineKey(): string {
    return readKey(this.#units.subarray(0, this.keyLength));
  }

  /** The index of the first link that is not `NO_ENTRY`, or -1. */
  get firstLink(): number {
    for (let link = 0; link < this.links.length; link++) {
      if (this.links[link] !== NO_ENTRY) return link;
    }
    return -1;
  }

  /** Exact for an inline key. A long key is compared by hash, so the caller must then compare its block. */
  matches(key: string, hash: number): boolean {
    if (this.keyLength !== key.length) return false;
    return key.length <= this.#inlineLength
      ? equalsKey(this.#units, key)
      : this.#keyWords[HASH] === hash;
  }

  /** Sets the key and the value, and clears the links. */
  fill(key: string, value: number, block: KeyBlock | undefined): void {
    this.#value[0] = value;
    this.#words[EntryWord.KeyLength] = key.length;
    for (let link = 0; link < this.links.length; link++) this.links[link] = NO_ENTRY;
    if (block) this.#keyWords.set([hashOf(key), block.pe, block.offset]);
    else writeKey(this.#units, key);
  }

  get #keyWords(): Int32Array {
    return this.#words.subarray(EntryWord.Links + this.links.length);
  }
}
