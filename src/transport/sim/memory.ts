// The simulated PEs' memory. Only one of them runs at a time, so nothing here needs to be atomic.

import { Amo, type Type } from '../../../assembly/abi.js';
import { ARRAY_TYPES, arrayAt } from '../../core/elements.js';
import { MemoryViews } from '../../core/memory-views.js';
import { blockAt, type Strided } from '../../core/strides.js';

export class SimMemory {
  readonly #views: MemoryViews;
  readonly #segmentBytes: number;

  constructor(memory: WebAssembly.Memory, segmentBytes: number) {
    this.#views = new MemoryViews(memory);
    this.#segmentBytes = segmentBytes;
  }

  get bytes(): Uint8Array {
    return this.#views.sync().bytes;
  }

  get view(): DataView {
    return this.#views.sync().data;
  }

  /** Where a symmetric address of `from`'s lies on `pe`. */
  locate(address: number, from: number, pe: number): number {
    return (address + (pe - from) * this.#segmentBytes) >>> 0;
  }

  copy(dest: number, source: number, bytes: number): void {
    this.bytes.copyWithin(dest, source, source + bytes);
  }

  gather(dest: Uint8Array, blocks: Strided): void {
    const { bytes, count } = blocks;
    for (let i = 0; i < count; i++) {
      const at = blockAt(blocks, i);
      dest.set(this.bytes.subarray(at, at + bytes), i * bytes);
    }
  }

  scatter(blocks: Strided, source: Uint8Array): void {
    const { bytes, count } = blocks;
    for (let i = 0; i < count; i++) {
      this.bytes.set(source.subarray(i * bytes, (i + 1) * bytes), blockAt(blocks, i));
    }
  }

  accumulate(blocks: Strided, source: Uint8Array, type: Type): void {
    const { bytes, count } = blocks;
    const length = bytes / ARRAY_TYPES[type].BYTES_PER_ELEMENT;
    const addends = arrayAt(type, source.buffer, source.byteOffset, length * count);
    for (let i = 0; i < count; i++) {
      // The casts are for the compiler: bigints add in the same way.
      const sums = arrayAt(type, this.bytes.buffer, blockAt(blocks, i), length) as Float64Array;
      for (let j = 0; j < length; j++) sums[j] += addends[i * length + j] as number;
    }
  }

  /** Returns what the word held. */
  amo(op: Amo, bytes: number, at: number, value: bigint, expected: bigint): bigint {
    const { view } = this;
    const old = bytes === 4 ? BigInt(view.getInt32(at, true)) : view.getBigInt64(at, true);
    if (op === Amo.Fetch) return old;
    if (op === Amo.CompareSwap && old !== BigInt.asIntN(8 * bytes, expected)) return old;
    const result = op === Amo.AddFloat ? addFloats(bytes, old, value) : combine(op, old, value);
    if (bytes === 4) view.setInt32(at, Number(BigInt.asIntN(32, result)), true);
    else view.setBigInt64(at, result, true);
    return old;
  }
}

const BITS = new BigInt64Array(2);
const SINGLES = new Float32Array(BITS.buffer);
const DOUBLES = new Float64Array(BITS.buffer);

function addFloats(bytes: number, a: bigint, b: bigint): bigint {
  BITS.set([a, b]);
  if (bytes === 4) SINGLES[0] += SINGLES[2];
  else DOUBLES[0] += DOUBLES[1];
  return BITS[0];
}

function combine(op: Amo, old: bigint, value: bigint): bigint {
  if (op === Amo.Add) return old + value;
  if (op === Amo.And) return old & value;
  if (op === Amo.Or) return old | value;
  return op === Amo.Xor ? old ^ value : value;
}
