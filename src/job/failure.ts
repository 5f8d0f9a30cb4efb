// How a PE's error travels to the launcher, and the errors with which a job ends.

import { decode } from '../core/values/decode.js';
import { encodeThrown } from '../core/values/encode.js';
import type { Encoded } from '../core/values/format.js';
import { messageOf, PgasError, type PgasErrorCode } from '../errors.js';

/** An error in a form that survives a structured clone. */
export interface Failure {
  code: PgasErrorCode;
  message: string;
  cause?: Encoded;
  status?: number;
}

export function describeFailure(error: unknown): Failure {
  const message = messageOf(error);
  const cause = encodeThrown(error, { cloned: true });
  if (error instanceof PgasError) return { code: error.code, message, cause };
  const trapped = error instanceof WebAssembly.RuntimeError;
  return { code: trapped ? 'PE_TRAPPED' : 'PE_THREW', message, cause };
}

export function failureError(rank: number, { code, message, cause, status }: Failure): PgasError {
  return new PgasError(code, `PE ${rank}: ${message}`, {
    pe: rank,
    status,
    cause: cause && decode(cause),
  });
}

/** A copy with the present stack. In an async function, that has the lines which await it. */
export function withThisStack(error: unknown): unknown {
  if (!(error instanceof PgasError)) return error;
  const { code, message, pe, status, cause } = error;
  return new PgasError(code, message, { pe, status, ...('cause' in error && { cause }) });
}

export function abortError(signal: AbortSignal | undefined): PgasError {
  return new PgasError('ABORTED', 'the job was aborted', { cause: signal?.reason });
}

export function globalExitError(pe: number, status: number): PgasError {
  return new PgasError('GLOBAL_EXIT', `PE ${pe} called globalExit(${status})`, { pe, status });
}

export function uncloneable(
  what: string,
  cause: unknown,
  code: PgasErrorCode = 'BAD_ARGUMENT',
): PgasError {
  return new PgasError(code, `${what} cannot be cloned: ${messageOf(cause)}`, { cause });
}

export function cloningArgs<T>(clone: () => T): T {
  try {
    return clone();
  } catch (cause) {
    throw uncloneable('args', cause, 'BAD_OPTION');
  }
}
