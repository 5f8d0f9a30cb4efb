import { Status } from '../../assembly/abi.js';
import { PgasError } from '../errors.js';
import { statusWords } from '../runtime/calls.js';
import type { Pe } from '../runtime/pe.js';

/** A pool's place in the core. Its classes and results share it, and so learn when it is freed. */
export class Handle {
  freed = false;
  readonly #address: number;

  constructor(address: number) {
    this.#address = address;
  }

  get address(): number {
    this.check();
    return this.#address;
  }

  check(): void {
    if (this.freed) throw new PgasError('USE_AFTER_FREE', 'this task pool has been freed');
  }
}

/**
 * Runs a pool. An error from inside the run leaves this PE's queue half way through a step, with
 * other PEs depending on it. So it fails the job, even if the program would have caught it.
 */
export function runPool(pe: Pe, run: () => void): void {
  const status = statusWords(pe.buffer, pe.segment);
  const nested = status[Status.Processing] !== 0n;
  // The core refuses a nested run, and the outer one goes on with its own callbacks.
  const callbacks = { ...pe.callbacks };
  try {
    run();
  } catch (error) {
    if (!nested && status[Status.Processing] !== 0n) pe.failJob(error);
    throw error;
  } finally {
    Object.assign(pe.callbacks, callbacks);
  }
}
