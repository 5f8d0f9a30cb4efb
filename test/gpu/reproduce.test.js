// The claims about GPUs, at their small sizes, on whatever adapter Dawn finds.

import { expect, test } from 'vitest';
import { CLAIMS, Reproducer } from '../../dist/internal.js';

const settings = { full: false, rounds: 1, signal: new AbortController().signal };
const small = CLAIMS.filter((claim) => claim.onSoftware).map((claim) => ({
  ...claim,
  experiment: claim.onSoftware,
  variations: [],
}));

test.each(small)('$id gives the right answers', async (claim) => {
  const result = await new Reproducer(settings).check(claim);
  expect(result.pes).toBeGreaterThan(0);
  if (result.experiment) return expect(result.tests).toHaveLength(claim.tests.length);
  expect(result).toMatchObject({ verdict: 'needs hardware', tests: [] });
  expect(result.measured).toMatch(/^It ran small on a software adapter, \w/);
});

test('an adapter that passes for hardware gives each test a value', async () => {
  const reproducer = new Reproducer(settings, async () => ({ name: 'Acme', software: false }));
  const { verdict, tests } = await reproducer.check(small.find(({ id }) => id === 'gpu-scioto'));
  expect(verdict).not.toBe('needs hardware');
  expect(tests.map(({ value }) => Number.isFinite(value.mean))).toEqual([true, true]);
});
