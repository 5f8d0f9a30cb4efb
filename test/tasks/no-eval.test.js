// Under a content security policy, tasks and loops run without their specialised code.

import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { CLI, node } from '../support/run.js';
import { cases } from '../conformance/tasks.js';

test('the conformance cases pass where code cannot be made from strings', async () => {
  const program = fileURLToPath(new URL('./no-eval-program.js', import.meta.url));
  const flag = '--disallow-code-generation-from-strings';
  const { stdout, ...run } = await node([flag, CLI, 'run', '-n', '3', '--json', program]);
  expect(run).toEqual({ status: 0, stderr: '' });
  expect(JSON.parse(stdout).results).toEqual(Array(3).fill(Object.keys(cases).length));
});
