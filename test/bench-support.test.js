import { expect, test } from 'vitest';
import { output } from '../bench/support.js';

const shell = (script, options) => output('sh', ['-c', script], options);

test('a benchmark that times out says so, even if its process then exits with 0', () => {
  const script = 'trap "exit 0" TERM; echo partial; while :; do sleep 0.02; done';
  expect(() => shell(script, { timeout: 100 })).toThrow(`timed out after 0.1 s: sh -c ${script}`);
});

test('a benchmark that fails gives its status, and one that succeeds its output', () => {
  expect(() => shell('exit 3', { timeout: 60_000 })).toThrow('ended with status 3: sh -c exit 3');
  expect(shell('echo 42', { timeout: 60_000 })).toBe('42\n');
});
