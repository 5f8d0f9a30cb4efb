// The fetching atomics that deliver to an array. The value may arrive as late as the next `quiet`.
// Every transport delivers it at once, which the specification allows.

import { Atomics } from './atomics.js';
import {
  type AtomicArray,
  checkSameType,
  type Element,
  type FloatArray,
  type TypedArray,
  typeOfArray,
} from './elements.js';
import { outOfRange } from './registry.js';

function deliver<A extends TypedArray>(
  into: A,
  at: number,
  array: A,
  fetch: () => Element<A>,
): void {
  checkSameType(typeOfArray(into), typeOfArray(array));
  if (!Number.isInteger(at) || at < 0 || at >= into.length) throw outOfRange(at, into.length);
  into[at] = fetch();
}

export class NonBlocking extends Atomics {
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
    deliver(into, at, array, () => this.fetch(array, index, pe));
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
    deliver(into, at, array, () => this.swap(array, index, value, pe));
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
    deliver(into, at, array, () => this.compareSwap(array, index, expected, value, pe));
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
    deliver(into, at, array, () => this.fetchInc(array, index, pe));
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
    deliver(into, at, array, () => this.fetchAdd(array, index, value, pe));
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
    deliver(into, at, array, () => this.fetchAnd(array, index, value, pe));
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
    deliver(into, at, array, () => this.fetchOr(array, index, value, pe));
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
    deliver(into, at, array, () => this.fetchXor(array, index, value, pe));
  }
}
