import { expect, test } from 'vitest';
import { node } from '../support/run.js';

test('the layouts that compiled kernels rely on are those recorded for this ABI', async () => {
  const { status, stderr } = await node(['--liftoff-only', 'scripts/abi.js', '--check']);
  expect(status, stderr).toBe(0);
});
