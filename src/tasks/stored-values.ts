// Errors, a root's value and a bound's payload have no fixed type or size. Each lies as text in a
// local block, and travels as a reference: a 64-bit PE and offset, as in assembly/rma/local.ts.

import { parse, stringify } from 'devalue';
import { arrayAt, type TypedArray, typeOfArray } from '../core/elements.js';
import type { Pe } from '../core/pe.js';
import { thrownFromText, thrownToText } from '../core/thrown.js';
import { messageOf, PgasError } from '../errors.js';
import { placeOfRef, type Ref, refAt, type RefPlace, targetOf } from '../shmem/ref.js';
import { bytesOf, getArray } from '../shmem/transfer.js';
import { decodeText, encodeText } from './blobs.js';

/** The text comes after its length. */
const TEXT = 8;

const placeOf = (pe: Pe, stored: bigint): [address: number, owner: number] => [
  pe.segment + Number(BigInt.asUintN(32, stored)),
  Number(stored >> 32n),
];

function storeText(pe: Pe, text: string): bigint {
  const bytes = encodeText(text);
  const address = pe.core.localAllocate(TEXT + bytes.length, false) >>> 0;
  new Float64Array(pe.buffer, address, 1)[0] = bytes.length;
  new Uint8Array(pe.buffer, address + TEXT, bytes.length).set(bytes);
  return (BigInt(pe.rank) << 32n) | BigInt(address - pe.segment);
}

function loadText(pe: Pe, stored: bigint): string {
  const [address, owner] = placeOf(pe, stored);
  const length = new Float64Array(1);
  getArray(pe, length, address, owner);
  const bytes = new Uint8Array(length[0]);
  getArray(pe, bytes, address + TEXT, owner);
  return decodeText(bytes);
}

export function freeStored(pe: Pe, stored: bigint): void {
  if (stored !== 0n) pe.core.localRelease(...placeOf(pe, stored));
}

/** `what` names the value in an error. Undefined is stored as 0. */
export function storeValue(pe: Pe, what: string, value: unknown): bigint {
  if (value === undefined) return 0n;
  let text: string;
  try {
    text = stringify(value, {
      Ref: (item: unknown) => targetOf(item) && placeOfRef(pe, item as Ref),
      // A copy of just its own bytes: its buffer may be the job's whole memory.
      View: (item: unknown) =>
        ArrayBuffer.isView(item) && [
          typeOfArray(item as TypedArray),
          bytesOf(item as TypedArray).slice().buffer,
          (item as TypedArray).length,
        ],
    });
  } catch (cause) {
    throw new PgasError(
      'TYPE_MISMATCH',
      `${what} cannot be sent to other PEs: ${messageOf(cause)}`,
      { cause },
    );
  }
  return storeText(pe, text);
}

export function loadValue(pe: Pe, stored: bigint): unknown {
  if (stored === 0n) return undefined;
  return parse(loadText(pe, stored), {
    Ref: (place: RefPlace) => refAt(pe, place),
    View: ([type, buffer, length]: [number, ArrayBuffer, number]) =>
      arrayAt(type, buffer, 0, length),
  });
}

/** Collective, with the same `stored` on every PE. Returns once all have their copy. */
export function shareValue(pe: Pe, stored: bigint): unknown {
  const value = loadValue(pe, stored);
  if (stored !== 0n) pe.core.barrierAll();
  return value;
}

/** The errors of one PE's run. One that comes back to the PE that threw it is the very same object. */
export class Failures {
  readonly #pe: Pe;
  readonly #own = new Map<bigint, unknown>();

  constructor(pe: Pe) {
    this.#pe = pe;
  }

  store(error: unknown): bigint {
    try {
      const stored = storeText(this.#pe, thrownToText(error));
      // Other PEs free blocks without a word, so only the latest few are kept.
      if (this.#own.size === MOST_KEPT) this.#own.clear();
      this.#own.set(stored, error);
      return stored;
    } catch {
      return this.#pe.failJob(error);
    }
  }

  load(stored: bigint): unknown {
    return this.#own.has(stored)
      ? this.#own.get(stored)
      : thrownFromText(loadText(this.#pe, stored));
  }
}

const MOST_KEPT = 1024;
