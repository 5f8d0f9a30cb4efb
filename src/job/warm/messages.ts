// What the threads of a warm job say to each other, when shared memory will not do.

import type { Failure } from '../failure.js';
import type { Encoded } from '../../core/values/format.js';

/** What a PE needs in order to serve calls. */
export interface CallSetup {
  slots: SharedArrayBuffer;
  /** The cores that this process can count on. */
  cores: number;
  /** Where workers outlive `terminate`: the Web Lock that this one holds until it has gone. */
  lock: string | undefined;
  /** Whether it takes the place of a PE that failed, while the others go on. */
  isReplacement: boolean;
}

export interface Method {
  name: string;
  /** Whether it is a generator. */
  isStream: boolean;
}

/** A reply has a `result` or a `failure`. */
export interface Reply {
  rank: number;
  milliseconds: number;
  result?: Encoded;
  failure?: Failure;
}

/** A value that a call sends before its reply. */
export interface Progress {
  value: Encoded;
  /** What it adds to the call's backlog, until the caller has taken it. */
  weight: number;
  /** Whether a generator yielded it. If not, it is for `onProgress`. */
  isYielded: boolean;
}

/** What the caller can do to a call that PEs are running. */
export type Control =
  | { type: 'abort' }
  /** Its PE is to be terminated, unless the call has just finished. */
  | { type: 'stop' }
  | { type: 'taken'; rank: number; weight: number };

export type ToServingPe = { type: 'wake' } | { type: 'arguments'; args: Encoded };

/** What process 0 must know of every PE. */
export type Report =
  /** Its set-up has returned these methods. */
  | { type: 'serving'; methods: Method[]; isCollective: boolean }
  /** It has seen that this many PEs have been replaced. */
  | { type: 'checked'; replacements: number; needsRestart: boolean }
  /** From the PE's process: it serves no more. It is replaced unless all must restart. */
  | { type: 'down'; failure: Failure; needsRestart: boolean };

/** About one call. */
export type Answer =
  | { type: 'wake' }
  | { type: 'progress'; slot: number; progress: Progress }
  | { type: 'reply'; slot: number; reply: Reply };

export type FromServingPe = Report | Answer;
