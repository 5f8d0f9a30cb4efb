// Errors, a root's value and a bound's payload have no fixed type or size. Each lies as text in a
// local block, and travels as a reference: a 64-bit PE and offset, as in assembly/rma/local.ts.

import { parse, stringify } from 'devalue';
import { ERROR_NOT_STORED } from '../../assembly/abi.js';
import { arrayAt, type TypedArray, typeOfArray } from '../core/elements.js';
import { raiseHeap } from '../core/faults.js';
import type { Pe } from '../core/pe.js';
import { thrownFromText, thrownToText } from '../core/thrown.js';
import { isHeapExhausted, messageOf, PgasError } from '../errors.js';
import { placeOfRef, type Ref, refAt, type RefPlace, targetOf } from '../shmem/ref.js';
import { bytesOf, getArray } from '../shmem/transfer.js';
import { decodeText, encodeText } from './blobs.js';

/** The text comes after its length. */
const TEXT = 8;

const refTo = (rank: number, offset: number): bigint => (BigInt(rank) << 32n) | BigInt(offset);

const placeOf = (pe: Pe, stored: bigint): [address: number, owner: number] => [
  pe.segment + Number(BigInt.asUintN(32, stored)),
  Number(stored >> 32n),
];

const isBlock = (stored: bigint): boolean => (stored & BigInt(ERROR_NOT_STORED)) === 0n;

function storeText(pe: Pe, text: string, usesSpare = false): bigint {
  const bytes = encodeText(text);
  const address = pe.core.localAllocate(TEXT + bytes.length, false, usesSpare) >>> 0;
  new Float64Array(pe.buffer, address, 1)[0] = bytes.length;
  new Uint8Array(pe.buffer, address + TEXT, bytes.length).set(bytes);
  return refTo(pe.rank, address - pe.segment);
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
  if (stored !== 0n && isBlock(stored)) pe.core.localRelease(...placeOf(pe, stored));
}

/**
 * `what` names the value in an error. Undefined is stored as 0. With `usesSpare`, it may take the
 * last of the heap, which is kept for the scheduler.
 */
export function storeValue(pe: Pe, what: string, value: unknown, usesSpare = false): bigint {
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
  return storeText(pe, text, usesSpare);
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
  #unstored = 0;

  constructor(pe: Pe) {
    this.#pe = pe;
  }

  store(error: unknown): bigint {
    const pe = this.#pe;
    let stored: bigint;
    try {
      stored = storeText(pe, thrownToText(error));
    } catch (cause) {
      if (!isHeapExhausted(cause)) pe.failJob(error);
      stored = refTo(pe.rank, ((++this.#unstored << 1) | ERROR_NOT_STORED) >>> 0);
    }
    // This PE does not hear when another frees a block, so it keeps only the latest errors.
    if (this.#own.size === MOST_KEPT) this.#own.clear();
    this.#own.set(stored, error);
    return stored;
  }

  load(stored: bigint): unknown {
    const pe = this.#pe;
    if (this.#own.has(stored)) return this.#own.get(stored);
    if (isBlock(stored)) return thrownFromText(loadText(pe, stored));
    return new PgasError(
      'HEAP_EXHAUSTED',
      `a task failed on PE ${placeOf(pe, stored)[1]}, whose heap is too full to hold the error. ${raiseHeap(pe)}`,
    );
  }
}

const MOST_KEPT = 1024;
