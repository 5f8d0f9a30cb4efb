// The core compares the PEs' classes by their types, so it cannot see that two of the same types
// have changed places. Here each PE gives the next a digest of those classes' functions. The run's
// own barrier orders that, so there is no further collective for PEs to disagree on.

import { hashOf } from '../core/hash.js';
import type { Pe } from '../core/pe.js';
import { Amo, Type } from '../../assembly/abi.js';
import type { Handle } from './handle.js';
import type { Body } from './task-class.js';

export class ClassOrder {
  readonly #pe: Pe;
  readonly #pool: Handle;
  readonly #classes: { shape: string; body: Body }[] = [];
  #comparedClasses = 0;
  #comparisons = 0;

  constructor(pe: Pe, pool: Handle) {
    this.#pe = pe;
    this.#pool = pool;
  }

  /** Classes of one `shape` look the same to the core. */
  add(shape: string, body: Body): void {
    this.#classes.push({ shape, body });
  }

  /**
   * Before a run. If there is anything new to compare, returns the function that does it, to be
   * called once after the run's opening barrier.
   */
  send(): (() => void) | undefined {
    const { core, rank, plan } = this.#pe;
    const classes = this.#classes;
    if (plan.pes === 1 || classes.length === this.#comparedClasses) return undefined;
    const alike = classes
      .filter((one) => classes.some((other) => other !== one && other.shape === one.shape))
      .map(({ body }) => body);
    if (alike.length === 0) {
      this.#comparedClasses = classes.length;
      return undefined;
    }

    // Most tasks are arrow functions without a name, so the text counts too.
    const names = alike.map(({ name }) => (typeof name === 'string' && name) || '(anonymous)');
    const texts = alike.map((body) => Function.prototype.toString.call(body));
    const digest = hashOf(JSON.stringify([names, texts]));
    // Two words take turns, because a PE may send for its next run before its neighbour has read this.
    const word = core.poolDigests(this.#pool.address) + 4 * (this.#comparisons % 2);
    core.amoNumber(Amo.Swap, Type.I32, word, digest, 0, (rank + 1) % plan.pes);

    return () => {
      this.#comparedClasses = classes.length;
      this.#comparisons++;
      if (core.amoNumber(Amo.Fetch, Type.I32, word, 0, 0, rank) === digest) return;
      this.#pe.warn(
        `task classes of the same types have other functions, or another order, on PE ${(rank || plan.pes) - 1}, ` +
          `so a task that moves may run the wrong one. Here they are: ${names.join(', ')}`,
      );
    };
  }
}
