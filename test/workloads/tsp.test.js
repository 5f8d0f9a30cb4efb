import { expect, test } from 'vitest';
import { runWorkload, workloadOf } from '../../dist/internal.js';
import { runUnderEach } from '../support/workloads.js';

test.each(['3', '11,serial-cities=0,map-seed=5', '14,serial-cities=9,map-seed=2147483646'])(
  'tsp:%s finds the tour that dynamic programming does, under any balancer',
  async (settings) => {
    const pools = [
      {},
      { queue: 'bounded', capacity: 4 },
      { preset: 'mpi-sharing' },
      { preset: 'dq8' },
    ];
    const runs = await runUnderEach(pools, workloadOf(`tsp:${settings}`), 3);
    expect(runs.map(({ errors }) => errors)).toEqual([[], [], [], []]);
  },
);

test('the tour comes from whichever simulated PE found it', async () => {
  const settings = { pes: 6, transport: 'sim', heapBytes: 2 ** 20, pool: { balancer: 'sharing' } };
  const { errors, perPe } = await runWorkload(workloadOf('tsp:9,serial-cities=5'), settings);
  expect([errors, perPe[0].tasks]).toEqual([[], 0]);
});

test('what is not a tour, not of its length or not the shortest is reported', async () => {
  const workload = workloadOf('tsp:6');
  const { length, tour } = (await runWorkload(workload, { pes: 1, pool: {} })).answer;
  const errorOf = (length, tour) =>
    workload.summarise([{ results: [length, 0, ...tour], statistics: {} }]).errors[0];
  expect(errorOf(length, tour.with(1, 0))).toMatch(/is not a tour/);

  const detour = tour.with(1, tour[3]).with(3, tour[1]);
  const [, longer] = /the tour is (\d+) long/.exec(errorOf(length, detour));
  expect(errorOf(Number(longer), detour)).toBe(`length is ${longer}, not ${length}`);
});
