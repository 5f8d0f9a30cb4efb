// Point-to-point synchronisation: waiting for other PEs to write to this one.

import { Compare, Probe, type Quantifier, Type } from '../../assembly/abi.js';
import { choose } from '../checks.js';
import {
  ARRAY_TYPES,
  asBigInt,
  asNumber,
  checkLength,
  fromInt64,
  isBigInt,
  isFloat,
  newArray,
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

  constructor(pe: Pe) {
    this.#pe = pe;
  }

  /** Returns the element that ended the wait. */
  until(array: TypedArray, index: number, comparison: Comparison, value: unknown): number | bigint {
    return this.#watch(array, index, comparison, value, true);
  }

  test(array: TypedArray, index: number, comparison: Comparison, value: unknown): boolean {
    return Boolean(this.#watch(array, index, comparison, value, false));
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
  ): number | bigint {
    const { core, registry } = this.#pe;
    const region = registry.cached(array);
    const { type } = region;
    const address = region.at(index);
    const compare = codeOf(comparison);
    if (!isBigInt(type))
      return core.watchNumber(type, address, compare, numberBound(type, value), block);
    return fromInt64(
      type,
      core.watchBigInt(type, address, compare, bigIntBound(type, value), block),
    );
  }
}

/** V8 folds this switch away in a caller that names its comparison. A table costs more than the wait. */
function codeOf(comparison: Comparison): Compare {
  switch (comparison) {
    case '==':
      return Compare.Eq;
    case '!=':
      return Compare.Ne;
    case '<':
      return Compare.Lt;
    case '<=':
      return Compare.Le;
    case '>':
      return Compare.Gt;
    case '>=':
      return Compare.Ge;
    default:
      return choose('the comparison', comparison, COMPARISONS);
  }
}

// A bound that wrapped around would make a wait end too soon, or never.

function numberBound(type: Type, value: unknown): number {
  const bound = asNumber(type, value);
  if (type === Type.I32 ? (bound | 0) === bound : isFloat(type)) return bound;
  return holds(type, bound) ? bound : cannotHold(type, bound);
}

function bigIntBound(type: Type, value: unknown): bigint {
  const bound = asBigInt(type, value);
  const held = type === Type.U64 ? BigInt.asUintN(64, bound) : BigInt.asIntN(64, bound);
  return held === bound ? bound : cannotHold(type, bound);
}

/** By `Type`. */
const CELLS = ARRAY_TYPES.map((_, type) => newArray(type, 1));

function holds(type: Type, value: number): boolean {
  CELLS[type][0] = value;
  return CELLS[type][0] === value;
}

function cannotHold(type: Type, value: unknown): never {
  throw new PgasError('BAD_ARGUMENT', `${ARRAY_TYPES[type].name} cannot hold ${show(value)}`);
}
