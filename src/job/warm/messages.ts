// What the threads of a warm job say to each other, when shared memory will not do.

import type { Failure } from '../failure.js';
import type { Encoded } from '../../core/values/format.js';

/** What a PE needs in order to serve calls. */
export interface CallSetup {
  slots: SharedArrayBuffer;
  /** The cores that this process can count on. */
  cores: number;
  /** Where workers outlive `terminate`: the Web Lock that each holds until it has gone. */
  lock: string | undefined;
}

/** A reply has a `result` or a `failure`. */
export interface Reply {
  rank: number;
  milliseconds: number;
  result?: Encoded;
  failure?: Failure;
}

export type ToServingPe = { type: 'wake' } | { type: 'arguments'; args: Encoded };

export type FromServingPe =
  /** Its set-up has returned these methods. */
  | { type: 'serving'; methods: string[] }
  | { type: 'wake' }
  | { type: 'progress'; slot: number; value: Encoded }
  | { type: 'reply'; slot: number; reply: Reply };
