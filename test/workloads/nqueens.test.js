import { describe, expect, test } from 'vitest';
import { runWorkload, workloadOf } from '../../dist/internal.js';
import { sized } from '../support/size.js';

async function solutions(settings, pes, pool = {}) {
  const { answer, errors } = await runWorkload(workloadOf(`nqueens:${settings}`), { pes, pool });
  expect(errors).toEqual([]);
  return answer.solutions;
}

describe.each(['sws', 'sdc'])('%s', (queue) => {
  test.each(sized([[3, 4]], [[1], [2], [3, 4], [8]]))(
    'counts 11 queens on %i PEs',
    async (pes, capacity) => {
      expect(await solutions('11', pes, { queue, capacity })).toBe(2680);
    },
  );
});

test.each([
  ['1', 1],
  ['3,serial-rows=0', 0],
  ['8,serial-rows=0', 92],
  ['8,serial-rows=25', 92],
])('nqueens:%s has %i solutions', async (settings, expected) => {
  expect(await solutions(settings, 2)).toBe(expected);
});

test('a wrong count is reported', () => {
  const { errors } = workloadOf('nqueens:8').summarise([{ results: [91], statistics: {} }]);
  expect(errors).toEqual(['solutions is 91, not 92']);
});
