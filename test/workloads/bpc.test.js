import { describe, expect, test } from 'vitest';
import { runWorkload, workloadOf } from '../../dist/internal.js';
import { sized } from '../support/size.js';

async function bounce(settings, pes, pool = {}, transport) {
  const run = await runWorkload(workloadOf(`bpc:${settings}`), { pes, pool, transport });
  expect(run.errors).toEqual([]);
  return run;
}

const INSTANT = 'consumer-time=0,producer-time=0';
const SLOW = 'depth=8,consumers=16,producer-time=2ms';

describe.each(['sws', 'sdc'])('%s', (queue) => {
  test.each(sized([[3, 4]], [[1], [2], [3, 4], [8]]))(
    'runs d(n + 1) + 1 tasks on %i PEs',
    async (pes, capacity) => {
      const { answer } = await bounce(`depth=500,consumers=99,${INSTANT}`, pes, {
        queue,
        capacity,
      });
      expect(answer).toMatchObject({ tasks: 50_001, producers: 501, consumers: 49_500 });
    },
  );

  // In virtual time: a real thief may get no core until the run is over.
  test('the producer bounces', async () => {
    const { answer } = await bounce(SLOW, 2, { queue }, 'sim');
    expect(answer.bounces).toBeGreaterThan(0);
  });

  test('no task ends early', async () => {
    const { answer, seconds } = await bounce(SLOW, 2, { queue });
    expect(answer.efficiency).toBeCloseTo((0.128 + 0.018) / (2 * seconds), 9);
    expect(answer.efficiency).toBeLessThanOrEqual(1);
  });
});

test.each([
  ['depth=0', 1],
  ['depth=7,consumers=0', 8],
])('%s has only producers', async (settings, tasks) => {
  const { answer } = await bounce(`${settings},${INSTANT}`, 2);
  expect(answer).toMatchObject({ tasks, producers: tasks, consumers: 0 });
});

test('a task run twice in place of another is reported', () => {
  const pe = { results: [2, 2, 0, 1 + 2 + 2 + 4], statistics: { tasks: 4 } };
  const { errors } = workloadOf('bpc:depth=1,consumers=2').summarise([pe]);
  expect(errors).toEqual(['checksum is 9, not 10']);
});
