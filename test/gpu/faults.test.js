import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { node } from '../support/run.js';

const ENDING = fileURLToPath(new URL('./ending.js', import.meta.url));

test.each([
  ['an abort', 'abort', 0, 'ABORTED\n'],
  ['an error on another PE', 'throw', 1, 'PE_THREW\n'],
  ['an error on the host', 'throw', 0, 'PE_THREW\n'],
  ['process.exit on the host', 'exit', 0, 'PE_EXITED\n'],
  ['globalExit', 'globalExit', 1, 'GLOBAL_EXIT\n'],
  ["the caller's process.exit", 'leave', 0, ''],
])('%s, with work in flight, does not crash the process', async (_, ending, pe, stdout) => {
  expect(await node([ENDING, ending, pe])).toMatchObject({ status: 0, stdout });
});
