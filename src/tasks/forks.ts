// A pool's forks and scopes on one PE: what happens at the end of a task, and to the errors in it.
// assembly/pool/forks.ts and finish.ts have the protocols.

import { Fault, ForkField, ForkStackWord } from '../../assembly/abi.js';
import { checkFinished } from '../checks.js';
import { faultError } from '../core/faults.js';
import type { Pe } from '../core/pe.js';
import { coded, isStackOverflow, PgasError } from '../errors.js';
import type { Handle } from './handle.js';
import { freeStored } from '../shmem/storage.js';
import { Failures } from './failures.js';

/**
 * The tasks that a `finish` waits for.
 *
 * @example
 * pool.finish((scope: Scope) => search.spawn(0));
 */
export interface Scope {
  /** Drops its queued tasks on every PE, and those of the scopes inside it. Running tasks finish. */
  cancel(): void;
  /** Whether it, or a scope that it lies in, has been cancelled. It asks the PEs that opened them. */
  readonly cancelled: boolean;
}

/** The core throws errors with these codes before it has changed any state, so the pool stays usable. */
const REFUSALS = new Set(['BAD_HANDLE', 'NOT_IN_TASK', 'TOO_DEEP']);

/** Enough for the core to end a task's forks, and to run a few tasks while it waits for them. */
const SPARE_FRAMES = 1000;

const descend = (frames: number): number => frames && descend(frames - 1) + 1;

/** Throws the engine's overflow error, if the stack is nearly full. */
export const checkStackRoom = (): void => void descend(SPARE_FRAMES);

function stackHasRoom(): boolean {
  try {
    return descend(SPARE_FRAMES) > 0;
  } catch {
    return false;
  }
}

export class Forks {
  /** The job's memory, and the index in it of the pool's `ForkStack`. */
  readonly words: Int32Array;
  readonly stack: number;
  /** The strings and objects in the records of this PE's forks; see held.ts. */
  readonly held: unknown[] = [];
  /** The scope of whichever task is running. */
  readonly scope: Scope;
  readonly #pe: Pe;
  readonly #pool: Handle;
  readonly #failures: Failures;
  /** An error that has left the core half way through a step. */
  #fatal: unknown;

  constructor(pe: Pe, pool: Handle) {
    this.#pe = pe;
    this.#pool = pool;
    this.#failures = new Failures(pe);
    this.words = new Int32Array(pe.buffer);
    this.stack = pe.core.forkStackOf(pool.address) >>> 2;
    this.scope = this.#scopeOf(() => pe.core.currentScope(pool.address));
  }

  /** Calls the core, which may run other tasks. Any error but a refusal leaves it mid-step, and fails the job. */
  inCore<A, B, Result>(call: (a: A, b: B) => Result, a: A, b?: B): Result {
    try {
      return call(a, b as B);
    } catch (error) {
      // If the stack is full, `failJob` may overflow it too. So record the error first: `caught`
      // then fails the job from further up the stack.
      this.#fatal = error;
      if (!(error instanceof PgasError && REFUSALS.has(error.code))) this.#pe.failJob(coded(error));
      this.#fatal = undefined;
      throw error;
    }
  }

