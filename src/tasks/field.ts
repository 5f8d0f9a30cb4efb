// How one value of a task lies in its slot. Places are offsets in the PE's segment.

import { PgasError, show } from '../errors.js';

export interface Field<Value = never> {
  name: string;
  bytes: number;
  /** Completes "… must be" in an error message. */
  wanted: string;
  accepts: (value: Value) => boolean;
  /** Must not throw. If the field has a `prepare`, `value` is what that returned. */
  write: (at: number, value: never) => void;
  read: (at: number) => unknown;
  /** What the receiver gets if the value is passed directly, and never written to a slot. */
  stored?: (value: never) => unknown;
  /** What has to be done, and may fail, before a slot is taken. */
  prepare?: (value: Value) => unknown;
  /** Undoes `prepare`. */
  discard?: (prepared: never) => void;
  /** Frees what a value owns, once it has been read or if it never will be. */
  drop?: (at: number) => void;
}

/** Where each field starts, and after the last, their size. */
export function offsetsOf(fields: Field[]): number[] {
  let bytes = 0;
  return [0, ...fields.map((field) => (bytes += field.bytes))];
}

export function typesOf(fields: Field[]): string {
  return fields.map(({ name }) => name).join();
}

export function wrongValue({ wanted }: Field, what: string, value: unknown): never {
  const size = ArrayBuffer.isView(value) ? ` of ${value.byteLength} bytes` : '';
  throw new PgasError('TYPE_MISMATCH', `${what} must be ${wanted}, not ${show(value)}${size}`);
}

export function wrongArgument(field: Field, index: number, value: unknown): never {
  return wrongValue(field, `argument ${index + 1} of this task`, value);
}

export function wrongCount(fields: Field[], count: number): never {
  throw new PgasError('BAD_ARGUMENT', `this task takes ${fields.length} arguments, not ${count}`);
}

export function checkArguments(fields: Field[], args: never[]): void {
  if (args.length !== fields.length) wrongCount(fields, args.length);
  fields.forEach((field, i) => field.accepts(args[i]) || wrongArgument(field, i, args[i]));
}

/**
 * Checks and prepares the arguments, takes a slot, and writes them there. If anything fails, nothing
 * is left behind.
 */
export function writeArguments(fields: Field[], args: never[], takeSlot: () => number): void {
  checkArguments(fields, args);
  const prepared: never[] = [];
  let at: number;
  try {
    fields.forEach(({ prepare }, i) =>
      prepared.push((prepare ? prepare(args[i]) : args[i]) as never),
    );
    at = takeSlot();
  } catch (error) {
    prepared.forEach((value, i) => fields[i].discard?.(value));
    throw error;
  }
  fields.forEach((field, i) => {
    field.write(at, prepared[i]);
    at += field.bytes;
  });
}

export function readArguments(fields: Field[], at: number): never[] {
  return fields.map((field) => field.read((at += field.bytes) - field.bytes) as never);
}

/** Reads the arguments, and frees what they own even if that fails. */
export function takeArguments(fields: Field[], at: number): never[] {
  try {
    return readArguments(fields, at);
  } finally {
    dropArguments(fields, at);
  }
}

export function dropArguments(fields: Field[], at: number): void {
  for (const field of fields) {
    field.drop?.(at);
    at += field.bytes;
  }
}
