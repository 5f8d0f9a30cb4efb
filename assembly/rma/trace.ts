// Reports a PE's waits to its trace, if it has one.

import { Wait } from '../abi';
import { span, traceClock, tracing } from './job';

/** Returns what `endWait` needs. */
@inline
export function beginWait(): f64 {
  return tracing ? traceClock() : 0;
}


@inline
export function endWait(kind: Wait, began: f64): void {
  if (tracing) span(kind, began, traceClock());
}
