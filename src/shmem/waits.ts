// Point-to-point synchronisation: waiting for other PEs to write to this one.

import type { Compare, Type } from '../../assembly/abi.js';
import { choose } from '../checks.js';
import { PgasError, show } from '../errors.js';
import { codesOf, COMPARISON_NAMES } from '../core/names.js';
import { PE } from '../core/pe.js';
import {
  ARRAY_TYPES,
  arrayAt,
  checkValue,
  type Element,
  isFloat,
  type TypedArray,
} from '../core/elements.js';
import { NonBlocking } from './non-blocking.js';

/**
 * How a wait compares an element with its value.
 *
 * @example
 * const comparison: Comparison = '>=';
 */
export type Comparison = '==' | '!=' | '<' | '<=' | '>' | '>=';

const COMPARISONS: Record<Comparison, Compare> = codesOf(COMPARISON_NAMES);

export class Waits extends NonBlocking {
  /** By type: one element of scratch space, where the core finds the value to compare with. */
  readonly #staged = ARRAY_TYPES.map((_, type) =>
    arrayAt(type, this[PE].buffer, this[PE].scratch, 1),
  );

  /**
   * Blocks until this PE's element compares with `value` as asked, and returns the element.
   *
   * @example
   * shmem.waitUntil(flags, 0, '>=', 1);
   */
  waitUntil<A extends TypedArray>(
    array: A,
    index: number,
    comparison: Comparison,
    value: Element<A>,
  ): Element<A> {
    this.#watch(array, index, comparison, value, true);
    return this.#staged[this.registry.cached(array).type][0] as Element<A>;
  }

  /**
   * Whether `waitUntil` would return at once.
   *
   * @example
   * if (shmem.test(flags, 0, '!=', 0)) return;
   */
  test<A extends TypedArray>(
    array: A,
    index: number,
    comparison: Comparison,
    value: Element<A>,
  ): boolean {
    return this.#watch(array, index, comparison, value, false);
  }

  #watch(
    array: TypedArray,
    index: number,
    comparison: Comparison,
    value: unknown,
    block: boolean,
  ): boolean {
    const region = this.registry.cached(array);
    const address = region.at(index);
    const compare = choose('the comparison', comparison, COMPARISONS);
    stage(this.#staged[region.type], region.type, 0, value);
    return this.core.watch(region.type, address, compare, this[PE].scratch, block) !== 0;
  }
}

/** A bound that wrapped around would make a wait end too soon, or never. */
function stage(staged: TypedArray, type: Type, index: number, value: unknown): void {
  staged[index] = checkValue(type, value);
  if (staged[index] !== value && !isFloat(type)) {
    throw new PgasError('BAD_ARGUMENT', `${ARRAY_TYPES[type].name} cannot hold ${show(value)}`);
  }
}
