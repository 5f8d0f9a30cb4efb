// Remote memory access.

import { PE } from '../runtime/pe.js';
import {
  asBigInt,
  asNumber,
  checkLength,
  checkSameType,
  type Element,
  fromInt64,
  isBigInt,
  type TypedArray,
  typeOfArray,
} from './elements.js';
import { Kernels } from './kernels.js';
import { getArray, putArray } from './transfer.js';

export class Rma extends Kernels {
  /**
   * Copies `source` into `dest` on `pe`. The data is there after the next `quiet` or barrier.
   *
   * @example
   * shmem.put(grid.subarray(0, 2), Float64Array.of(1, 2), right);
   */
  put<A extends TypedArray>(dest: A, source: A, pe: number): void {
    putArray(this[PE], this.pair(dest, source, dest), source, this.target(pe));
  }

  /**
   * Copies `source` on `pe` into `dest`.
   *
   * @example
   * const copy = new Float64Array(grid.length);
   * shmem.get(copy, grid, left);
   */
  get<A extends TypedArray>(dest: A, source: A, pe: number): void {
    getArray(this[PE], dest, this.pair(dest, source, source), this.target(pe));
  }

  /**
   * The same as `put`, which does not wait for the target either.
   *
   * @example
   * shmem.putNbi(halo, edge, right);
   */
  putNbi<A extends TypedArray>(dest: A, source: A, pe: number): void {
    this.put(dest, source, pe);
  }

  /**
   * Like `get`, but `dest` may be filled as late as the next `quiet`.
   *
   * @example
   * shmem.getNbi(halo, edge, left);
   * shmem.quiet();
   */
  getNbi<A extends TypedArray>(dest: A, source: A, pe: number): void {
    getArray(this[PE], dest, this.pair(dest, source, source), this.target(pe), false);
  }

  /**
   * Writes one element on `pe`.
   *
   * @example
   * shmem.putValue(grid, 7, 0.5, right);
   */
  putValue<A extends TypedArray>(array: A, index: number, value: Element<A>, pe: number): void {
    const region = this.registry.cached(array);
    const { type } = region;
    if (isBigInt(type))
      this.core.putBigInt(region.at(index), asBigInt(type, value), this.target(pe));
    else this.core.putNumber(type, region.at(index), asNumber(type, value), this.target(pe));
  }

  /**
   * Reads one element on `pe`.
   *
   * @example
   * const edge = shmem.getValue(grid, 0, right);
   */
  getValue<A extends TypedArray>(array: A, index: number, pe: number): Element<A> {
    const region = this.registry.cached(array);
    const { type } = region;
    return (
      isBigInt(type)
        ? fromInt64(type, this.core.getBigInt(region.at(index), this.target(pe)))
        : this.core.getNumber(type, region.at(index), this.target(pe))
    ) as Element<A>;
  }

  /**
   * Checks the two sides of a transfer, and returns the address of the remote one.
   * @internal
   */
  protected pair(dest: TypedArray, source: TypedArray, remote: TypedArray): number {
    const { address, type } = this.registry.find(remote);
    if (remote === dest) checkSameType(type, typeOfArray(source));
    else checkSameType(typeOfArray(dest), type);
    checkLength('dest', dest.length, source.length);
    return address;
  }
}
