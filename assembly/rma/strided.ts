// Strided transfers, and a put that announces its own arrival.

import { Amo } from '../abi';
import { getNbi, wakeAfterWrite, post, put, quiet, releaseFence } from './primitives';
import * as transport from './transport';

/** See src/core/transport.ts. */
const SIGNAL_FOLLOWS = -1;

/** Puts `count` blocks of `bytes`. The steps from one block's start to the next are in bytes. */
export function putBlocks(
  dest: usize,
  source: usize,
  destStep: usize,
  sourceStep: usize,
  bytes: usize,
  count: usize,
  pe: i32,
): void {
  for (; count > 0; count--, dest += destStep, source += sourceStep) put(dest, source, bytes, pe);
  wakeAfterWrite(pe);
}

/** The reverse of `putBlocks`. The gets overlap one another, and are complete on return. */
export function getBlocks(
  dest: usize,
  source: usize,
  destStep: usize,
  sourceStep: usize,
  bytes: usize,
  count: usize,
  pe: i32,
): void {
  for (; count > 0; count--, dest += destStep, source += sourceStep)
    getNbi(dest, source, bytes, pe);
  quiet();
}

/**
 * Puts, then sets or adds to the 64-bit `signal` on `pe`. Who sees the signal sees this data, but
 * not always that of earlier puts.
 */
export function putSignal(
  dest: usize,
  source: usize,
  bytes: usize,
  signal: usize,
  value: u64,
  adds: bool,
  pe: i32,
): void {
  put(dest, source, bytes, pe);
  if (isDefined(PGAS_IMPORTS)) transport.wake(SIGNAL_FOLLOWS);
  releaseFence();
  post<u64>(adds ? Amo.Add : Amo.Swap, signal, value, pe);
  wakeAfterWrite(pe);
}
