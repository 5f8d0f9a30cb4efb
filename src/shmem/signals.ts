// Put-with-signal. The specification's signals are 64-bit; here any atomic integer will do.

import { choose } from '../checks.js';
import { checkAtomic } from './atomics.js';
import { Amo } from '../../assembly/abi.js';
import { PE } from '../core/pe.js';
import { type AtomicArray, checkValue, type Element, type TypedArray } from '../core/elements.js';
import { bitsOf, putArray } from './transfer.js';
import { WaitSets } from './wait-sets.js';
import type { Comparison } from './waits.js';

const SIGNAL_OPS = { set: false, add: true };

export class Signals extends WaitSets {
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
    this.#putSignal(dest, source, signals, index, value, op, pe, true);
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
    this.#putSignal(dest, source, signals, index, value, op, pe, false);
  }

  #putSignal<S extends AtomicArray>(
    dest: TypedArray,
    source: TypedArray,
    signals: S,
    index: number,
    value: Element<S>,
    op: 'set' | 'add',
    pe: number,
    blocks: boolean,
  ): void {
    // The signal's arguments first, so that a refused call writes no data.
    const adds = choose('the signal operation', op, SIGNAL_OPS);
    const region = this.registry.cached(signals);
    const { type, size } = region;
    const address = region.at(index);
    checkValue(type, value);
    if (typeof value === 'number') checkAtomic(Amo.Add, type);

    const start = this.pair(dest, source, dest);
    const target = this.target(pe);
    const offset = (address >>> 0) - (start >>> 0);
    if (offset > -size && offset < dest.length * dest.BYTES_PER_ELEMENT) {
      this[PE].warn("putSignal's signal lies inside dest, which OpenSHMEM leaves undefined");
    }

    const { nonBlocking } = this[PE];
    if (nonBlocking) {
      const data = this.localBytes(source);
      nonBlocking.put(start, blocks ? data.slice() : data, target, {
        op: adds ? Amo.Add : Amo.Swap,
        bytes: size,
        address,
        value: bitsOf(type, value),
        expected: 0n,
      });
      return;
    }
    putArray(this[PE], start, source, target);
    this.core.fence();
    if (adds) this.add(signals, index, value, pe);
    else this.set(signals, index, value, pe);
  }

  /**
   * Reads one of this PE's signals.
   *
   * @example
   * const arrived = shmem.signalFetch(signals, 0);
   */
  signalFetch<S extends AtomicArray>(signals: S, index: number): Element<S> {
    return this.fetch(signals, index, this.myPe);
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

  /**
   * Blocks until one of this PE's signals compares with `value` as asked, and returns it.
   *
   * @example
   * shmem.signalWaitUntil(signals, 0, '>=', 2n);
   */
  signalWaitUntil<S extends AtomicArray>(
    signals: S,
    index: number,
    comparison: Comparison,
    value: Element<S>,
  ): Element<S> {
    return this.waitUntil(signals, index, comparison, value);
  }
}
