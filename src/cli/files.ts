import { accessSync, constants, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { messageOf, PgasError } from '../errors.js';

/** For a file that is written after a long run, which must not be lost to a mistyped path. */
export function checkWritable(path: string): void {
  try {
    const existing = statSync(path, { throwIfNoEntry: false });
    if (existing?.isDirectory()) throw new Error('it is a folder');
    accessSync(existing ? path : dirname(path), constants.W_OK);
  } catch (cause) {
    throw new PgasError('BAD_OPTION', `cannot write ${path}: ${messageOf(cause)}`, { cause });
  }
}
