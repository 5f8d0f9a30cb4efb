// Waits and tests on a set of elements. A non-zero entry of `status` leaves its element out.

import { Probe, Quantifier } from '../../assembly/abi.js';
import { PgasError, show } from '../errors.js';
import { PE } from '../core/pe.js';
import { checkLength, type Element, type TypedArray } from '../core/elements.js';
import { type Comparison, Waits } from './waits.js';

type Status = ArrayLike<number | boolean> | null;

function checkList(name: string, list: unknown, length: number): void {
  if (!Array.isArray(list) && !ArrayBuffer.isView(list)) {
    throw new PgasError('BAD_ARGUMENT', `${name} must be an array, not ${show(list)}`);
  }
  checkLength(name, (list as unknown[]).length, length);
}

export class WaitSets extends Waits {
  /**
   * Blocks until every element has compared with `value` as asked.
   *
   * @example
   * shmem.waitUntilAll(flags, null, '==', 1);
   */
  waitUntilAll<A extends TypedArray>(
    array: A,
    status: Status,
    comparison: Comparison,
    value: Element<A>,
  ): void {
    this.#watch(array, status, comparison, () => value, Quantifier.All, true);
  }

  /**
   * Blocks until an element does, and returns its index; -1 if all are left out.
   *
   * @example
   * const index = shmem.waitUntilAny(flags, done, '==', 1);
   */
  waitUntilAny<A extends TypedArray>(
    array: A,
    status: Status,
    comparison: Comparison,
    value: Element<A>,
  ): number {
    return this.#watch(array, status, comparison, () => value, Quantifier.Any, true).answer;
  }

  /**
   * Blocks until an element does, and returns all that do; none if all are left out.
   *
   * @example
   * const indices = shmem.waitUntilSome(flags, done, '==', 1);
   */
  waitUntilSome<A extends TypedArray>(
    array: A,
    status: Status,
    comparison: Comparison,
    value: Element<A>,
  ): number[] {
    return this.#watch(array, status, comparison, () => value, Quantifier.Some, true).satisfied;
  }

  /**
   * Whether every element compares with `value` as asked.
   *
   * @example
   * const ready = shmem.testAll(flags, null, '==', 1);
   */
  testAll<A extends TypedArray>(
    array: A,
    status: Status,
    comparison: Comparison,
    value: Element<A>,
  ): boolean {
    return this.#watch(array, status, comparison, () => value, Quantifier.All, false).answer !== 0;
  }

  /**
   * The index of an element that does, or -1.
   *
   * @example
   * const index = shmem.testAny(flags, null, '==', 1);
   */
  testAny<A extends TypedArray>(
    array: A,
    status: Status,
    comparison: Comparison,
    value: Element<A>,
  ): number {
    return this.#watch(array, status, comparison, () => value, Quantifier.Any, false).answer;
  }

  /**
   * The indices of the elements that do.
   *
   * @example
   * const indices = shmem.testSome(flags, null, '==', 1);
   */
  testSome<A extends TypedArray>(
    array: A,
    status: Status,
    comparison: Comparison,
    value: Element<A>,
  ): number[] {
    return this.#watch(array, status, comparison, () => value, Quantifier.Some, false).satisfied;
  }

  /**
   * `waitUntilAll`, with a value for each element.
   *
   * @example
   * shmem.waitUntilAllVector(flags, null, '==', wanted);
   */
  waitUntilAllVector<A extends TypedArray>(
    array: A,
    status: Status,
    comparison: Comparison,
    values: ArrayLike<Element<A>>,
  ): void {
    this.#watch(array, status, comparison, this.#each(array, values), Quantifier.All, true);
  }

  /**
   * `waitUntilAny`, with a value for each element.
   *
   * @example
   * const index = shmem.waitUntilAnyVector(flags, done, '==', wanted);
   */
  waitUntilAnyVector<A extends TypedArray>(
    array: A,
    status: Status,
    comparison: Comparison,
    values: ArrayLike<Element<A>>,
  ): number {
    return this.#watch(array, status, comparison, this.#each(array, values), Quantifier.Any, true)
      .answer;
  }

  /**
   * `waitUntilSome`, with a value for each element.
   *
   * @example
   * const indices = shmem.waitUntilSomeVector(flags, done, '==', wanted);
   */
  waitUntilSomeVector<A extends TypedArray>(
    array: A,
    status: Status,
    comparison: Comparison,
    values: ArrayLike<Element<A>>,
  ): number[] {
    return this.#watch(array, status, comparison, this.#each(array, values), Quantifier.Some, true)
      .satisfied;
  }

  /**
   * `testAll`, with a value for each element.
   *
   * @example
   * const ready = shmem.testAllVector(flags, null, '==', wanted);
   */
  testAllVector<A extends TypedArray>(
    array: A,
    status: Status,
    comparison: Comparison,
    values: ArrayLike<Element<A>>,
  ): boolean {
    return (
      this.#watch(array, status, comparison, this.#each(array, values), Quantifier.All, false)
        .answer !== 0
    );
  }

  /**
   * `testAny`, with a value for each element.
   *
   * @example
   * const index = shmem.testAnyVector(flags, null, '==', wanted);
   */
  testAnyVector<A extends TypedArray>(
    array: A,
    status: Status,
    comparison: Comparison,
    values: ArrayLike<Element<A>>,
  ): number {
    return this.#watch(array, status, comparison, this.#each(array, values), Quantifier.Any, false)
      .answer;
  }

  /**
   * `testSome`, with a value for each element.
   *
   * @example
   * const indices = shmem.testSomeVector(flags, null, '==', wanted);
   */
  testSomeVector<A extends TypedArray>(
    array: A,
    status: Status,
    comparison: Comparison,
    values: ArrayLike<Element<A>>,
  ): number[] {
    return this.#watch(array, status, comparison, this.#each(array, values), Quantifier.Some, false)
      .satisfied;
  }

  #each(array: TypedArray, values: ArrayLike<unknown>): (index: number) => unknown {
    checkList('values', values, this.registry.cached(array).length);
    this.registry.checkLive(values);
    return (index) => values[index];
  }

  #watch(
    array: TypedArray,
    status: Status,
    comparison: Comparison,
    valueAt: (index: number) => unknown,
    quantifier: Quantifier,
    block: boolean,
  ): { answer: number; satisfied: number[] } {
    const { type, address, length } = this.registry.cached(array);
    if (status !== null) {
      checkList('status', status, length);
      this.registry.checkLive(status);
    }
    const satisfied: number[] = [];
    this[PE].callbacks.probe = (index) => {
      if (status?.[index]) return Probe.Excluded;
      if (!this.test(array, index, comparison, valueAt(index) as number)) return Probe.Pending;
      satisfied.push(index);
      return Probe.Satisfied;
    };
    return { answer: this.core.watchElements(type, address, length, quantifier, block), satisfied };
  }
}
