// What the launcher and a PE's worker say to each other.

import type { PeSetup } from '../core/pe.js';
import type { Failure } from './failure.js';
import type { Parcel } from './parcel.js';

/** A worker's first message. */
export interface Setup extends PeSetup {
  type: 'setup';
  /** The transport's name, as the user gave it, and what its `connect` takes. */
  transport: string | undefined;
  linkData: unknown;
  args: Parcel;
}

export type ToPe =
  | Setup
  /** Sent once every PE is ready: a PE that blocked earlier could keep another from starting. */
  | { type: 'go' };

export type FromPe =
  | { type: 'ready' }
  | { type: 'returned'; value: Parcel }
  /** The work that `main` left behind is done too. A worker that exits need not say so. */
  | { type: 'finished' }
  | { type: 'globalExit'; status: number }
  | { type: 'failed'; failure: Failure };
