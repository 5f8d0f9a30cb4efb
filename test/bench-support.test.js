import { expect, test } from 'vitest';
import { output } from '../bench/support.js';

const evaluate = (script, options) => output(process.execPath, ['-e', script], options);

test('a benchmark that times out says so, even if its process then exits with 0', () => {
  const script = `process.on('SIGTERM', () => process.exit(0)); setInterval(() => {}, 1000);`;
  expect(() => evaluate(script, { timeout: 500 })).toThrow(
    `timed out after 0.5 s: ${process.execPath} -e ${script}`,
  );
});

test('a benchmark that fails gives its status, and one that succeeds its output', () => {
  expect(() => evaluate('process.exit(3)', { timeout: 60_000 })).toThrow(
    `ended with status 3: ${process.execPath} -e process.exit(3)`,
  );
  expect(evaluate('console.log(`42`)', { timeout: 60_000 })).toBe('42\n');
});
