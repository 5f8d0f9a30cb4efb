// Put-with-signal.

import { Amo, Type } from '../../assembly/abi.js';
import { choose } from '../checks.js';
import { ARRAY_TYPES, checkValue, type TypedArray } from '../core/elements.js';
import type { Pe } from '../core/pe.js';
import { PgasError } from '../errors.js';
import { atomicRequest, post } from './atomics.js';
import { localBytes, putArray, remoteAddress } from './transfer.js';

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
  const { type } = region;
  if (typeof value === 'number' && type !== Type.I32 && type !== Type.U32) throw notSignal(type);
  return { op, signals, index, address, value };
}

function notSignal(type: Type): PgasError {
  const { name } = ARRAY_TYPES[type];
  return new PgasError('TYPE_MISMATCH', `signals need 32- or 64-bit integers, not ${name}`);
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
  const region = pe.registry.cached(signals);
  const start = remoteAddress(pe, dest, source, dest);
  const offset = (address >>> 0) - (start >>> 0);
  if (offset > -region.size && offset < dest.length * dest.BYTES_PER_ELEMENT) {
    pe.warn("putSignal's signal lies inside dest, which OpenSHMEM leaves undefined");
  }

  const transport = pe.nonBlockingTo(target);
  if (transport) {
    const request = atomicRequest(region, op, index, value, value);
    return transport.putSignal(start, localBytes(pe, source), request, target, blocks);
  }
  putArray(pe, start, source, target);
  pe.core.fence();
  post(pe, op, signals, index, value, target);
}
