import { Reduction } from '../../assembly/abi.js';
import { choose } from '../checks.js';
import { PgasError, show } from '../errors.js';
import type { Core } from '../core/exports.js';
import type { Handle } from './handle.js';

/**
 * How an accumulator or `parallelReduce` combines numbers.
 *
 * @example
 * const op: AccumulatorOp = 'max';
 */
export type AccumulatorOp = 'sum' | 'prod' | 'min' | 'max';

const EXTREMES = { min: Reduction.Min, max: Reduction.Max };
export const OPS: Record<AccumulatorOp, Reduction> = {
  sum: Reduction.Sum,
  prod: Reduction.Prod,
  ...EXTREMES,
};

export function notANumber(what: string, value: unknown): PgasError {
  return new PgasError('TYPE_MISMATCH', `${what} must be a number, not ${show(value)}`);
}

/**
 * A number that all of a pool's tasks contribute to. Each PE has a part, so `add` is local.
 *
 * @example
 * const area = pool.accumulator('sum');
 * pool.define(['f64'], (piece) => area.add(piece)).spawn(0.5);
 * pool.process();
 * console.log(area.value);
 */
export class Accumulator {
  readonly #core: Core;
  readonly #pool: Handle;
  readonly #address: number;

  /** @internal */
  constructor(core: Core, pool: Handle, op: AccumulatorOp) {
    this.#core = core;
    this.#pool = pool;
    this.#address = core.accumulatorCreate(pool.address, choose('the operation', op, OPS));
  }

  /** Combines `value` into this PE's part. */
  add(value: number): void {
    this.#pool.check();
    if (typeof value !== 'number') throw notANumber("an accumulator's value", value);
    this.#core.accumulatorAdd(this.#address, value);
  }

  /**
   * In a task: every PE's part as it is now, at the cost of a get from each. Otherwise: the total
   * when the last `process()` ended, with the same bits on every PE.
   */
  get value(): number {
    this.#pool.check();
    return this.#core.accumulatorValue(this.#address);
  }

  /** Empties this PE's part. Without it, the next run adds to the last one's total. */
  reset(): void {
    this.#pool.check();
    this.#core.accumulatorReset(this.#address);
  }
}

/**
 * The best value that any PE has found, for branch-and-bound. Reading it is local.
 *
 * @example
 * const shortest = pool.bound('min');
 * if (length < shortest.value && shortest.offer(length)) best = tour;
 */
export class Bound {
  readonly #core: Core;
  readonly #pool: Handle;
  readonly #address: number;

  /** @internal */
  constructor(core: Core, pool: Handle, op: 'min' | 'max', initial: number) {
    const reduction = choose('the operation', op, EXTREMES);
    this.#core = core;
    this.#pool = pool;
    this.#address = core.boundCreate(pool.address, reduction, comparable(initial));
  }

  /** The best so far. It may lag an offer that is under way; after `process()` it is exact. */
  get value(): number {
    this.#pool.check();
    return this.#core.boundValue(this.#address);
  }

  /** Tells every PE of `value`, if it is the best so far. True if it was; of ties, one wins. */
  offer(value: number): boolean {
    this.#pool.check();
    return this.#core.boundOffer(this.#address, comparable(value)) !== 0;
  }
}

function comparable(value: number): number {
  if (typeof value !== 'number' || Number.isNaN(value)) throw notANumber('a bound', value);
  return value;
}
