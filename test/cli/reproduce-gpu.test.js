// How a claim that needs a GPU is judged, with made-up adapters and trials.

import { expect, test, vi } from 'vitest';
import { Reproducer } from '../../dist/internal.js';

const experimentOf = (setup, run) => () => ({
  ...{ setup, ticks: ['1'] },
  series: { only: [{ simulated: true, settings: { setup, pes: 1 }, run }] },
});

function setUp(adapter) {
  const [large, small] = [0, 1].map(() => vi.fn(async () => ({ metrics: { ms: 5 } })));
  const claim = {
    ...{ id: 'made-up', paper: 'insideGpus' },
    experiment: experimentOf('Large', large),
    onSoftware: experimentOf('Small', small),
    tests: [{ quantity: 'Time', most: 6, of: (at) => at('only').ms }],
  };
  const find = vi.fn(async () => adapter);
  const settings = { full: false, rounds: 3, signal: new AbortController().signal };
  const reproducer = new Reproducer(settings, find);
  const calls = () => [find, large, small].map(({ mock }) => mock.calls.length);
  return { claim, small, calls, check: (one = claim) => reproducer.check(one) };
}

test('a real adapter gives a verdict, and is named', async () => {
  const { check, calls } = setUp({ name: 'Acme 9', software: false });
  const expected = { verdict: 'holds', experiment: { setup: 'Large, on Acme 9' } };
  expect([await check(), await check()]).toMatchObject([expected, expected]);
  expect(calls()).toEqual([1, 3, 0]);
});

test('a software adapter runs the small experiment once, and gives no verdict', async () => {
  const { check, calls } = setUp({ name: 'Soft', software: true });
  const measured = expect.stringContaining('ran small on a software adapter, Soft');
  expect(await check()).toMatchObject({ verdict: 'needs hardware', tests: [], measured });
  expect(calls()).toEqual([1, 0, 1]);
});

test('a wrong answer on a software adapter is an error', async () => {
  const { check, small } = setUp({ name: 'Soft', software: true });
  small.mockRejectedValue(new Error('wrong answer'));
  await expect(check()).rejects.toThrow('wrong answer');
});

test('with no adapter nothing runs', async () => {
  const { check, calls } = setUp(null);
  const measured = 'Not run: it needs a GPU';
  expect(await check()).toMatchObject({ verdict: 'needs hardware', measured });
  expect(calls()).toEqual([1, 0, 0]);
});

test('other claims look for no adapter', async () => {
  const { check, claim, calls } = setUp(null);
  expect((await check({ ...claim, onSoftware: undefined })).verdict).toBe('holds');
  expect(calls()).toEqual([0, 3, 0]);
});
