// Values of no fixed size, in local blocks: the arguments and results of tasks, errors, a root's value,
// a bound's payload and what a team broadcasts.
// A block travels as a 64-bit PE and offset, as in assembly/rma/local.ts.

import { ERROR_NOT_STORED, Placement } from '../../assembly/abi.js';
import type { Block } from '../core/blocks.js';
import type { Pe } from '../core/pe.js';
import { decode } from '../core/values/decode.js';
import { encode } from '../core/values/encode.js';
import { fromBytes, toBytes } from '../core/values/memory.js';
import { messageOf, PgasError } from '../errors.js';
import { numbersOfRef, refOfNumbers } from './ref-words.js';
import { getArray } from './transfer.js';

/** In a block, the bytes come after their length. */
const CONTENTS = 8;

export const refTo = (rank: number, offset: number): bigint =>
  (BigInt(rank) << 32n) | BigInt(offset);

export const placeOf = (pe: Pe, stored: bigint): [address: number, owner: number] => [
  pe.segment + Number(BigInt.asUintN(32, stored)),
  Number(stored >> 32n),
];

export const isBlock = (stored: bigint): boolean => (stored & BigInt(ERROR_NOT_STORED)) === 0n;

export function storeBytes(pe: Pe, bytes: Uint8Array, placement = Placement.HeapOrArena): bigint {
  const address = pe.core.localAllocate(CONTENTS + bytes.length, false, placement) >>> 0;
  const offset = address - pe.segment;
  pe.views.data.setFloat64(offset, bytes.length, true);
  pe.views.bytes.set(bytes, offset + CONTENTS);
  return refTo(pe.rank, offset);
}

function loadBytes(pe: Pe, stored: bigint): Uint8Array {
  const [address, owner] = placeOf(pe, stored);
  const length = new Float64Array(1);
  getArray(pe, length, address, owner);
  const bytes = new Uint8Array(length[0]);
  getArray(pe, bytes, address + CONTENTS, owner);
  return bytes;
}

export function freeStored(pe: Pe, stored: bigint): void {
  if (stored !== 0n && isBlock(stored)) pe.core.localRelease(...placeOf(pe, stored));
}

/** `what` names the value in an error. `used` gets the symmetric blocks that its references name. */
export function valueToBytes(pe: Pe, what: string, value: unknown, used?: Set<Block>): Uint8Array {
  try {
    return toBytes(encode(value, { reference: (item) => numbersOfRef(pe, item, used) }));
  } catch (cause) {
    if (cause instanceof PgasError) throw cause;
    const message = `${what} cannot be sent to other PEs: ${messageOf(cause)}`;
    throw new PgasError('TYPE_MISMATCH', message, { cause });
  }
}

export function valueFromBytes(pe: Pe, bytes: Uint8Array): unknown {
  return decode(fromBytes(bytes), { reference: (numbers) => refOfNumbers(pe, numbers) });
}

/** Undefined is stored as 0. */
export function storeValue(pe: Pe, what: string, value: unknown, placement?: Placement): bigint {
  return value === undefined ? 0n : storeBytes(pe, valueToBytes(pe, what, value), placement);
}

export function loadValue(pe: Pe, stored: bigint): unknown {
  return stored === 0n ? undefined : valueFromBytes(pe, loadBytes(pe, stored));
}

/** Collective, with the same `stored` on every PE. Returns once all have their copy. */
export function shareValue(pe: Pe, stored: bigint): unknown {
  const value = loadValue(pe, stored);
  if (stored !== 0n) pe.core.barrierAll();
  return value;
}
