// Atomic memory operations. Those that fetch block; the rest are complete after the next `quiet`.

import { Amo, Type } from '../../assembly/abi.js';
import { PgasError } from '../errors.js';
import {
  ARRAY_TYPES,
  asBigInt,
  asNumber,
  type AtomicArray,
  type Element,
  type FloatArray,
  fromInt64,
  isBigInt,
  isFloat,
  type TypedArray,
} from '../core/elements.js';
import { Strided } from './strided.js';

export class Atomics extends Strided {
  /**
   * Reads an element on `pe` atomically.
   *
   * @example
   * const tickets = shmem.fetch(counter, 0, 0);
   */
  fetch<A extends AtomicArray | FloatArray>(array: A, index: number, pe: number): Element<A> {
    const zero = isBigInt(this.registry.cached(array).type) ? 0n : 0;
    return this.#amo(Amo.Fetch, array, index, zero, zero, pe);
  }

  /**
   * Writes `value` if the element on `pe` equals `expected`, and returns what it was.
   *
   * @example
   * const won = shmem.compareSwap(owner, 0, 0, shmem.myPe + 1, 0) === 0;
   */
  compareSwap<A extends AtomicArray>(
    array: A,
    index: number,
    expected: Element<A>,
    value: Element<A>,
    pe: number,
  ): Element<A> {
    return this.#amo(Amo.CompareSwap, array, index, value, expected, pe);
  }

  /**
   * Adds one to an element on `pe`, and returns what it was.
   *
   * @example
   * const ticket = shmem.fetchInc(counter, 0, 0);
   */
  fetchInc<A extends AtomicArray>(array: A, index: number, pe: number): Element<A> {
    return this.fetchAdd(array, index, this.#one(array), pe);
  }

  /**
   * Adds one to an element on `pe`.
   *
   * @example
   * shmem.inc(counter, 0, 0);
   */
  inc(array: AtomicArray, index: number, pe: number): void {
    this.add(array, index, this.#one(array), pe);
  }

  /**
   * Writes `value` to an element on `pe`, and returns what it was.
   *
   * @example
   * const before = shmem.swap(flags, 0, 1, 0);
   */
  swap<A extends AtomicArray | FloatArray>(
    array: A,
    index: number,
    value: Element<A>,
    pe: number,
  ): Element<A> {
    return this.#amo(Amo.Swap, array, index, value, value, pe);
  }

  /**
   * Writes `value` to an element on `pe` atomically.
   *
   * @example
   * shmem.set(flags, 0, 1, 0);
   */
  set<A extends AtomicArray | FloatArray>(
    array: A,
    index: number,
    value: Element<A>,
    pe: number,
  ): void {
    this.#post(Amo.Swap, array, index, value, pe);
  }

  /**
   * Adds `value` to an element on `pe`, and returns what it was.
   *
   * @example
   * const before = shmem.fetchAdd(counter, 0, 10, 0);
   */
  fetchAdd<A extends AtomicArray>(
    array: A,
    index: number,
    value: Element<A>,
    pe: number,
  ): Element<A> {
    return this.#amo(Amo.Add, array, index, value, value, pe);
  }

  /**
   * Adds `value` to an element on `pe` atomically.
   *
   * @example
   * shmem.add(counter, 0, 10, 0);
   */
  add<A extends AtomicArray>(array: A, index: number, value: Element<A>, pe: number): void {
    this.#post(Amo.Add, array, index, value, pe);
  }

  /**
   * Ands `value` into an element on `pe`, and returns what it was.
   *
   * @example
   * const before = shmem.fetchAnd(flags, 0, ~4, 0);
   */
  fetchAnd<A extends AtomicArray>(
    array: A,
    index: number,
    value: Element<A>,
    pe: number,
  ): Element<A> {
    return this.#amo(Amo.And, array, index, value, value, pe);
  }

  /**
   * Ands `value` into an element on `pe` atomically.
   *
   * @example
   * shmem.and(flags, 0, ~4, 0);
   */
  and<A extends AtomicArray>(array: A, index: number, value: Element<A>, pe: number): void {
    this.#post(Amo.And, array, index, value, pe);
  }

  /**
   * Ors `value` into an element on `pe`, and returns what it was.
   *
   * @example
   * const before = shmem.fetchOr(flags, 0, 4, 0);
   */
  fetchOr<A extends AtomicArray>(
    array: A,
    index: number,
    value: Element<A>,
    pe: number,
  ): Element<A> {
    return this.#amo(Amo.Or, array, index, value, value, pe);
  }

  /**
   * Ors `value` into an element on `pe` atomically.
   *
   * @example
   * shmem.or(flags, 0, 4, 0);
   */
  or<A extends AtomicArray>(array: A, index: number, value: Element<A>, pe: number): void {
    this.#post(Amo.Or, array, index, value, pe);
  }

  /**
   * Xors `value` into an element on `pe`, and returns what it was.
   *
   * @example
   * const before = shmem.fetchXor(flags, 0, 4, 0);
   */
  fetchXor<A extends AtomicArray>(
    array: A,
    index: number,
    value: Element<A>,
    pe: number,
  ): Element<A> {
    return this.#amo(Amo.Xor, array, index, value, value, pe);
  }

  /**
   * Xors `value` into an element on `pe` atomically.
   *
   * @example
   * shmem.xor(flags, 0, 4, 0);
   */
  xor<A extends AtomicArray>(array: A, index: number, value: Element<A>, pe: number): void {
    this.#post(Amo.Xor, array, index, value, pe);
  }

  #one<A extends AtomicArray>(array: A): Element<A> {
    return (isBigInt(this.registry.cached(array).type) ? 1n : 1) as Element<A>;
  }

  #amo<A extends TypedArray>(
    op: Amo,
    array: A,
    index: number,
    value: unknown,
    expected: unknown,
    pe: number,
  ): Element<A> {
    const region = this.registry.cached(array);
    const { type } = region;
    const address = region.at(index);
    const { core } = this;
    if (isBigInt(type)) {
      const bits = core.amoBigInt(
        op,
        address,
        asBigInt(type, value),
        asBigInt(type, expected),
        this.target(pe),
      );
      return fromInt64(type, bits) as Element<A>;
    }
    checkAtomic(op, type);
    return core.amoNumber(
      op,
      type,
      address,
      asNumber(type, value),
      asNumber(type, expected),
      this.target(pe),
    ) as Element<A>;
  }

  #post(op: Amo, array: TypedArray, index: number, value: unknown, pe: number): void {
    const region = this.registry.cached(array);
    const { type } = region;
    const address = region.at(index);
    if (isBigInt(type))
      return this.core.postBigInt(op, address, asBigInt(type, value), this.target(pe));
    checkAtomic(op, type);
    this.core.postNumber(op, type, address, asNumber(type, value), this.target(pe));
  }
}

export function checkAtomic(op: Amo, type: Type): void {
  if (type === Type.I32 || type === Type.U32) return;
  if (!isFloat(type) || (op !== Amo.Fetch && op !== Amo.Swap)) throw notAtomic(type);
}

function notAtomic(type: Type): PgasError {
  return new PgasError(
    'TYPE_MISMATCH',
    `atomics need 32- or 64-bit integers (fetch, set and swap also take floats), not ${ARRAY_TYPES[type].name}`,
  );
}
