// References: part of an array on one particular PE, which means the same wherever it is used.

import { LOCAL_HEADER_BYTES, LOCAL_UNIT, Placement, type Type } from '../../assembly/abi.js';
import { checkFinished, checkInteger } from '../checks.js';
import type { Block } from '../core/blocks.js';
import {
  ARRAY_TYPES,
  arrayAt,
  type ArrayType,
  checkLength,
  checkSameType,
  newArray,
  type TypedArray,
  typeOfArray,
  typeOfConstructor,
} from '../core/elements.js';
import type { Pe } from '../core/pe.js';
import { endOfSegments, segmentOf } from '../core/plan.js';
import { PgasError, show } from '../errors.js';
import { getArray, putArray } from './transfer.js';

/** What a reference holds. Addresses are in this PE's segment, as for any remote access. */
export interface Target {
  type: Type;
  pe: number;
  address: number;
  length: number;
  /** The symmetric block, whose fate this PE knows, or a local block, whose owner must be asked. */
  block: Block | LocalBlock;
  /** Whether it covers a whole local block. */
  whole: boolean;
}

export interface LocalBlock {
  start: number;
  key: number;
}

/** Registered, because a bundler may give the program its own copy of this module. */
export const TARGET: unique symbol = Symbol.for('wasm-pgas.target');

/**
 * Elements that lie on one PE, and that any PE can read and write. It comes from `shmem.allocLocal`
 * or `shmem.ref`, and reaches other PEs as a task's argument.
 *
 * @example
 * const data: Ref<Float64Array> = shmem.allocLocal(Float64Array, 1000);
 * data.subarray(0, 10).update((array) => array.fill(1));
 */
export class Ref<A extends TypedArray = TypedArray> {
  /** The PE that holds the elements. */
  readonly pe: number;
  /** The number of elements. */
  readonly length: number;
  /** @internal */
  readonly [TARGET]: Target;
  readonly #here: Pe;

  /** @internal */
  constructor(here: Pe, target: Target) {
    this.pe = target.pe;
    this.length = target.length;
    this[TARGET] = target;
    this.#here = here;
  }

  /**
   * A reference to some of the elements. The bounds are as for a typed array's `subarray`.
   *
   * @example
   * const firstHalf = data.subarray(0, data.length >> 1);
   */
  subarray(start: number = 0, end: number = this.length): Ref<A> {
    const target = this[TARGET];
    const from = this.#bound('start', start);
    const length = Math.max(this.#bound('end', end) - from, 0);
    return new Ref(this.#here, {
      ...target,
      address: target.address + from * ARRAY_TYPES[target.type].BYTES_PER_ELEMENT,
      length,
      whole: target.whole && length === this.length,
    });
  }

  /**
   * A private copy of the elements.
   *
   * @example
   * const total = data.get().reduce((sum, x) => sum + x, 0);
   */
  get(): A {
    return this.#copy(this.#live());
  }

  /**
   * Overwrites the elements. Unlike `shmem.put`, it is complete when it returns.
   *
   * @example
   * data.subarray(0, 2).put(Float64Array.of(1, 2));
   */
  put(source: A): void {
    checkSameType(this[TARGET].type, typeOfArray(source));
    checkLength('source', source.length, this.length);
    this.#overwrite(this.#live(), source);
  }

  /**
   * Calls `change` on the elements, and returns its result. They are changed in place if this PE can
   * reach them, and otherwise fetched and put back. It is not atomic, and `change` must not keep them.
   *
   * @example
   * data.update((array) => void array.sort());
   */
  update<Result>(change: (array: A) => Result): Result {
    if (typeof change !== 'function') {
      throw new PgasError('BAD_ARGUMENT', `update takes a function, not ${show(change)}`);
    }
    const view = this.view();
    const array = view ?? this.#copy(this[TARGET]);
    const result = checkFinished("update's function", change(array));
    if (view) this.#here.core.quiet();
    else this.#overwrite(this.#live(), array);
    return result;
  }

  /**
   * The elements themselves, with no copy; null if their PE is in another memory.
   *
   * @example
   * const array = data.view() ?? data.get();
   */
  view(): A | null {
    const { type, address, length, pe, block } = this.#live();
    const there = this.#here.core.ptr(address, pe) >>> 0;
    const buffer = 'key' in block ? this.#here.views.buffer : block.buffer;
    return there === 0 ? null : (arrayAt(type, buffer, there, length) as A);
  }

  /**
   * Frees a block from `allocLocal`. Any PE can, and every reference to the block is then stale.
   *
   * @example
   * data.free();
   */
  free(): void {
    const { block, pe, whole } = this[TARGET];
    if (!('key' in block) || !whole) {
      const what =
        'key' in block
          ? 'a part of it, or an array that job.free takes'
          : 'a symmetric array, which shmem.free takes';
      throw new PgasError(
        'BAD_ARGUMENT',
        `expected the reference that allocLocal returned, not ${what}`,
      );
    }
    if (!this.#here.core.localFree(block.start, block.key, pe)) {
      throw new PgasError('DOUBLE_FREE', 'this block has been freed already');
    }
  }

