// The claims about GPUs, whose answers must be right on whatever adapter Dawn finds.

import { expect, test } from 'vitest';
import { CLAIMS, Reproducer } from '../../dist/internal.js';

const settings = { full: false, rounds: 1, signal: new AbortController().signal };

test.each(CLAIMS.filter((claim) => claim.onSoftware))('$id runs small', async (claim) => {
  // So that a real adapter runs it small too.
  const result = await new Reproducer(settings).check({ ...claim, experiment: claim.onSoftware });
  expect(result.pes).toBeGreaterThan(0);
  if (result.experiment) return expect(result.tests).toHaveLength(claim.tests.length);
  expect(result).toMatchObject({ verdict: 'needs hardware', tests: [] });
  expect(result.measured).toMatch(/^It ran small on a software adapter, \w/);
});
