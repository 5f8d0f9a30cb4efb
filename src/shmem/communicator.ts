// The routines that OpenSHMEM issues on a context: those that name a target PE, and that order or
// complete them. This file gives their types and documentation; those that it imports do the work.

import { Amo, Type } from '../../assembly/abi.js';
import {
  asBigInt,
  asNumber,
  type AtomicArray,
  checkSameType,
  type Element,
  type FloatArray,
  fromInt64,
  isBigInt,
  type TypedArray,
  typeOfArray,
} from '../core/elements.js';
import type { Core } from '../core/exports.js';
import { PE, type Pe } from '../core/pe.js';
import { outOfRange, type Registry } from '../core/registry.js';
import { atomicOn, atomicRequest, post } from './atomics.js';
import { putSignal, signalOf } from './signals.js';
import { transferBlocks } from './strided.js';
import { getArray, getArrayNbi, localBytes, putArray, remoteAddress } from './transfer.js';

/** Puts, gets, atomics and signals. A subclass says which PE each rank stands for. */
export abstract class Communicator {
  /** @internal */
  readonly [PE]: Pe;
  /** @internal */
  protected readonly core: Core;
  /** @internal */
  protected readonly registry: Registry;
  /** The same as `this[PE]`, which V8 is slower to read. */
  readonly #pe: Pe;
  /** The last private array that a non-blocking atomic delivered to. */
  #privateInto: TypedArray | undefined;
  #privateType = Type.I32;

  /** @internal */
  constructor(pe: Pe) {
    this[PE] = this.#pe = pe;
    this.core = pe.core;
    this.registry = pe.registry;
  }

  /**
   * Checks a rank that the caller gave, and returns that PE's rank in the job.
   * @internal
   */
  protected abstract target(pe: number): number;