  #live(): Target {
    const target = this[TARGET];
    const { block, pe } = target;
    this.#here.views.sync();
    if ('key' in block ? this.#here.core.localKey(block.start, pe) === block.key : block.live)
      return target;
    throw new PgasError(
      'USE_AFTER_FREE',
      `this reference is stale: its block on PE ${pe} has been freed`,
    );
  }

  #bound(name: string, index: number): number {
    checkInteger(name, index, Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER);
    return index < 0 ? Math.max(this.length + index, 0) : Math.min(index, this.length);
  }

  #copy({ type, address, length, pe }: Target): A {
    const array = newArray(type, length);
    getArray(this.#here, array, address, pe);
    return array as A;
  }

  #overwrite({ address, pe }: Target, source: TypedArray): void {
    putArray(this.#here, address, source, pe);
    this.#here.core.quiet();
  }
}

export function targetOf(value: unknown): Target | undefined {
  return (value as Partial<Ref> | null | undefined)?.[TARGET];
}

/** What a local block of `bytes` takes from the heap. */
export function localBlockBytes(bytes: number): number {
  return Math.ceil((bytes + LOCAL_HEADER_BYTES) / LOCAL_UNIT) * LOCAL_UNIT;
}

export function allocLocal<A extends TypedArray>(
  here: Pe,
  Type: ArrayType<A>,
  length: number,
): Ref<A> {
  const type = typeOfConstructor(Type);
  checkInteger('length', length, 0, Number.MAX_SAFE_INTEGER);
  const { core, rank: pe } = here;
  const start =
    core.localAllocate(
      length * ARRAY_TYPES[type].BYTES_PER_ELEMENT,
      true,
      Placement.HeapOrArena,
    ) >>> 0;
  const block = { start, key: core.localKey(start, pe) };
  return new Ref(here, { type, pe, address: start, length, block, whole: true });
}

export function refToSymmetric<A extends TypedArray>(here: Pe, array: A, pe: number): Ref<A> {
  const { type, address, length, block } = here.registry.find(array);
  return new Ref(here, { type, pe, address: address >>> 0, length, block, whole: false });
}

/** Where the array from `job.alloc` starts that `view` is a part of, or 0 if there is none. */
export function callersArrayOf(here: Pe, view: ArrayBufferView): number {
  const isInArena = view.byteOffset > endOfSegments(here.plan) && here.registry.inMemory(view);
  return isInArena ? here.core.findArray(view.byteOffset) >>> 0 : 0;
}

/** Every PE of the process can stand for the array's owner. Undefined if it is not from `job.alloc`. */
export function refToCallers<A extends TypedArray>(
  here: Pe,
  array: A,
  pe: number,
): Ref<A> | undefined {
  const type = typeOfArray(array);
  const start = callersArrayOf(here, array);
  if (start === 0) return undefined;
  const { plan, rank, segment } = here;
  const owner = pe - (pe % plan.localPes) === rank - (rank % plan.localPes) ? pe : rank;
  const shift = segment - segmentOf(plan, owner);
  const block = { start: start + shift, key: here.core.localKey(start, rank) };
  const address = array.byteOffset + shift;
  return new Ref(here, { type, pe: owner, address, length: array.length, block, whole: false });
}

export function notFromJobAlloc(here: Pe, array: TypedArray): PgasError {
  if (array.byteOffset > endOfSegments(here.plan) && here.registry.inMemory(array))
    return new PgasError(
      'USE_AFTER_FREE',
      'this array lies in no block of job.alloc: it has been freed',
    );
  here.registry.find(array);
  return new PgasError(
    'BAD_PE',
    'every PE has a copy of a symmetric array, so say whose: ref(array, pe)',
  );
}

/** A reference as numbers that mean the same on every PE. Offsets are in a segment. */
export interface RefPlace extends Omit<Target, 'address' | 'block'> {
  offset: number;
  blockOffset: number;
  /** Zero for a symmetric block. */
  key: number;
}

export function placeOfRef({ segment }: Pe, ref: Ref): RefPlace {
  const { address, block, ...rest } = ref[TARGET];
  const key = 'key' in block ? block.key : 0;
  return { ...rest, offset: address - segment, blockOffset: block.start - segment, key };
}

export function refAt(here: Pe, { offset, blockOffset, key, ...rest }: RefPlace): Ref {
  const address = here.segment + offset;
  const block = key
    ? { start: here.segment + blockOffset, key }
    : here.registry.blockAt(rest.type, address, rest.length);
  return new Ref(here, { ...rest, address, block });
}
