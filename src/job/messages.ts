// What the launcher and a PE's worker say to each other.

import type { PgasErrorCode } from '../errors.js';
import type { PeSetup } from '../core/pe.js';

export type ToPe =
  | { type: 'setup'; setup: PeSetup; args: unknown }
  /** Sent once every PE is ready: a PE that blocked earlier could keep another from starting. */
  | { type: 'go' };

export interface Failure {
  code: PgasErrorCode;
  message: string;
  cause: unknown;
}

export type FromPe =
  | { type: 'ready' }
  | { type: 'returned'; value: unknown }
  | { type: 'globalExit'; status: number }
  | { type: 'failed'; failure: Failure };
