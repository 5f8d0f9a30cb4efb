// The workloads and benchmarks on the simulated network.

import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { parseTree, runWorkload, utsWorkload, workloadOf } from '../../dist/internal.js';
import { pgas, pgasJson } from '../support/run.js';
import { thinned } from '../support/size.js';

const SIM = ['--transport', 'sim'];
const folder = mkdtempSync(join(tmpdir(), 'pgas-sim-'));
afterAll(() => rmSync(folder, { recursive: true }));
const read = (name) => readFileSync(join(folder, name), 'utf8');

describe('counts are exact on 200 PEs', () => {
  const tree = utsWorkload(parseTree(undefined, { t: 1, a: 3, d: 6, b: 4, r: 19 }));
  const bpc = workloadOf('bpc:depth=2,consumers=100,consumer-time=10us,producer-time=1us');
  const known = runWorkload(tree, { pes: 1, pool: {} });
  const locks = ['aborting', 'spin', 'ticket'].map((lock) => ({ queue: 'sdc', lock }));

  test.each(thinned([{ queue: 'sws' }, ...locks], 4))('under %j', async (pool) => {
    const settings = { transport: 'sim', pes: 200, pool };
    const searched = await runWorkload(tree, settings);
    expect(searched.answer).toEqual((await known).answer);
    expect(searched.perPe.filter(({ steals }) => steals > 0).length).toBeGreaterThan(20);
    expect(await runWorkload(bpc, settings)).toMatchObject({ errors: [], answer: { tasks: 203 } });
  });
});

test.each([
  // 2,056 queens are placed.
  ['nqueens:8,serial-rows=8', 2056 * 10e-9],
  ['madness:gaussians=1,threshold=1e-3', 1e-4],
])('%s spends virtual time', async (spec, least) => {
  const run = await runWorkload(workloadOf(spec), { transport: 'sim', pes: 1, pool: {} });
  expect(run.seconds).toBeGreaterThan(least);
});

test('the seed chooses victims, and gives the same run again', async () => {
  // The latency dwarfs the jitter, so the PEs make their attempts in step under any seed.
  const bpc = workloadOf('bpc:depth=1,consumers=4,consumer-time=1s,producer-time=0us');
  const network = { latencyNs: 1e8, lateness: 0 };
  const run = (seed) => runWorkload(bpc, { transport: 'sim', pes: 40, pool: {}, seed, network });
  const [first, again, other] = await Promise.all([1, 1, 2].map(run));
  expect(again).toEqual(first);
  const lucky = ({ perPe }) => perPe.flatMap(({ steals }, pe) => (steals ? [pe] : []));
  expect(lucky(other)).not.toEqual(lucky(first));
});

test('a workload repeats itself, and says that it is simulated', async () => {
  const flags = ['nqueens', 6, ...SIM, '-n', 20, '--seed', 9, '--bandwidth', '8Gb/s'];
  const [{ stdout }, json] = await Promise.all([
    pgas(...flags),
    pgasJson(...flags, '--trace', join(folder, 'trace.json')),
  ]);
  expect(json).toMatchObject({ simulated: true, seed: 9, network: { bytesPerSecond: 1e9 } });
  expect(Number(/^Simulated time = (\S+) s/m.exec(stdout)[1]) / json.seconds).toBeCloseTo(1, 1);
  expect(stdout).toMatch(/^least .*\nmean .*\nmost .*\nall /m);
  expect(read('trace.json')).toContain('N-Queens n=6 (simulated)');
});

test('compare changes the seed each round, and a small SWS steal takes at most 0.55 of the time', async () => {
  const flags = ['-q', 'sdc,sws,sdc:ticket', '-n', 8, '-r', 2, '--no-reference', '--seed', 4];
  const results = await pgasJson('compare', 'nqueens:6', ...SIM, ...flags, '--out', folder);
  const runs = results.runs.filter(({ contender }) => contender === 'SWS');
  expect(runs.map(({ seed }) => seed)).toEqual([4, 5]);
  expect(runs[0].seconds).not.toBe(runs[1].seconds);

  for (const steals of [results.steals, results.workingSteals]) {
    const ns = (label) => steals.find(({ contender }) => contender === label).medianNs;
    expect(ns('SWS') / ns('SDC aborting')).toBeLessThanOrEqual(0.55);
    expect(ns('SDC ticket')).toBeGreaterThan(ns('SDC aborting'));
  }
  expect(read('report.html')).toContain('working victim (simulated)');
  expect(read('report.html')).not.toMatch(/oversubscribed/i);
});

test.concurrent.each(
  thinned(
    [
      [['uts', '--seed', 1], '--seed needs --transport sim'],
      [['run', 'app.js', '--seeds', 2], '--seeds needs --transport sim'],
      [['bpc', ...SIM, '--latency', 2], '--latency must be a time'],
      [['bench', 'sha1', ...SIM], 'takes no virtual time'],
    ],
    3,
  ),
)('pgas refuses %j', async (args, message) => {
  const { status, stderr } = await pgas(...args);
  expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
  expect(stderr).not.toContain('replay');
});
