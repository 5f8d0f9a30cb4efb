// What the launcher and a PE's worker say to each other.

import type { PeSetup } from '../core/pe.js';
import type { Failure } from './failure.js';
import type { Instruments } from './instruments.js';
import type { Encoded } from '../core/values/format.js';
import type { CallSetup, FromServingPe, ToServingPe } from './warm/messages.js';

/** A worker's first message. */
export interface Setup extends PeSetup {
  type: 'setup';
  /** The transport's name, as the user gave it, and what its `connect` takes. */
  transport: string | undefined;
  linkData: unknown;
  args: Encoded;
  /** If present, the PE's result is a `Measured`. */
  instruments: Instruments | undefined;
  /** Present if what `main` returns is the methods of a warm job. */
  calls: CallSetup | undefined;
}

export type ToPe =
  | Setup
  /** Sent once every PE is ready: a PE that blocked earlier could keep another from starting. */
  | { type: 'go' }
  | ToServingPe;

export type FromPe =
  | { type: 'ready' }
  | { type: 'returned'; value: Encoded }
  /** The work that `main` left behind is done too. A worker that exits need not say so. */
  | { type: 'finished' }
  | { type: 'globalExit'; status: number }
  | { type: 'failed'; failure: Failure }
  | FromServingPe;

/** The worker's end of its channel to the launcher. */
export interface Launcher {
  /** A message that comes while nobody awaits one is kept. */
  receive(): Promise<ToPe>;
  /** The promise of the last `receive`, if it is pending, then never settles. */
  stopReceiving(): void;
  send(message: FromPe, transfer?: object[]): void;
  /** Counts what has gone by the channel, printed output included. */
  sent: number;
  /** Whether it has reported a failure, on a host where the thread runs on after that. */
  hasFailed?: boolean;
  /** Lets the work that `main` left behind finish, calls `last`, and tells the launcher. */
  windDown(last: () => void, warn: (message: string) => void): void;
}
