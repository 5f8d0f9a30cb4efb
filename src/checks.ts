// Checks of arguments and options, with errors that give what was expected and what came.

import { PgasError, type PgasErrorCode, show } from './errors.js';

/** The number that a user typed. Any other text is returned as it is, for a check's error to show. */
export function numberIn(text: string): number | string {
  return text.trim() === '' || Number.isNaN(Number(text)) ? text : Number(text);
}

export function checkInteger(
  name: string,
  value: unknown,
  least: number,
  most: number,
  code: PgasErrorCode = 'BAD_ARGUMENT',
): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= least && value <= most) {
    return value;
  }
  const range = most === Infinity ? `of at least ${least}` : `from ${least} to ${most}`;
  throw new PgasError(code, `${name} must be an integer ${range}, not ${show(value)}`);
}

/** For an option. */
export function checkReal(name: string, value: unknown, least: number, most: number): number {
  if (typeof value === 'number' && value >= least && value <= most) return value;
  throw new PgasError('BAD_OPTION', `${name} must be from ${least} to ${most}, not ${show(value)}`);
}

/** For an option. */
export function checkBoolean(name: string, value: unknown): boolean {
  if (typeof value === 'boolean') return value;
  throw new PgasError('BAD_OPTION', `${name} must be true or false, not ${show(value)}`);
}

export function checkPowerOfTwo(
  name: string,
  value: number,
  least: number,
  most: number,
  code: PgasErrorCode = 'BAD_ARGUMENT',
): number {
  if (Number.isInteger(Math.log2(value)) && value >= least && value <= most) return value;
  throw new PgasError(
    code,
    `${name} must be a power of two from ${least} to ${most}, not ${show(value)}`,
  );
}

/** Looks up a name that the user chose. */
export function choose<T>(
  name: string,
  value: unknown,
  choices: Record<string, T>,
  code: PgasErrorCode = 'BAD_ARGUMENT',
): T {
  if (typeof value === 'string' && Object.hasOwn(choices, value)) return choices[value];
  const names = Object.keys(choices).join(', ');
  throw new PgasError(code, `${name} must be one of ${names}, not ${show(value)}`);
}

/** A misspelt option would otherwise be ignored. */
export function checkKeys(name: string, options: unknown, known: readonly string[]): void {
  if (typeof options !== 'object' || options === null) {
    throw new PgasError('BAD_OPTION', `${name}'s options must be an object, not ${show(options)}`);
  }
  const unknown = Object.keys(options).find((key) => !known.includes(key));
  if (unknown !== undefined) {
    throw new PgasError(
      'BAD_OPTION',
      `${name} has no option ${show(unknown)}; it has ${known.join(', ')}`,
    );
  }
}

/** Whether `await` would wait for `value`. */
export function isThenable(value: unknown): boolean {
  const isObject = typeof value === 'object' ? value !== null : typeof value === 'function';
  return isObject && typeof (value as { then?: unknown }).then === 'function';
}

export function checkBody(what: string, body: unknown): void {
  if (typeof body !== 'function') {
    throw new PgasError('BAD_ARGUMENT', `${what} must be a function, not ${show(body)}`);
  }
  if (/Async|Generator/.test(Object.prototype.toString.call(body))) throw notSynchronous(what);
}

/** For what a body returns: a plain function can hand back a promise too, or any other thenable. */
export function checkFinished<T>(what: string, result: T): T {
  if (isThenable(result)) throw notSynchronous(what);
  return result;
}

function notSynchronous(what: string): PgasError {
  return new PgasError(
    'BAD_ARGUMENT',
    `${what} must finish before it returns, so it cannot be async, a generator, or return a promise`,
  );
}
