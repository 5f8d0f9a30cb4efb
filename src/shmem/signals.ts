// Put-with-signal.

import { Amo } from '../../assembly/abi.js';
import { choose } from '../checks.js';
import { checkValue, type TypedArray } from '../core/elements.js';
import type { Pe } from '../core/pe.js';
import { checkAtomic, post } from './atomics.js';
import { bitsOf, localBytes, putArray, remoteAddress } from './transfer.js';

const SIGNAL_OPS = { set: Amo.Swap, add: Amo.Add };

/** An update of `signals[index]`, which is at `address`. */
interface Signal {
  op: Amo;
  signals: TypedArray;
  index: number;
  address: number;
  value: unknown;
}

/** Checks a signal's arguments. That comes before the put, so a refused call writes no data. */
export function signalOf(
  pe: Pe,
  signals: TypedArray,
  index: number,
  value: unknown,
  name: 'set' | 'add',
): Signal {
  const op = choose('the signal operation', name, SIGNAL_OPS);
  const region = pe.registry.cached(signals);
  const address = region.at(index);
  checkValue(region.type, value);
  if (typeof value === 'number') checkAtomic(Amo.Add, region.type);
  return { op, signals, index, address, value };
}

/** Unless it `blocks`, it may read `source` as late as the next `quiet`. */
export function putSignal(
  pe: Pe,
  dest: TypedArray,
  source: TypedArray,
  { op, signals, index, address, value }: Signal,
  target: number,
  blocks: boolean,
): void {
  const { type, size } = pe.registry.cached(signals);
  const start = remoteAddress(pe, dest, source, dest);
  const offset = (address >>> 0) - (start >>> 0);
  if (offset > -size && offset < dest.length * dest.BYTES_PER_ELEMENT) {
    pe.warn("putSignal's signal lies inside dest, which OpenSHMEM leaves undefined");
  }

  if (pe.nonBlocking) {
    const data = localBytes(pe, source);
    const request = { op, bytes: size, address, value: bitsOf(type, value), expected: 0n };
    return pe.nonBlocking.put(start, blocks ? data.slice() : data, target, request);
  }
  putArray(pe, start, source, target);
  pe.core.fence();
  post(pe, op, signals, index, value, target);
}
