// Put-with-signal. The specification's signals are 64-bit; here any atomic integer will do.

import { choose } from '../checks.js';
import { checkAtomic } from './atomics.js';
import { Amo } from '../../assembly/abi.js';
import { type AtomicArray, checkValue, type Element, type TypedArray } from './elements.js';
import { WaitSets } from './wait-sets.js';
import type { Comparison } from './waits.js';

const SIGNAL_OPS = { set: false, add: true };

export class Signals extends WaitSets {
  /**
   * A `put`, then an update of `signals[index]` on `pe`. Who sees the signal sees the data.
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
    // The signal's arguments first, so that a refused call writes no data.
    const adds = choose('the signal operation', op, SIGNAL_OPS);
    const region = this.registry.cached(signals);
    region.at(index);
    checkValue(region.type, value);
    if (typeof value === 'number') checkAtomic(Amo.Add, region.type);

    this.put(dest, source, pe);
    this.core.fence();
    if (adds) this.add(signals, index, value, pe);
    else this.set(signals, index, value, pe);
  }

  /**
   * The same as `putSignal`, which does not wait for the target either.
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
    this.putSignal(dest, source, signals, index, value, op, pe);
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
