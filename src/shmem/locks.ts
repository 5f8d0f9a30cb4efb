import { LockKind } from '../../assembly/abi.js';
import { isThenable } from '../checks.js';
import { PgasError } from '../errors.js';
import type { Core } from '../core/exports.js';
import { peOf } from '../core/pe.js';
import type { Shmem } from './shmem.js';

/** Mutual exclusion among PEs. No lock is re-entrant. */
export abstract class Lock {
  readonly #core: Core;
  #address: number;

  /** @internal */
  protected constructor(shmem: Shmem, kind: LockKind) {
    this.#core = peOf(shmem).core;
    this.#address = this.#core.lockCreate(kind);
  }

  /** Blocks until this PE holds the lock. */
  acquire(): void {
    this.#core.lockAcquire(this.#live());
  }

  /** Takes the lock if it is free. True on success. */
  tryAcquire(): boolean {
    return this.#core.lockTryAcquire(this.#live()) !== 0;
  }

  /** Completes this PE's writes, then gives up the lock. */
  release(): void {
    this.#core.lockRelease(this.#live());
  }

  /** Runs `body` under the lock, and releases it even if `body` throws. */
  withLock<T>(body: () => T): T {
    this.acquire();
    try {
      const result = body();
      if (!isThenable(result)) return result;
      throw new PgasError(
        'BAD_ARGUMENT',
        'withLock cannot hold the lock across an await; use acquire and release',
      );
    } finally {
      this.release();
    }
  }

  /** Collective. Returns the lock's memory to the heap. */
  free(): void {
    if (this.#address === 0) throw new PgasError('DOUBLE_FREE', 'this lock has been freed already');
    this.#core.lockFree(this.#address);
    this.#address = 0;
  }

  #live(): number {
    if (this.#address === 0) throw new PgasError('USE_AFTER_FREE', 'this lock has been freed');
    return this.#address;
  }
}

/**
 * A lock taken by swapping, with back-off. The cheapest, but not fair. Creating one is collective.
 *
 * @example
 * const lock = new SpinLock(shmem);
 * lock.withLock(() => shmem.putValue(total, 0, shmem.getValue(total, 0, 0) + 1, 0));
 */
export class SpinLock extends Lock {
  constructor(shmem: Shmem) {
    super(shmem, LockKind.Spin);
  }
}

/**
 * A first-come, first-served lock taken by fetch-add. Creating one is collective.
 *
 * @example
 * const lock = new TicketLock(shmem);
 * if (lock.tryAcquire()) lock.release();
 */
export class TicketLock extends Lock {
  constructor(shmem: Shmem) {
    super(shmem, LockKind.Ticket);
  }
}

/**
 * A first-come, first-served lock whose waiters each watch their own memory, so that a long line
 * costs its home nothing. It is OpenSHMEM's `shmem_set_lock`. Creating one is collective.
 *
 * @example
 * const lock = new McsLock(shmem);
 * lock.withLock(() => console.log(`PE ${shmem.myPe} has the floor`));
 */
export class McsLock extends Lock {
  constructor(shmem: Shmem) {
    super(shmem, LockKind.Mcs);
  }
}
