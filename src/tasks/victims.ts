// A pool's choice of victims, where the program or a graph has a say in it.

import type { Pe } from '../core/pe.js';
import { coded, PgasError, show } from '../errors.js';
import type { PoolOptions } from './options.js';

export class Victims {
  readonly #pe: Pe;
  readonly #pool: number;
  readonly #ofProgram: ((attempt: number) => number) | undefined;
  #standInFor = (victim: number): number => victim;

  constructor(pe: Pe, pool: number, { victim }: PoolOptions) {
    this.#pe = pe;
    this.#pool = pool;
    this.#ofProgram = typeof victim === 'function' ? victim : undefined;
    if (this.#ofProgram) pe.core.poolChooseVictims(pool, true);
  }

  /** From the next run on, a thief tries `standInFor(victim)` in place of its victim. */
  redirect(standInFor: (victim: number) => number): void {
    this.#standInFor = standInFor;
    this.#pe.core.poolChooseVictims(this.#pool, this.#ofProgram !== undefined);
  }

  /** The core's `chooseVictim`. */
  readonly choose = (attempt: number, proposed: number): number =>
    this.#standInFor(this.#ofProgram ? this.#ask(this.#ofProgram, attempt >>> 0) : proposed);

  #ask(victimFor: (attempt: number) => number, attempt: number): number {
    const { pes } = this.#pe.plan;
    try {
      const victim = victimFor(attempt);
      if (Number.isInteger(victim) && victim >= 0 && victim < pes) return victim;
      const message = `the victim function returned ${show(victim)} for attempt ${attempt}, but the ranks are 0 to ${pes - 1}`;
      throw new PgasError('BAD_PE', message);
    } catch (error) {
      // It may be running inside a join, whose task must not be able to catch this.
      return this.#pe.failJob(coded(error));
    }
  }
}
