// A hash table's operations on a typed array of integer keys. Here a key is a pair of 32-bit words,
// the low one first, so that nothing is allocated for it unless it must cross a network.

import { Outcome, Type } from '../../assembly/abi.js';
import { isBigInt, isFloat, type TypedArray, typeOfArray } from '../core/elements.js';
import { mix } from '../core/hash.js';
import type { Pe } from '../core/pe.js';
import type { Batches } from './batches.js';
import type { Buckets } from './buckets.js';
import { badInteger, highWord, textOf } from './keys.js';

/** Keys are read, and given to the core, in blocks of this many. A block fits in the scratch space. */
const BLOCK = 512;
/** About the most distinct keys that are summed before they go to the table. The sums stay in the cache. */
const MAX_SUMS = 2 ** 17;

// Every array is converted to these a block at a time, so that each loop sees one type of array.
const numbers = new Float64Array(BLOCK);
const blockWords = new Int32Array(2 * BLOCK);

function numbersOf(array: TypedArray, first: number): Float64Array {
  numbers.set(array.subarray(first, first + BLOCK) as Float64Array);
  return numbers;
}

/** The block of keys that starts at `first`. */
function wordsOf(keys: TypedArray, first: number, count: number): Int32Array {
  if (isBigInt(typeOfArray(keys))) {
    return new Int32Array(keys.buffer, keys.byteOffset + 8 * first, 2 * count);
  }
  return split(numbersOf(keys, first), blockWords, count);
}

function split(keys: Float64Array, words: Int32Array, count: number): Int32Array {
  for (let i = 0; i < count; i++) {
    words[2 * i] = keys[i];
    words[2 * i + 1] = highWord(keys[i]);
  }
  return words;
}

/** Throws unless every element is a key. Returns whether their words are those of signed integers. */
function checkAll(keys: TypedArray): boolean {
  const type = typeOfArray(keys);
  for (let first = 0; isFloat(type) && first < keys.length; first += BLOCK) {
    const block = numbersOf(keys, first);
    for (let i = 0, count = Math.min(BLOCK, keys.length - first); i < count; i++) {
      const key = block[i];
      if (Math.floor(key) === key && Math.abs(key) <= Number.MAX_SAFE_INTEGER) continue;
      throw badInteger(key, `keys[${first + i}]`);
    }
  }
  return type !== Type.U64;
}

function textsOf(words: Int32Array, length: number, signed: boolean): string[] {
  return Array.from({ length }, (_, i) => textOf(words[2 * i], words[2 * i + 1], signed));
}

/** The sum of each distinct key's amounts, in private memory: a key that recurs takes its bucket once. */
class Sums {
  count = 0;
  words!: Int32Array;
  values!: Float64Array;
  /** Open addressing. A slot has 1 more than its key's index, or 0. */
  #slots!: Int32Array;

  constructor() {
    this.#reset(BLOCK);
  }

  /** At most a block of keys. */
  add(keys: Int32Array, amounts: Float64Array, length: number): void {
    const { words, values, count } = this;
    if (count > this.#capacity) {
      this.#reset(2 * this.#capacity);
      this.#merge(words, values, count);
    }
    this.#merge(keys, amounts, length);
  }

  /** It keeps its size, unless that is so large that clearing would cost more than summing. */
  clear(): void {
    if (this.#capacity > BLOCK + 16 * this.count) return this.#reset(BLOCK);
    this.#slots.fill(0);
    this.count = 0;
  }

  get #capacity(): number {
    return this.values.length - BLOCK;
  }

  /** `capacity` is a power of two. There is room for one block more. */
  #reset(capacity: number): void {
    this.count = 0;
    this.words = new Int32Array(2 * (capacity + BLOCK));
    this.values = new Float64Array(capacity + BLOCK);
    this.#slots = new Int32Array(4 * capacity);
  }

  #merge(keys: Int32Array, amounts: Float64Array, length: number): void {
    const { words, values } = this;
    const slots = this.#slots;
    const mask = slots.length - 1;
    const shift = Math.clz32(mask);
    let count = this.count;
    for (let i = 0; i < length; i++) {
      const low = keys[2 * i];
      const high = keys[2 * i + 1];
      // Fibonacci hashing: a dense range of keys has no collisions, so the branches are predicted.
      let slot = Math.imul(low ^ mix(0, high), 0x9e3779b1) >>> shift;
      let at = slots[slot] - 1;
      while (at >= 0 && (words[2 * at] !== low || words[2 * at + 1] !== high)) {
        slot = (slot + 1) & mask;
        at = slots[slot] - 1;
      }
      if (at >= 0) {
        values[at] += amounts[i];
      } else {
        words[2 * count] = low;
        words[2 * count + 1] = high;
        values[count] = amounts[i];
        slots[slot] = ++count;
      }
    }
    this.count = count;
  }
}