  // ---- Remote memory access ----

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
    const target = this.target(pe);
    const transport = this.#pe.nonBlockingTo(target);
    if (!transport) return this.put(dest, source, pe);
    transport.put(
      remoteAddress(this.#pe, dest, source, dest),
      localBytes(this.#pe, source),
      target,
    );
  }

  /**
   * Like `get`, but `dest` may be filled as late as the next `quiet`.
   *
   * @example
   * shmem.getNbi(halo, edge, left);
   * shmem.quiet();
   */
  getNbi<A extends TypedArray>(dest: A, source: A, pe: number): void {
    const address = remoteAddress(this.#pe, dest, source, source);
    getArrayNbi(this.#pe, dest, address, this.target(pe));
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

  // ---- Strided transfers. As everywhere, counts come from the arrays' lengths ----

  /**
   * Puts every `sourceStride`th element of `source` to every `destStride`th of `dest` on `pe`.
   *
   * @example
   * shmem.iput(matrix.subarray(2), column, width, 1, right); // Into column 2.
   */
  iput<A extends TypedArray>(
    dest: A,
    source: A,
    destStride: number,
    sourceStride: number,
    pe: number,
  ): void {
    this.ibput(dest, source, destStride, sourceStride, 1, pe);
  }

  /**
   * The reverse of `iput`.
   *
   * @example
   * shmem.iget(column, matrix.subarray(2), 1, width, left);
   */
  iget<A extends TypedArray>(
    dest: A,
    source: A,
    destStride: number,
    sourceStride: number,
    pe: number,
  ): void {
    this.ibget(dest, source, destStride, sourceStride, 1, pe);
  }

  /**
   * Like `iput`, with a block of `blockLength` elements at each stride.
   *
   * @example
   * shmem.ibput(matrix, threeColumns, width, 3, 3, right);
   */
  ibput<A extends TypedArray>(
    dest: A,
    source: A,
    destStride: number,
    sourceStride: number,
    blockLength: number,
    pe: number,
  ): void {
    const to = { array: dest, stride: destStride };
    const from = { array: source, stride: sourceStride };
    transferBlocks(this.#pe, true, to, from, blockLength, this.target(pe));
  }

  /**
   * The reverse of `ibput`.
   *
   * @example
   * shmem.ibget(threeColumns, matrix, 3, width, 3, left);
   */
  ibget<A extends TypedArray>(
    dest: A,
    source: A,
    destStride: number,
    sourceStride: number,
    blockLength: number,
    pe: number,
  ): void {
    const to = { array: dest, stride: destStride };
    const from = { array: source, stride: sourceStride };
    transferBlocks(this.#pe, false, to, from, blockLength, this.target(pe));
  }

  // ---- Atomics. Those that fetch block; the rest are complete after the next `quiet` ----

  /**
   * Reads an element on `pe` atomically.
   *
   * @example
   * const tickets = shmem.fetch(counter, 0, 0);
   */
  fetch<A extends AtomicArray | FloatArray>(array: A, index: number, pe: number): Element<A> {
    const zero = this.#element(array, 0);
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
    return this.fetchAdd(array, index, this.#element(array, 1), pe);
  }

  /**
   * Adds one to an element on `pe`.
   *
   * @example
   * shmem.inc(counter, 0, 0);
   */
  inc(array: AtomicArray, index: number, pe: number): void {
    this.add(array, index, this.#element(array, 1), pe);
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
    post(this.#pe, Amo.Swap, array, index, value, this.target(pe));
  }

  /**
   * Adds `value` to an element on `pe`, and returns what it was. It takes floats too.
   *
   * @example
   * const before = shmem.fetchAdd(counter, 0, 10, 0);
   */
  fetchAdd<A extends AtomicArray | FloatArray>(
    array: A,
    index: number,
    value: Element<A>,
    pe: number,
  ): Element<A> {
    return this.#amo(Amo.Add, array, index, value, value, pe);
  }

  /**
   * Adds `value` to an element on `pe` atomically. Floats are added in order of arrival.
   *
   * @example
   * shmem.add(counter, 0, 10, 0);
   */
  add<A extends AtomicArray | FloatArray>(
    array: A,
    index: number,
    value: Element<A>,
    pe: number,
  ): void {
    post(this.#pe, Amo.Add, array, index, value, this.target(pe));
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
    post(this.#pe, Amo.And, array, index, value, this.target(pe));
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
    post(this.#pe, Amo.Or, array, index, value, this.target(pe));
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
    post(this.#pe, Amo.Xor, array, index, value, this.target(pe));
  }

  // ---- Non-blocking atomics. The fetched value may arrive as late as the next `quiet` ----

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
    const zero = this.#element(array, 0);
    this.#fetchInto(Amo.Fetch, into, at, array, index, zero, zero, pe);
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
    this.#fetchInto(Amo.Swap, into, at, array, index, value, value, pe);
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
    this.#fetchInto(Amo.CompareSwap, into, at, array, index, value, expected, pe);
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
    this.fetchAddNbi(into, at, array, index, this.#element(array, 1), pe);
  }

  /**
   * `fetchAdd`, with its result in `into[at]`.
   *
   * @example
   * shmem.fetchAddNbi(seen, 0, words, 0, 10, right);
   */
  fetchAddNbi<A extends AtomicArray | FloatArray>(
    into: A,
    at: number,
    array: A,
    index: number,
    value: Element<A>,
    pe: number,
  ): void {
    this.#fetchInto(Amo.Add, into, at, array, index, value, value, pe);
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
    this.#fetchInto(Amo.And, into, at, array, index, value, value, pe);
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
    this.#fetchInto(Amo.Or, into, at, array, index, value, value, pe);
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
    this.#fetchInto(Amo.Xor, into, at, array, index, value, value, pe);
  }

  // ---- Signals. The specification's are 64-bit; here any atomic integer will do ----

  /**
   * A `put`, then an update of `signals[index]` on `pe`. Who sees the signal sees this data.
   * It takes a `fence` to order earlier writes before the signal too.
   *
   * @example
   * shmem.putSignal(halo, edge, signals, 0, 1n, 'add', right);
   */
  putSignal<A extends TypedArray, S extends AtomicArray>(
    dest: A,
    source: A,
    signals: S,
    index: number,
    value: Element<S>,
    op: 'set' | 'add',
    pe: number,
  ): void {
    const signal = signalOf(this.#pe, signals, index, value, op);
    putSignal(this.#pe, dest, source, signal, this.target(pe), true);
  }

  /**
   * Like `putSignal`, but `source` may be read as late as the next `quiet`.
   *
   * @example
   * shmem.putSignalNbi(halo, edge, signals, 0, 1n, 'set', right);
   */
  putSignalNbi<A extends TypedArray, S extends AtomicArray>(
    dest: A,
    source: A,
    signals: S,
    index: number,
    value: Element<S>,
    op: 'set' | 'add',
    pe: number,
  ): void {
    const signal = signalOf(this.#pe, signals, index, value, op);
    putSignal(this.#pe, dest, source, signal, this.target(pe), false);
  }

  /**
   * Sets a signal on `pe`, with no data.
   *
   * @example
   * shmem.signalSet(signals, 0, 1n, right);
   */
  signalSet<S extends AtomicArray>(signals: S, index: number, value: Element<S>, pe: number): void {
    this.set(signals, index, value, pe);
  }

  /**
   * Adds to a signal on `pe`, with no data.
   *
   * @example
   * shmem.signalAdd(signals, 0, 1n, right);
   */
  signalAdd<S extends AtomicArray>(signals: S, index: number, value: Element<S>, pe: number): void {
    this.add(signals, index, value, pe);
  }

  // ---- Ordering and completion ----

  /**
   * Makes this PE's earlier writes to each PE arrive before its later ones.
   *
   * @example
   * shmem.put(data, data, right);
   * shmem.fence();
   * shmem.set(flags, 0, 1, right);
   */
  fence(): void {
    this.core.fence();
  }

  /**
   * Returns when every operation that this PE has issued is complete.
   *
   * @example
   * shmem.putValue(data, 0, 1, right);
   * shmem.quiet();
   */
  quiet(): void {
    this.core.quiet();
  }

  // Apart from `put` and `get`, so that those stay small enough to be inlined.
  #put(dest: TypedArray, source: TypedArray, pe: number): void {
    putArray(this.#pe, remoteAddress(this.#pe, dest, source, dest), source, this.target(pe));
  }

  #get(dest: TypedArray, source: TypedArray, pe: number): void {
    getArray(this.#pe, dest, remoteAddress(this.#pe, dest, source, source), this.target(pe));
  }

  /** 0 or 1, as a number or a bigint to suit `array`. */
  #element<A extends TypedArray>(array: A, value: 0 | 1): Element<A> {
    if (!isBigInt(this.registry.cached(array).type)) return value as Element<A>;
    return (value === 0 ? 0n : 1n) as Element<A>;
  }

  /** A blocking atomic. It is a method because a function in atomics.ts is slower on 64-bit elements. */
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
    return core.amoNumber(
      atomicOn(type, op),
      type,
      address,
      asNumber(type, value),
      asNumber(type, expected),
      this.target(pe),
    ) as Element<A>;
  }

  #fetchInto(
    op: Amo,
    into: TypedArray,
    at: number,
    array: TypedArray,
    index: number,
    value: unknown,
    expected: unknown,
    pe: number,
  ): void {
    const region = this.registry.cached(array);
    const isKnown = into !== undefined && into === this.#privateInto;
    checkSameType(isKnown ? this.#privateType : typeOfArray(into), region.type);
    if (!Number.isInteger(at) || at < 0 || at >= into.length) throw outOfRange(at, into.length);
    // The registry refuses an array that has been freed, but is slow to recognise a private one.
    if (!isKnown && this.registry.local(into).address === undefined) {
      this.#privateInto = into;
      this.#privateType = region.type;
    }
    // A transport that cannot deliver the value later does so at once, as the specification allows.
    const target = this.target(pe);
    const transport = this.#pe.nonBlockingTo(target);
    if (transport) {
      transport.amo(into, at, atomicRequest(region, op, index, value, expected), target);
    } else {
      into[at] = this.#amo(op, array, index, value, expected, pe);
    }
  }
}
