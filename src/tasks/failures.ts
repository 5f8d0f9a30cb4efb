// The errors of tasks, which travel between PEs in local blocks.

import { ERROR_NOT_STORED } from '../../assembly/abi.js';
import { localAdvice } from '../core/heap-advice.js';
import type { Pe } from '../core/pe.js';
import { encodeThrown } from '../core/values/encode.js';
import { toBytes } from '../core/values/memory.js';
import { isHeapExhausted, PgasError } from '../errors.js';
import { isBlock, loadValue, placeOf, refTo, storeBytes } from '../shmem/storage.js';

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
      stored = storeBytes(pe, toBytes(encodeThrown(error)));
    } catch (cause) {
      if (!isHeapExhausted(cause)) pe.failJob(error);
      stored = refTo(pe.rank, ((++this.#unstored << 1) | ERROR_NOT_STORED) >>> 0);
    }
    // This PE is not told when another frees an error's block, so the map is emptied when it is full.
    if (this.#own.size === MOST_KEPT) this.#own.clear();
    this.#own.set(stored, error);
    return stored;
  }

  load(stored: bigint): unknown {
    const pe = this.#pe;
    if (this.#own.has(stored)) return this.#own.get(stored);
    if (isBlock(stored)) return loadValue(pe, stored);
    return new PgasError(
      'HEAP_EXHAUSTED',
      `a task failed on PE ${placeOf(pe, stored)[1]}, whose heap is too full to hold the error. ${localAdvice(pe)}`,
    );
  }
}

const MOST_KEPT = 1024;
