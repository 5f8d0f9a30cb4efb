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

test.each([
  [['span'], true],
  [['span', 'traceClock'], false],
])('--stats warns only of a kernel with a pool of 0.2.0: %j', async (imports, warns) => {
  const program = 'test/cli/programs/old-kernel.js';
  const { status, stderr } = await pgas('run', program, '-n', 1, '--stats', '--', ...imports);
  expect([status, stderr.includes('erases the statistics')]).toEqual([0, warns]);
});

test("a result that cannot be sent is named by the program's own path to it", async () => {
  const { stderr } = await pgas('run', 'test/cli/programs/own.js', '-n', 1, '--', '{}', 'function');
  expect(stderr).toContain('function main, at value.list[0], could not be cloned');
});
