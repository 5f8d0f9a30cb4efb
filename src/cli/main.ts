#!/usr/bin/env node
// The `pgas` command. Exit status: 0 success, 1 a failed run or a wrong count, 2 bad usage.

import { Command, CommanderError } from 'commander';
import { messageOf, PgasError } from '../errors.js';
import { PACKAGE_VERSION } from '../measure/document.js';
import { interrupted } from './interrupt.js';
import { addUts } from './uts.js';

const program = new Command('pgas')
  .description('One-sided communication and work stealing on Wasm threads')
  .version(PACKAGE_VERSION)
  .exitOverride()
  .configureOutput({
    outputError: (text, write) =>
      write(
        `pgas: ${text
          .replace(/^error: /, '')
          .trim()
          .replaceAll('\n', ' ')}\n`,
      ),
  });
addUts(program);

function statusOf(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  if (interrupted.aborted) {
    console.error('pgas: interrupted');
    return 130;
  }
  console.error(`pgas: ${messageOf(error)}`);
  if (!(error instanceof PgasError)) return 1;
  return error.code === 'BAD_PROGRAM' || (error.code === 'BAD_OPTION' && error.pe === undefined)
    ? 2
    : 1;
}

// A reader such as `head` may leave early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
  process.exit();
});

try {
  await program.parseAsync();
} catch (error) {
  process.exitCode = statusOf(error);
}
