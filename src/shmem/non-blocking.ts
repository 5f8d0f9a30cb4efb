// The fetching atomics that deliver to an array. The value may arrive as late as the next `quiet`.
// A transport that cannot deliver it later does so at once, which the specification allows.

import { Amo } from '../../assembly/abi.js';
import { PE } from '../core/pe.js';
import { Atomics, checkAtomic } from './atomics.js';
import {
  type AtomicArray,
  checkSameType,
  type Element,
  type FloatArray,
  isBigInt,
  type TypedArray,
  typeOfArray,
} from '../core/elements.js';
import { outOfRange } from '../core/registry.js';
import { bitsOf, bytesOf } from './transfer.js';

export class NonBlocking extends Atomics {
  #privateInto: TypedArray | undefined;

  /**
   * `fetch`, with its result in `into[at]`.
   *
   * @example
   * shmem.fetchNbi(seen, 0, words, 0, right);
   */
  fetchNbi<A extends AtomicArray | FloatArray>(
    into: A,
    at: number,
    array: A,
    index: number,
    pe: number,
  ): void {
    const zero = this.#integer(array, 0);
    if (this.#start(Amo.Fetch, into, at, array, index, zero, zero, pe)) return;
    into[at] = this.fetch(array, index, pe);
  }

  /**
   * `swap`, with its result in `into[at]`.
   *
   * @example
   * shmem.swapNbi(seen, 0, words, 0, 1, right);
   */
  swapNbi<A extends AtomicArray | FloatArray>(
    into: A,
    at: number,
    array: A,
    index: number,
    value: Element<A>,
    pe: number,
  ): void {
    if (this.#start(Amo.Swap, into, at, array, index, value, value, pe)) return;
    into[at] = this.swap(array, index, value, pe);
  }

  /**
   * `compareSwap`, with its result in `into[at]`.
   *
   * @example
   * shmem.compareSwapNbi(seen, 0, words, 0, 0, 1, right);
   */
  compareSwapNbi<A extends AtomicArray>(
    into: A,
    at: number,
    array: A,
    index: number,
    expected: Element<A>,
    value: Element<A>,
    pe: number,
  ): void {
    if (this.#start(Amo.CompareSwap, into, at, array, index, value, expected, pe)) return;
    into[at] = this.compareSwap(array, index, expected, value, pe);
  }

  /**
   * `fetchInc`, with its result in `into[at]`.
   *
   * @example
   * shmem.fetchIncNbi(seen, 0, words, 0, right);
   */
  fetchIncNbi<A extends AtomicArray>(
    into: A,
    at: number,
    array: A,
    index: number,
    pe: number,
  ): void {
    this.fetchAddNbi(into, at, array, index, this.#integer(array, 1), pe);
  }

  /**
   * `fetchAdd`, with its result in `into[at]`.
   *
   * @example
   * shmem.fetchAddNbi(seen, 0, words, 0, 10, right);
   */
  fetchAddNbi<A extends AtomicArray>(
    into: A,
    at: number,
    array: A,
    index: number,
    value: Element<A>,
    pe: number,
  ): void {
    if (this.#start(Amo.Add, into, at, array, index, value, value, pe)) return;
    into[at] = this.fetchAdd(array, index, value, pe);
  }

  /**
   * `fetchAnd`, with its result in `into[at]`.
   *
   * @example
   * shmem.fetchAndNbi(seen, 0, words, 0, ~4, right);
   */
  fetchAndNbi<A extends AtomicArray>(
    into: A,
    at: number,
    array: A,
    index: number,
    value: Element<A>,
    pe: number,
  ): void {
    if (this.#start(Amo.And, into, at, array, index, value, value, pe)) return;
    into[at] = this.fetchAnd(array, index, value, pe);
  }

  /**
   * `fetchOr`, with its result in `into[at]`.
   *
   * @example
   * shmem.fetchOrNbi(seen, 0, words, 0, 4, right);
   */
  fetchOrNbi<A extends AtomicArray>(
    into: A,
    at: number,
    array: A,
    index: number,
    value: Element<A>,
    pe: number,
  ): void {
    if (this.#start(Amo.Or, into, at, array, index, value, value, pe)) return;
    into[at] = this.fetchOr(array, index, value, pe);
  }

  /**
   * `fetchXor`, with its result in `into[at]`.
   *
   * @example
   * shmem.fetchXorNbi(seen, 0, words, 0, 4, right);
   */
  fetchXorNbi<A extends AtomicArray>(
    into: A,
    at: number,
    array: A,
    index: number,
    value: Element<A>,
    pe: number,
  ): void {
    if (this.#start(Amo.Xor, into, at, array, index, value, value, pe)) return;
    into[at] = this.fetchXor(array, index, value, pe);
  }

  #integer<A extends TypedArray>(array: A, value: number): Element<A> {
    return (isBigInt(this.registry.cached(array).type) ? BigInt(value) : value) as Element<A>;
  }

  /** Checks `into`, and hands the atomic to the transport. False if the caller must do it instead. */
  #start(
    op: Amo,
    into: TypedArray,
    at: number,
    array: TypedArray,
    index: number,
    value: unknown,
    expected: unknown,
    pe: number,
  ): boolean {
    checkSameType(typeOfArray(into), typeOfArray(array));
    if (!Number.isInteger(at) || at < 0 || at >= into.length) throw outOfRange(at, into.length);
    // The registry refuses an array that has been freed, but is slow to recognise a private one.
    if (into !== this.#privateInto && this.registry.local(into).address === undefined) {
      this.#privateInto = into;
    }
    const { nonBlocking } = this[PE];
    if (!nonBlocking) return false;

    const region = this.registry.cached(array);
    const { type, size } = region;
    const address = region.at(index);
    if (!isBigInt(type)) checkAtomic(op, type);
    nonBlocking.amo(
      bytesOf(into.subarray(at, at + 1)),
      { op, bytes: size, address, value: bitsOf(type, value), expected: bitsOf(type, expected) },
      this.target(pe),
    );
    return true;
  }
}
