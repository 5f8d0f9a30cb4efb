import { Algorithm, Type } from '../../assembly/abi.js';
import { checkBody, checkFinished } from '../checks.js';
import { peOf } from '../core/pe.js';
import { PgasError } from '../errors.js';
import type { Shmem } from '../shmem/shmem.js';
import type { LoopOptions } from '../tasks/loops.js';
import { Collective } from './collective.js';

/**
 * How `parallelFold` makes a `T`, which may be any value that a task can take.
 *
 * @example
 * const count: Fold<number> = { initial: () => 0, fold: (n, from, to) => n + to - from, combine: (a, b) => a + b };
 */
export interface Fold<T> {
  /** Makes one PE's accumulator. */
  initial: () => T;
  /** Takes in the indices from `from` to `to - 1`, and returns the accumulator. Ranges come in any order. */
  fold: (accumulator: T, from: number, to: number) => T;
  /** Must be associative and commutative. It may change either argument. */
  combine: (a: T, b: T) => T;
}

/**
 * Collective. Folds the indices from `start` to `end - 1` into one accumulator on each PE, and combines
 * those. Every PE gets the result.
 *
 * @example
 * const counts = parallelFold(shmem, 0, bytes.length, {
 *   initial: () => new Int32Array(256),
 *   fold(bins, from, to) { for (let i = from; i < to; i++) bins[bytes[i]]++; return bins; },
 *   combine: (a, b) => a.map((count, i) => count + b[i]),
 * });
 */
export function parallelFold<T>(
  shmem: Shmem,
  start: number,
  end: number,
  steps: Fold<T>,
  options?: LoopOptions,
): T {
  for (const step of ['initial', 'fold', 'combine'] as const)
    checkBody(`parallelFold's ${step}`, steps?.[step]);
  const call = new Collective(peOf(shmem), Algorithm.Fold, Type.I8, 0, 0);
  let total = call.guard(() => checkFinished("parallelFold's initial", steps.initial()));
  call.forRanges(
    [start, end],
    (from, to) => (total = returned("parallelFold's fold", total, steps.fold(total, from, to))),
    options,
  );

  // Recursive doubling. After each round, all PEs of an aligned group hold that group's result.
  for (let half = 1; half < call.size; half *= 2) {
    const isUpper = (call.rank & half) !== 0;
    const partner = Math.min(call.rank ^ half, call.size - 1);
    total = call.withValues(total, (valueOf) => {
      if (((partner & half) !== 0) === isUpper) return total; // The group has no upper half.
      const [a, b] = isUpper ? [valueOf(partner), total] : [total, valueOf(partner)];
      return returned("parallelFold's combine", a, steps.combine(a, b));
    });
  }
  return total;
}

function returned<T>(step: string, before: T, after: T): T {
  if (after !== undefined || before === undefined) return checkFinished(step, after);
  throw new PgasError(
    'BAD_ARGUMENT',
    `${step} returned undefined, but must return the accumulator`,
  );
}
