// Point-to-point synchronisation: waiting for other PEs to write to this one.

import { type Compare, Probe, type Quantifier, type Type } from '../../assembly/abi.js';
import { choose } from '../checks.js';
import {
  ARRAY_TYPES,
  arrayAt,
  checkLength,
  checkValue,
  isFloat,
  type TypedArray,
} from '../core/elements.js';
import { codesOf, COMPARISON_NAMES } from '../core/names.js';
import type { Pe } from '../core/pe.js';
import { PgasError, show } from '../errors.js';

/**
 * How a wait compares an element with its value.
 *
 * @example
 * const comparison: Comparison = '>=';
 */
export type Comparison = '==' | '!=' | '<' | '<=' | '>' | '>=';

const COMPARISONS: Record<Comparison, Compare> = codesOf(COMPARISON_NAMES);

export type Status = ArrayLike<number | boolean> | null;

/** One PE's waits and tests. */
export class Waits {
  readonly #pe: Pe;
  /** By type: one element of scratch space, where the core finds the value to compare with. */
  readonly #staged: TypedArray[];

  constructor(pe: Pe) {
    this.#pe = pe;
    this.#staged = ARRAY_TYPES.map((_, type) => arrayAt(type, pe.buffer, pe.scratch, 1));
  }

  /** Returns the element that ended the wait. */
  until(array: TypedArray, index: number, comparison: Comparison, value: unknown): number | bigint {
    this.#watch(array, index, comparison, value, true);
    return this.#staged[this.#pe.registry.cached(array).type][0];
  }

  test(array: TypedArray, index: number, comparison: Comparison, value: unknown): boolean {
    return this.#watch(array, index, comparison, value, false);
  }

  /**
   * Waits for, or only tests, the elements that `status` leaves in. For `All`, the answer is
   * whether they all compare as asked; for `Any`, the index of one that does, or -1.
   */
  onSet(
    array: TypedArray,
    status: Status,
    comparison: Comparison,
    valueAt: (index: number) => unknown,
    quantifier: Quantifier,
    block: boolean,
  ): { answer: number; satisfied: number[] } {
    const { core, registry, callbacks } = this.#pe;
    const { type, address, length } = registry.cached(array);
    if (status !== null) this.#checkList('status', status, length);
    const satisfied: number[] = [];
    callbacks.probe = (index) => {
      if (status?.[index]) return Probe.Excluded;
      if (!this.test(array, index, comparison, valueAt(index))) return Probe.Pending;
      satisfied.push(index);
      return Probe.Satisfied;
    };
    return { answer: core.watchElements(type, address, length, quantifier, block), satisfied };
  }

  /** The `valueAt` of a set that has a value for each element. */
  eachOf(array: TypedArray, values: ArrayLike<unknown>): (index: number) => unknown {
    this.#checkList('values', values, this.#pe.registry.cached(array).length);
    return (index) => values[index];
  }

  #checkList(name: string, list: ArrayLike<unknown>, length: number): void {
    if (!Array.isArray(list) && !ArrayBuffer.isView(list)) {
      throw new PgasError('BAD_ARGUMENT', `${name} must be an array, not ${show(list)}`);
    }
    checkLength(name, list.length, length);
    this.#pe.registry.checkLive(list);
  }

  #watch(
    array: TypedArray,
    index: number,
    comparison: Comparison,
    value: unknown,
    block: boolean,
  ): boolean {
    const { core, registry, scratch } = this.#pe;
    const region = registry.cached(array);
    const address = region.at(index);
    const compare = choose('the comparison', comparison, COMPARISONS);
    stage(this.#staged[region.type], region.type, 0, value);
    return core.watch(region.type, address, compare, scratch, block) !== 0;
  }
}

/** A bound that wrapped around would make a wait end too soon, or never. */
function stage(staged: TypedArray, type: Type, index: number, value: unknown): void {
  staged[index] = checkValue(type, value);
  if (staged[index] !== value && !isFloat(type)) {
    throw new PgasError('BAD_ARGUMENT', `${ARRAY_TYPES[type].name} cannot hold ${show(value)}`);
  }
}
