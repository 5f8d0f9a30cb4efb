// Identity and the symmetric heap: the first of the layers that make up `Shmem`.

import { LINE, MAX_ALIGNMENT } from '../../assembly/abi.js';
import { checkInteger, checkPowerOfTwo } from '../checks.js';
import { badPe, PgasError } from '../errors.js';
import type { Core } from '../core/exports.js';
import { PE, type Pe } from '../core/pe.js';
import {
  arrayAt,
  type ArrayType,
  checkSameType,
  type TypedArray,
  typeOfArray,
  typeOfConstructor,
} from '../core/elements.js';
import type { Registry } from '../core/registry.js';

export class Heap {
  /** This PE's rank, from 0 to `nPes - 1`. */
  readonly myPe: number;
  /** The number of PEs in the job. */
  readonly nPes: number;
  /** @internal */
  readonly [PE]: Pe;
  /** @internal */
  protected readonly core: Core;
  /** @internal */
  protected readonly registry: Registry;

  /** @internal */
  constructor(pe: Pe) {
    this.myPe = pe.rank;
    this.nPes = pe.plan.pes;
    this[PE] = pe;
    this.core = pe.core;
    this.registry = pe.registry;
  }

  /**
   * Collective. Gives every PE a zeroed array, which the others can reach through theirs.
   *
   * @param alignment In bytes: a power of two up to 8 MiB. Arrays always start on a cache line.
   * @example
   * const grid = shmem.alloc(Float64Array, 1024);
   */
  alloc<A extends TypedArray>(Type: ArrayType<A>, length: number, alignment: number = LINE): A {
    const type = typeOfConstructor(Type);
    checkInteger('length', length, 0, Number.MAX_SAFE_INTEGER);
    checkPowerOfTwo('alignment', alignment, 1, MAX_ALIGNMENT);
    const address = this.core.allocArray(type, BigInt(length), alignment);
    return this.registry.add(type, address, length) as A;
  }

  /**
   * Collective. Returns an array of the new length, with the old contents and then zeros. The old
   * array is freed, unless there is no room: then it is left as it was.
   *
   * @param Type Needed if `array` may be null, which makes this an `alloc`.
   * @example
   * grid = shmem.realloc(grid, 2 * grid.length);
   */
  realloc<A extends TypedArray>(array: A | null, length: number, Type?: ArrayType<A>): A {
    if (array === null) {
      if (Type !== undefined) return this.alloc(Type, length);
      throw new PgasError(
        'TYPE_MISMATCH',
        'a null array has no type: call realloc(null, length, Type)',
      );
    }
    const region = this.registry.whole(array);
    checkInteger('length', length, 0, Number.MAX_SAFE_INTEGER);
    if (Type !== undefined) checkSameType(typeOfConstructor(Type), region.type);
    const address = this.core.reallocArray(region.type, region.address, BigInt(length));
    this.registry.remove(region);
    return this.registry.add(region.type, address, length) as A;
  }

  /**
   * The array as `pe` has it, for plain loads and stores; null if that PE is in another memory.
   *
   * @example
   * const theirs = shmem.ptr(grid, right);
   */
  ptr<A extends TypedArray>(array: A, pe: number): A | null {
    const { type, address, length } = this.registry.find(array);
    const there = this.core.ptr(address, this.target(pe)) >>> 0;
    return there === 0 ? null : (arrayAt(type, array.buffer, there, length) as A);
  }

  /**
   * Collective. Returns an array's memory to the heap. For null it does nothing, and waits for nobody.
   *
   * @example
   * shmem.free(grid);
   */
  free(array: TypedArray | null): void {
    if (array === null) return;
    const region = this.registry.whole(array);
    this.core.free(region.address);
    this.registry.remove(region);
  }

  /**
   * Whether `pe` is a rank of this job.
   *
   * @example
   * if (shmem.peAccessible(shmem.myPe + 1)) shmem.put(halo, edge, shmem.myPe + 1);
   */
  peAccessible(pe: number): boolean {
    return typeof pe === 'number' && pe >>> 0 === pe && pe < this.nPes;
  }

  /**
   * Whether `array` is symmetric and not freed, so that this PE can reach it on `pe`.
   *
   * @example
   * if (shmem.addrAccessible(grid, right)) shmem.put(grid, grid, right);
   */
  addrAccessible(array: TypedArray, pe: number): boolean {
    typeOfArray(array);
    try {
      this.registry.find(array);
    } catch {
      return false;
    }
    return this.peAccessible(pe);
  }

  /** @internal */
  protected target(pe: number): number {
    if (this.peAccessible(pe)) return pe;
    throw badPe(pe, this.nPes);
  }
}
