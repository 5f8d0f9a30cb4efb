import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { pgas } from '../support/run.js';
import { thinned } from '../support/size.js';

const PROGRAM = fileURLToPath(new URL('warnings-program.js', import.meta.url));

describe.concurrent.each([
  ['threads', 1],
  ['sim', 3],
])('on %s', (transport, step) => {
  const run = (name, pes = 2) => pgas('run', PROGRAM, '-n', pes, '--transport', transport, name);

  test.each(
    thinned(
      [
        ['named', 0, /PE 1.*another order, on PE 0.*: right, left\n/],
        ['anonymous', 0, /another order.*: \(anonymous\), \(anonymous\)\n/],
        ['late', 0, /PE 1.*another order.*left, right, right, left\n/],
        ['returned', 0, /^.*PE 1.*50003 tasks never ran.*main returned.*\n$/],
        ['freed', 0, /^.*PE 0.*1 task never ran.*the pool was freed.*\n$/],
        ['fatal', 1, /another order[^]*the wrong function/],
      ],
      step,
    ),
  )('the program "%s" is warned', async (name, expected, warning) => {
    const { status, stderr } = await run(name);
    expect(stderr).toMatch(warning);
    expect(status).toBe(expected);
  });

  test('a sound program is not', async () => {
    expect(await run('sound', 3)).toMatchObject({ status: 0, stderr: '' });
  });
});
