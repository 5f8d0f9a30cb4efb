import { expect, test } from 'vitest';
import { pgas, pgasJson } from '../support/run.js';
import { thinned } from '../support/size.js';

test.each(
  thinned(
    [
      [
        'bpc --depth 3 --consumers 4 --consumer-time 5ms --producer-time 20us',
        'Tasks = 16, producers = 4',
        { tasks: 16, parameters: { depth: 3, consumers: 4, consumerMs: 5, producerMs: 0.02 } },
      ],
      [
        'madness --gaussians 1 --order 4 --threshold 1e-4',
        'analytic = 1.000000000000',
        { norm: expect.closeTo(1, 5), parameters: { gaussians: 1, order: 4, threshold: 1e-4 } },
      ],
      [
        'nqueens 8 --serial-rows 3',
        'Solutions = 92',
        { solutions: 92, parameters: { serialRows: 3 } },
      ],
    ],
    3,
  ),
)('%s prints its verified answer, as text or JSON', async (command, line, fields) => {
  const args = [...command.split(' '), '-n', 3, '--queue', 'sdc'];
  const { status, stdout, stderr } = await pgas(...args);
  expect(stdout).toContain(line);
  expect(stdout).toContain('Verified against the known answer.');
  expect([status, stderr]).toEqual([0, '']);

  const document = await pgasJson(...args);
  expect(document).toMatchObject({ ...fields, formatVersion: 1, verified: true });
  expect(document.perPe).toHaveLength(3);
  expect(document.seconds).toBeGreaterThan(0);
});

test.concurrent.for(
  thinned(
    [
      ['bpc --depth -1', /depth must be an integer from 0/],
      ['bpc --consumer-time 5', /consumer-time must be a time such as/],
      ['bpc --depth 2e9 --consumers 2e9', /below 2\^53/],
      ['madness --order 13', /order must be an integer from 2 to 12, not 13/],
      ['madness --threshold 0', /threshold must be from 1e-12 to 0.001, not 0/],
      ['madness --gaussians many', /gaussians must be an integer .* not "many"/],
      ['nqueens 26', /n must be an integer from 1 to 25/],
      ['nqueens 8 9', /too many arguments/],
    ],
    3,
  ),
)('%s gets one line and status 2', async ([command, message], { expect }) => {
  const { status, stdout, stderr } = await pgas(...command.split(' '));
  expect(stderr).toMatch(message);
  expect([status, stdout, stderr.trim().split('\n').length]).toEqual([2, '', 1]);
});
