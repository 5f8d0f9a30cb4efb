import { PgasError } from '../errors.js';
import { guardRuns } from '../core/guard.js';
import type { Pe } from '../core/pe.js';

/** Registered, because a bundle of `wasm-pgas/gpu` has its own copy of this module. */
export const PARTS: unique symbol = Symbol.for('wasm-pgas.pool');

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

export function runPool<Result>(pe: Pe, run: () => Result): Result {
  // The core refuses a nested run, and the outer one goes on with its own callbacks.
  const callbacks = { ...pe.callbacks };
  try {
    return guardRuns(pe, run)();
  } finally {
    Object.assign(pe.callbacks, callbacks);
  }
}
