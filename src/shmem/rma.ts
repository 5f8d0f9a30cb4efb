// Remote memory access.

import { PE } from '../core/pe.js';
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
} from '../core/elements.js';
import { Kernels } from './kernels.js';
import { bytesOf, getArray, putArray } from './transfer.js';

export class Rma extends Kernels {
  /**
   * Copies `source` into `dest` on `pe`. The data is there after the next `quiet` or barrier.
   *
   * @example
   * shmem.put(grid.subarray(0, 2), Float64Array.of(1, 2), right);
   */
  put<A extends TypedArray>(dest: A, source: A, pe: number): void {
    const { last } = this.registry;
    if (dest !== last.remote || source !== last.local) return this.#put(dest, source, pe);
    this.core.put(last.remoteAddress, last.localAddress, last.bytes, this.target(pe));
  }

  /**
   * Copies `source` on `pe` into `dest`.
   *
   * @example
   * const copy = new Float64Array(grid.length);
   * shmem.get(copy, grid, left);
   */
  get<A extends TypedArray>(dest: A, source: A, pe: number): void {
    const { last } = this.registry;
    if (source !== last.remote || dest !== last.local) return this.#get(dest, source, pe);
    this.core.get(last.localAddress, last.remoteAddress, last.bytes, this.target(pe));
  }

  /**
   * Like `put`, but `source` may be read as late as the next `quiet`: leave it unchanged until then.
   *
   * @example
   * shmem.putNbi(halo, edge, right);
   * shmem.quiet();
   */
  putNbi<A extends TypedArray>(dest: A, source: A, pe: number): void {
    const { nonBlocking } = this[PE];
    if (!nonBlocking) return this.put(dest, source, pe);
    nonBlocking.put(this.pair(dest, source, dest), this.localBytes(source), this.target(pe));
  }

  /**
   * Like `get`, but `dest` may be filled as late as the next `quiet`.
   *
   * @example
   * shmem.getNbi(halo, edge, left);
   * shmem.quiet();
   */
  getNbi<A extends TypedArray>(dest: A, source: A, pe: number): void {
    const { nonBlocking } = this[PE];
    const address = this.pair(dest, source, source);
    if (nonBlocking) nonBlocking.get(this.localBytes(dest), address, this.target(pe));
    else getArray(this[PE], dest, address, this.target(pe), false);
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

  #put(dest: TypedArray, source: TypedArray, pe: number): void {
    putArray(this[PE], this.pair(dest, source, dest), source, this.target(pe));
  }

  #get(dest: TypedArray, source: TypedArray, pe: number): void {
    getArray(this[PE], dest, this.pair(dest, source, source), this.target(pe));
  }

  /**
   * Checks the two sides of a transfer, and returns the address of the remote one.
   * @internal
   */
  protected pair(dest: TypedArray, source: TypedArray, remote: TypedArray): number {
    const local = remote === dest ? source : dest;
    if (local?.length === 0 && remote?.length === 0) return this.#emptyPair(dest, source);
    const region = this.registry.find(remote);
    const side = this.registry.local(local);
    if (region.type !== side.type || region.length !== side.length) refusePair(dest, source);
    this.registry.last.remember(remote, region, local, side);
    return region.address;
  }

  /** Neither side of an empty transfer need be symmetric, and any address will do for it. */
  #emptyPair(dest: TypedArray, source: TypedArray): number {
    checkSameType(typeOfArray(dest), typeOfArray(source));
    for (const side of [dest, source]) this.localBytes(side);
    return this[PE].scratch;
  }

  /**
   * The local side of a transfer. The registry refuses it if it has been freed.
   * @internal
   */
  protected localBytes(array: TypedArray): Uint8Array {
    this.registry.local(array);
    return bytesOf(array);
  }
}

function refusePair(dest: TypedArray, source: TypedArray): void {
  checkSameType(typeOfArray(dest), typeOfArray(source));
  checkLength('dest', dest.length, source.length);
}