  wait(): void {
    const failed = this.inCore(this.#pe.core.waitForForks, this.#pool.address);
    if (failed !== 0) throw this.errorOf(failed);
  }

  fence(): void {
    this.inCore(this.#pe.core.fenceForks, this.#pool.address);
  }

  /** For a task that has returned. Waits for its forks, and throws their first unreported error. */
  endTask(): void {
    if (!this.#hasForks) return;
    this.wait();
    this.inCore(this.#pe.core.discardForks, this.#pool.address);
  }

  /** For a task that has thrown `error`. Ends its forks, and returns the error to report for it. */
  caught(error: unknown): unknown {
    if (this.#fatal !== undefined) this.#pe.failJob(coded(this.#fatal));
    if (this.#hasForks) this.inCore(this.#pe.core.discardForks, this.#pool.address);
    this.#pe.completeIssued?.();
    return coded(error);
  }

  /** The same, for a task that ran inside a join. With the stack full, its forks are left to its parent, and so on up. */
  caughtInJoin(error: unknown): unknown {
    const tooDeep =
      isStackOverflow(error) || (error instanceof PgasError && error.code === 'TOO_DEEP');
    const mustLeave = tooDeep && this.#fatal === undefined && !stackHasRoom();
    return mustLeave ? coded(error) : this.caught(error);
  }

  /** Makes the forks from here on a new task's. Returns what `leaveTask` needs. */
  enterTask(): number {
    const { words, stack } = this;
    const outerBase = words[stack + ForkStackWord.Base];
    words[stack + ForkStackWord.Base] = words[stack + ForkStackWord.Top];
    return outerBase;
  }

  leaveTask(outerBase: number): void {
    this.words[this.stack + ForkStackWord.Base] = outerBase;
  }

  /** The record that the next fork will take. */
  get top(): number {
    return this.words[this.stack + ForkStackWord.Top];
  }

  /** Whether `address` lies in one of this PE's fork records. */
  isInRecord(address: number): boolean {
    const { words, stack } = this;
    const start = words[stack + ForkStackWord.Start];
    return (address - start) >>> 0 < (this.top - start) >>> 0;
  }

  /** A byte of a fork's record. */
  byteOf(fork: number, field: ForkField): number {
    return this.#pe.views.bytes[this.#offsetOf(fork) + field];
  }

  errorOf(fork: number): unknown {
    return this.#failures.load(
      this.#pe.views.data.getBigInt64(this.#offsetOf(fork) + ForkField.Data, true),
    );
  }

  /** Leaves a reference to a function's error where its result would go. */
  storeError(data: number, error: unknown): void {
    const stored = this.#failures.store(error);
    this.#pe.views.data.setBigInt64(this.#offsetOf(data), stored, true);
  }

  /** A plain task has thrown. That cancels its scope, or if it has none, fails the job. */
  failTask(thrown: unknown): void {
    const { core } = this.#pe;
    const pool = this.#pool.address;
    const scope = core.currentScope(pool);
    if (scope === 0) this.#pe.failJob(coded(thrown));
    const stored = this.#failures.store(this.caught(thrown));
    if (!core.offerScopeFailure(pool, scope, stored)) freeStored(this.#pe, stored);
    core.cancelScope(pool, scope);
  }

  finish<Result>(body: (scope: Scope) => Result): Result {
    const { core } = this.#pe;
    const pool = this.#pool.address;
    const lacking = this.inCore(core.reserveFinish, pool);
    if (lacking > 0) throw faultError(this.#pe, Fault.LocalHeapExhausted, lacking);
    const outerBase = this.inCore(core.beginFinish, pool);
    let id = core.currentScope(pool);
    let wasCancelled = false;
    const scope = this.#scopeOf(
      () => id,
      () => wasCancelled,
    );
    let outcome: { result: Result } | { error: unknown };
    try {
      outcome = { result: checkFinished("finish's body", body(scope)) };
      this.endTask();
    } catch (error) {
      this.inCore(core.cancelScope, pool, id);
      outcome = { error: this.caught(error) };
    }
    const stored = this.inCore(core.endFinish, pool, outerBase);
    // The ended scope's record can still be read, until this PE opens another scope.
    wasCancelled = scope.cancelled;
    id = 0;
    if (stored !== 0n && 'result' in outcome) outcome = { error: this.#failures.load(stored) };
    freeStored(this.#pe, stored);
    if ('error' in outcome) throw outcome.error;
    return outcome.result;
  }

  #offsetOf(address: number): number {
    return (address - this.#pe.segment) >>> 0;
  }

  get #hasForks(): boolean {
    const { words, stack } = this;
    return words[stack + ForkStackWord.Top] !== words[stack + ForkStackWord.Base];
  }

  /** An id of 0 is no scope: there is nothing to cancel, and `wasCancelled` answers. */
  #scopeOf(idOf: () => number, wasCancelled = (): boolean => false): Scope {
    const { core } = this.#pe;
    const pool = this.#pool;
    return {
      cancel() {
        if (idOf() !== 0) core.cancelScope(pool.address, idOf());
      },
      get cancelled() {
        return idOf() === 0 ? wasCancelled() : core.isScopeCancelled(pool.address, idOf()) !== 0;
      },
    };
  }
}
