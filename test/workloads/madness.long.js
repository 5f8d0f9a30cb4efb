import { expect, test } from 'vitest';
import { runWorkload, workloadOf } from '../../dist/internal.js';
import { referenceMadness } from '../support/reference-madness.js';
import { LONG, sized, thinned } from '../support/size.js';

async function project(settings, pes, pool = {}, options = {}) {
  const run = await runWorkload(workloadOf(`madness:${settings}`), { pes, pool, ...options });
  expect(run.errors).toEqual([]);
  return run.answer;
}

const errorOf = ({ norm, analyticNorm }) => Math.abs(norm - analyticNorm);

test('the tree and its norm match the reference', async () => {
  const { normSquared, ...tree } = referenceMadness(1, 5e-4);
  const answer = await project('gaussians=1,order=3,threshold=5e-4', 2);
  expect(answer).toMatchObject(tree);
  expect(answer.norm).toBeCloseTo(Math.sqrt(normSquared), 12);
});

test.each(['sws', 'sdc'])('%s builds the same tree on any number of PEs', async (queue) => {
  const settings = 'gaussians=2,order=4,threshold=1e-4';
  const { norm, ...tree } = await project(settings, 1);
  for (const [pes, capacity] of sized([[3, 4]], [[2], [3, 4], [8]])) {
    const answer = await project(settings, pes, { queue, capacity });
    expect(answer).toEqual({ ...tree, norm: expect.closeTo(norm, 12) });
  }
});

test('a lower threshold gives another, larger tree and a better norm', async () => {
  const coarse = await project('gaussians=1,order=4,threshold=1e-3', 2);
  const fine = await project('gaussians=1,order=4,threshold=1e-6', 2);
  expect(fine.leaves).toBeGreaterThan(2 * coarse.leaves);
  expect(fine.checksum).not.toBe(coarse.checksum);
  expect(errorOf(fine)).toBeLessThan(errorOf(coarse) / 1000);
});

test.each(
  thinned(['order=2,threshold=1e-3', 'order=7,threshold=1e-6', 'order=12,threshold=1e-9'], 3, 1),
)('one Gaussian has norm 1 with %s', async (settings) => {
  expect((await project(`gaussians=1,${settings}`, 2)).analyticNorm).toBe(1);
});

test.runIf(LONG)('Gaussians that overlap add to the norm', async () => {
  const { norm } = await project('gaussians=100,order=3,threshold=1e-3', 2);
  expect(norm ** 2).toBeGreaterThan(100.05);
});

test('the default order runs in a heap of 128 KiB', () =>
  project('gaussians=1,threshold=1e-4', 4, {}, { heapBytes: 128 * 1024 }));

test.each([
  ['a wrong norm', 9, 1 + 1e-9, /^norm is 1\.0+\d+, not 1 ±/],
  ['a norm that is no number', 9, NaN, /^norm is NaN/],
  ['a box too many', 10, 1, /^nodes is 10, not 9$/],
])('%s is reported', (_, tasks, normSquared, message) => {
  const pe = { results: [8, 1, normSquared, 0], statistics: { tasks } };
  expect(workloadOf('madness:1').summarise([pe]).errors).toEqual([expect.stringMatching(message)]);
});