export class IntegerBatches {
  readonly #pe: Pe;
  readonly #buckets: Buckets;
  /** Undefined if all PEs share a memory. The core then does the searches. */
  readonly #batches: Batches | undefined;
  // A block for the core, in the scratch space. Its searches follow.
  readonly #words: Int32Array;
  readonly #values: Float64Array;
  readonly #outcomes: Uint8Array;
  readonly #sums = new Sums();

  constructor(pe: Pe, buckets: Buckets, batches: Batches | undefined) {
    this.#pe = pe;
    this.#buckets = buckets;
    this.#batches = batches;
    this.#words = new Int32Array(pe.buffer, pe.scratch, 2 * BLOCK);
    this.#values = new Float64Array(pe.buffer, pe.scratch + 8 * BLOCK, BLOCK);
    this.#outcomes = new Uint8Array(pe.buffer, pe.scratch + 16 * BLOCK, BLOCK);
  }

  /** Every key as text, for a network. */
  static texts(keys: TypedArray): string[] {
    const signed = checkAll(keys);
    const blocks: string[][] = [];
    for (let first = 0; first < keys.length; first += BLOCK) {
      const count = Math.min(BLOCK, keys.length - first);
      blocks.push(textsOf(wordsOf(keys, first, count), count, signed));
    }
    return blocks.flat();
  }

  /** Only if all PEs share a memory. */
  getAll(keys: TypedArray): (number | undefined)[] {
    const signed = checkAll(keys);
    const values = new Array<number | undefined>(keys.length);
    for (let first = 0; first < keys.length; first += BLOCK) {
      const count = Math.min(BLOCK, keys.length - first);
      const words = wordsOf(keys, first, count);
      const left = this.#runBlock(words, count, signed, false);
      for (let i = 0; i < count; i++) {
        values[first + i] = this.#outcomes[i] === Outcome.Done ? this.#values[i] : undefined;
      }
      for (const [i, text] of left) values[first + i] = this.#buckets.get(text);
    }
    return values;
  }

  addAll(keys: TypedArray, amounts: TypedArray | number): void {
    const signed = checkAll(keys);
    const sums = this.#sums;
    let isSumming = true;
    for (let first = 0, flushed = 0; first < keys.length; first += BLOCK) {
      const count = Math.min(BLOCK, keys.length - first);
      if (sums.count >= MAX_SUMS) {
        // Where keys seldom recur, summing costs more than it saves, unless they cross a network.
        isSumming = this.#batches !== undefined || first - flushed > 2 * sums.count;
        flushed = first;
        this.#flush(signed);
      }
      const words = wordsOf(keys, first, count);
      const block =
        typeof amounts === 'number' ? numbers.fill(amounts, 0, count) : numbersOf(amounts, first);
      if (isSumming) sums.add(words, block, count);
      else this.#addBlock(words, block, count, signed);
    }
    this.#flush(signed);
  }

  #flush(signed: boolean): void {
    const { words, values, count } = this.#sums;
    this.#sums.clear(); // First, because the table may run out of room.
    if (this.#batches) {
      const texts = textsOf(words, count, signed);
      return this.#batches.addAll(new Map(texts.map((text, i) => [text, values[i]])));
    }
    for (let first = 0; first < count; first += BLOCK) {
      const end = Math.min(first + BLOCK, count);
      this.#addBlock(
        words.subarray(2 * first, 2 * end),
        values.subarray(first, end),
        end - first,
        signed,
      );
    }
  }

  #addBlock(words: Int32Array, amounts: Float64Array, count: number, signed: boolean): void {
    this.#values.set(amounts);
    for (const [i, text] of this.#runBlock(words, count, signed, true)) {
      this.#buckets.add(text, amounts[i]);
    }
  }

  /** Gives a block to the core. Returns the few keys that must wait for a bucket or for more room. */
  #runBlock(words: Int32Array, count: number, signed: boolean, adds: boolean): [number, string][] {
    const { core, scratch } = this.#pe;
    const [values, outcomes] = [this.#values.byteOffset, this.#outcomes.byteOffset];
    this.#words.set(words);
    this.#buckets.select(core);
    const total = core.tableBatch(scratch, values, outcomes, outcomes + BLOCK, count, signed, adds);
    const left: [number, string][] = [];
    for (let i = 0; left.length < total; i++) {
      if (this.#outcomes[i] !== Outcome.Left) continue;
      left.push([i, textOf(words[2 * i], words[2 * i + 1], signed)]);
    }
    return left;
  }
}
