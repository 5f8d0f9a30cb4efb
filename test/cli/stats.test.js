import { expect, test } from 'vitest';
import { pgas, pgasJson } from '../support/run.js';

const PHASES = 'test/cli/programs/phases.js';
const total = (rows, key) => rows.reduce((sum, row) => sum + row[key], 0);

test.each(['threads', 'sim'])('--stats sums every run of a program on %s', async (transport) => {
  const flags = ['-n', 3, '--stats', '--transport', transport];
  const { results, perPe } = await pgasJson('run', PHASES, ...flags);
  // The root and two trees, and then the graph's tasks.
  expect(total(results, 'tasks')).toBe(1 + 63 + 15);
  expect(total(perPe, 'tasks')).toBe(1 + 63 + 15 + 12);
  for (const result of results) expect(result).toEqual({ tasks: result.tasks, isLast: true });
  for (const pe of perPe) expect(pe.outsideSeconds).toBeGreaterThan(0);
});

test('the table follows the results, and only if it is asked for', async () => {
  const { stdout } = await pgas('run', PHASES, '-n', 2, '--stats');
  expect(stdout).toMatch(/PE 1: .*\n\n *PE +tasks .* outside ms\n.*\nall +91 /s);
  expect(await pgasJson('run', PHASES, '-n', 1)).not.toHaveProperty('perPe');
});
