import { MAX_PES } from '../core/plan.js';
import { PgasError } from '../errors.js';
import type { TransportKind } from './kind.js';

/** All PEs are on one memory, and the core has the RMA primitives inlined. */
export const THREADS: TransportKind = { build: 'threads', maxPes: MAX_PES, simulated: false };

/** `transportOf` for a browser, whose bundle must hold nothing of the other transports. */
export function browserTransportOf(name = 'threads'): TransportKind {
  if (name === 'threads') return THREADS;
  throw new PgasError('BAD_OPTION', 'a browser has only the threads transport');
}
