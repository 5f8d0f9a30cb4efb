/**
 * What went wrong, as a string that stays the same from release to release.
 *
 * @example
 * const worthMoreHeap = (code: PgasErrorCode) => code === 'HEAP_EXHAUSTED';
 */
export type PgasErrorCode =
  // A call was refused before it wrote anything.
  | 'BAD_ARGUMENT'
  | 'BAD_GPU_KERNEL'
  | 'BAD_HANDLE'
  | 'BAD_MODULE'
  | 'BAD_OPTION'
  | 'BAD_PE'
  | 'BAD_PROGRAM'
  | 'BAD_RESULTS'
  | 'CLOSED'
  | 'DOUBLE_FREE'
  | 'HEAP_EXHAUSTED'
  | 'INDEX_OUT_OF_RANGE'
  | 'LENGTH_MISMATCH'
  | 'LOCK_ALREADY_HELD'
  | 'LOCK_NOT_HELD'
  | 'NO_DEVICE'
  | 'NOT_ALLOWED_IN_ANY_CALL'
  | 'NOT_ALLOWED_IN_TASK'
  | 'NOT_IN_TASK'
  | 'NOT_ISOLATED'
  | 'NOT_SHARED'
  | 'NOT_SYMMETRIC'
  | 'QUEUE_FULL'
  | 'TABLE_FULL'
  | 'TOO_DEEP'
  | 'TOO_MANY_TEAMS'
  | 'TYPE_MISMATCH'
  | 'UNDECLARED_ACCESS'
  | 'USE_AFTER_FREE'
  // The job ended.
  | 'ABORTED'
  | 'COLLECTIVE_MISMATCH'
  | 'DEADLOCK'
  | 'GLOBAL_EXIT'
  | 'INTERRUPTED'
  | 'PE_EXITED'
  | 'PE_OUT_OF_MEMORY'
  | 'PE_RETURNED'
  | 'PE_THREW'
  | 'PE_TRAPPED';

/**
 * Every error that this package raises.
 *
 * @example
 * try {
 *   await launch('./app.js');
 * } catch (error) {
 *   if (error instanceof PgasError) console.error(error.code, error.pe, error.cause);
 * }
 */
export class PgasError extends Error {
  override readonly name = 'PgasError';
  readonly code: PgasErrorCode;
  /** The rank of the PE at fault, if the job failed because of one. */
  readonly pe: number | undefined;
  /** For `GLOBAL_EXIT`, the status that the PE gave. */
  readonly status: number | undefined;

  /** By name, because a bundler may give the program its own copy of this class. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return value instanceof Error && value.name === 'PgasError';
  }

  constructor(
    code: PgasErrorCode,
    message: string,
    details: { pe?: number; status?: number; cause?: unknown } = {},
  ) {
    super(message, 'cause' in details ? { cause: details.cause } : undefined);
    this.code = code;
    this.pe = details.pe;
    this.status = details.status;
  }
}

/** A value as an error message shows it. */
export function show(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'function') return value.name || 'a function';
  if (typeof value === 'object' && value !== null) {
    return Object.prototype.toString.call(value).slice('[object '.length, -1);
  }
  return String(value);
}

export function showBytes(bytes: number): string {
  const units = ['bytes', 'KiB', 'MiB', 'GiB'];
  const unit = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), units.length - 1);
  return `${Number((bytes / 1024 ** unit).toFixed(2))} ${units[unit]}`;
}

/** An `AggregateError` often has no message of its own, so that of its first error is added. */
export function messageOf(error: unknown): string {
  const own = (thrown: unknown): string => {
    const { message } = Object(thrown) as { message?: unknown };
    return (typeof message === 'string' && message) || String(thrown) || show(thrown);
  };
  try {
    const { name, errors } = Object(error) as Partial<AggregateError>;
    if (name !== 'AggregateError' || !errors?.length) return own(error);
    const others = errors.length > 1 ? ` (and ${errors.length - 1} more)` : '';
    return `${own(error)}: ${own(errors[0])}${others}`;
  } catch {
    return 'a value that cannot be shown';
  }
}

export function badPe(pe: unknown, count: number): PgasError {
  return new PgasError('BAD_PE', `there is no PE ${show(pe)}: the ranks are 0 to ${count - 1}`);
}

export function isHeapExhausted(error: unknown): boolean {
  return error instanceof PgasError && error.code === 'HEAP_EXHAUSTED';
}

/** Engines differ in what they throw, and none gives it a code. */
export function isStackOverflow(error: unknown): boolean {
  // No regular expression here: compiling one on a full stack throws an error of its own.
  const message: unknown = error instanceof Error && error.message;
  return (
    typeof message === 'string' &&
    (message.startsWith('Maximum call stack') ||
      message.startsWith('too much recursion') ||
      (message.startsWith('Invalid regular expression') && message.endsWith('Stack overflow')))
  );
}

/** Gives a stack overflow its code, and leaves any other error as it is. */
export function coded(error: unknown): unknown {
  if (!isStackOverflow(error)) return error;
  return new PgasError('TOO_DEEP', "the recursion is too deep for this thread's stack", {
    cause: error,
  });
}
