// The simulated PEs' memory. Only one of them runs at a time, so nothing here needs to be atomic.

import { Amo } from '../../../assembly/abi.js';

export class SimMemory {
  readonly bytes: Uint8Array;
  readonly view: DataView;
  readonly #segmentBytes: number;

  constructor(buffer: ArrayBufferLike, segmentBytes: number) {
    this.bytes = new Uint8Array(buffer);
    this.view = new DataView(buffer);
    this.#segmentBytes = segmentBytes;
  }

  /** Where a symmetric address of `from`'s lies on `pe`. */
  locate(address: number, from: number, pe: number): number {
    return (address >>> 0) + (pe - from) * this.#segmentBytes;
  }

  copy(dest: number, source: number, bytes: number): void {
    this.bytes.copyWithin(dest, source, source + bytes);
  }

  /** Returns what the word held. */
  amo(op: Amo, bytes: number, at: number, value: bigint, expected: bigint): bigint {
    const { view } = this;
    const old = bytes === 4 ? BigInt(view.getInt32(at, true)) : view.getBigInt64(at, true);
    if (op === Amo.Fetch) return old;
    if (op === Amo.CompareSwap && old !== BigInt.asIntN(8 * bytes, expected)) return old;
    const result = combine(op, old, value);
    if (bytes === 4) view.setInt32(at, Number(BigInt.asIntN(32, result)), true);
    else view.setBigInt64(at, result, true);
    return old;
  }
}

function combine(op: Amo, old: bigint, value: bigint): bigint {
  if (op === Amo.Add) return old + value;
  if (op === Amo.And) return old & value;
  if (op === Amo.Or) return old | value;
  return op === Amo.Xor ? old ^ value : value;
}
