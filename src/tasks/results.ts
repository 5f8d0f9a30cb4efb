import { Reduction } from '../../assembly/abi.js';
import { choose } from '../checks.js';
import { PgasError, show } from '../errors.js';
import type { Core } from '../core/exports.js';
import type { Pe } from '../core/pe.js';
import type { Handle } from './handle.js';
import { freeStored, shareValue, storeValue } from '../shmem/storage.js';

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
 * shortest.offer(length, tour); // After the run, `shortest.payload` is the best tour.
 */
export class Bound<Payload = unknown> {
  readonly #pe: Pe;
  readonly #pool: Handle;
  readonly #address: number;
  readonly #sign: number;
  /** The payload of this PE's last offer that was the best so far. */
  #stored = 0n;
  #payload: unknown;

  /** @internal */
  constructor(pe: Pe, pool: Handle, op: 'min' | 'max', initial: number) {
    const reduction = choose('the operation', op, EXTREMES);
    this.#pe = pe;
    this.#pool = pool;
    this.#sign = op === 'min' ? 1 : -1;
    this.#address = pe.core.boundCreate(pool.address, reduction, comparable(initial));
  }

  /** The best so far. It may lag an offer that is under way; after `process()` it is exact. */
  get value(): number {
    this.#pool.check();
    return this.#pe.core.boundValue(this.#address);
  }

  /** A copy of what came with the best offer, as of the end of the last run, on every PE. */
  get payload(): Payload | undefined {
    return this.#payload as Payload | undefined;
  }

  /**
   * Tells every PE of `value`, if it is the best so far. True if it was; of ties, one wins.
   *
   * @param payload Copied at once, but only if the offer may win.
   */
  offer(value: number, payload?: Payload): boolean {
    if (!(this.#sign * comparable(value) < this.#sign * this.value)) return false;
    const stored = storeValue(this.#pe, "a bound's payload", payload);
    const won = this.#pe.core.boundOffer(this.#address, value, stored) !== 0;
    freeStored(this.#pe, won ? this.#stored : stored);
    if (won) this.#stored = stored;
    return won;
  }

  /** @internal Collective, after a run. */
  sharePayload(): void {
    this.#payload = shareValue(this.#pe, this.#pe.core.boundPayload(this.#address));
  }

  /** @internal */
  freePayload(): void {
    freeStored(this.#pe, this.#stored);
  }
}

function comparable(value: number): number {
  if (typeof value !== 'number' || Number.isNaN(value)) throw notANumber('a bound', value);
  return value;
}
