// `pgas reproduce`: its rule, its files, and the verdicts in the manual. The experiments take
// minutes, so only the smallest runs here. The other verdicts are checked against their figures.

import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import {
  bestGainOf,
  CLAIMS,
  encodeOptions,
  PAPERS,
  Reproducer,
  reproductionMarkdownOf,
} from '../../dist/internal.js';
import { read } from '../support/manual.js';
import { pgas, pgasJson } from '../support/run.js';

const folder = mkdtempSync(join(tmpdir(), 'pgas-reproduce-'));
afterAll(() => rmSync(folder, { recursive: true }));

const reproducer = () =>
  new Reproducer({ full: false, rounds: 3, signal: new AbortController().signal });

/** A claim of one trial, with a test of its time for each of `limits`. */
const claimOf = (run, ...limits) => ({
  id: 'made-up',
  paper: 'sws',
  experiment: () => ({ ticks: ['1'], series: { only: [{ simulated: true, settings: {}, run }] } }),
  tests: limits.map((limit) => ({ quantity: 'Time', ...limit, of: (at) => at('only').ms })),
});

// Its mean is 102, and its interval 102 ± 2.5.
const noisy = async (seed) => ({ metrics: { ms: 100 + seed } });

test.each([
  ['holds', { least: 99 }, { least: 50, most: 200 }],
  ['partly', { least: 99 }, { least: 25, most: 99 }],
  ['partly', { least: 99 }, { least: 105, most: 200 }],
  ['fails', { least: 105 }, { most: 200 }],
  ['inconclusive', { least: 101 }, { most: 200 }],
  ['inconclusive', { least: 103 }, { most: 99 }],
  ['inconclusive', { least: 99 }, { least: 101, most: 103 }],
])('the verdict is %s for times of 101 to 103 under %j and %j', async (verdict, ...limits) => {
  const result = await reproducer().check(claimOf(noisy, ...limits));
  expect(result).toMatchObject({ verdict, measured: 'Time: 102' });
});

test('a claim about a scale cannot hold below it', async () => {
  const verdictAt = async (more) =>
    (await reproducer().check({ ...claimOf(noisy, { least: 0 }), ...more })).verdict;
  expect(await verdictAt({ paperPes: 64 })).toBe('holds');
  expect(await verdictAt({ paperPes: 64, isAboutScale: true })).toBe('partly');
  expect(await verdictAt({ paperPes: 2, isAboutScale: true })).toBe('holds');
});

test("a variation gets a verdict of its own, and leaves the claim's alone", async () => {
  const run = async () => ({ metrics: { ms: 1 } });
  const series = { only: [{ simulated: true, settings: { other: true }, run }] };
  const variation = { kind: 'cause', change: 'X', experiment: () => ({ ticks: ['1'], series }) };
  const claim = { ...claimOf(noisy, { most: 50 }), variations: [variation] };
  expect(await reproducer().check(claim)).toMatchObject({
    verdict: 'fails',
    variations: [{ kind: 'cause', change: 'X', verdict: 'holds' }],
  });
});

test('a value that is not a number passes no test', async () => {
  const run = async () => ({ metrics: { ms: NaN } });
  expect((await reproducer().check(claimOf(run, { most: 1 }))).verdict).toBe('fails');
});

test('the best of several runs is chosen over all rounds, so noise is no gain', () => {
  const rounds = [
    { a: 90, b: 112, base: 100 },
    { a: 110, b: 90, base: 100 },
  ].map((times) => (series) => ({ ms: times[series] }));
  const gains = rounds.map((at) => bestGainOf([['b'], ['a']], [['base']])(at, rounds));
  expect(gains.map(Math.round)).toEqual([11, -9]);
});

test('claims share their runs', async () => {
  const seeds = [];
  const claim = claimOf(async (seed) => ({ metrics: { ms: seeds.push(seed) } }), { least: 0 });
  const one = reproducer();
  expect(await one.check(claim)).toEqual(await one.check(claim));
  expect(seeds).toEqual([1, 2, 3]);
});

test('runs that disagree on an answer are an error', async () => {
  const run = async (seed) => ({ metrics: {}, unverified: { problem: 'UTS', answer: `${seed}` } });
  await expect(reproducer().check(claimOf(run, { least: 0 }))).rejects.toThrow('UTS gave both');
});

test.each([false, true])('every experiment is well formed, with full: %s', (full) => {
  const all = CLAIMS.flatMap((claim) => [
    claim,
    ...(claim.variations ?? []).map((one) => ({ ...claim, ...one })),
  ]);
  for (const { id, experiment, tests } of all) {
    const { ticks, series } = experiment(full);
    for (const { settings } of Object.values(series).flat()) encodeOptions(settings.pool ?? {});
    const at = (label, tick = ticks.length - 1) => {
      expect(series[label]?.[tick], `${id}: ${label} at ${tick}`).toBeDefined();
      return {};
    };
    for (const one of tests) one.of(at, [at]);
  }
});

test('there is a claim from every paper that makes one', () => {
  const silent = Object.keys(PAPERS).filter((id) => !CLAIMS.some(({ paper }) => paper === id));
  expect([Object.keys(PAPERS).length, silent]).toEqual([20, ['chapelX10']]);
});

/** The cells of a Markdown text's tables, without headings. */
const rowsOf = (text) =>
  (text.match(/(?<=^\| -.*\n)(^\|.*\n)+/gm) ?? [])
    .flatMap((table) => table.match(/.+/g))
    .map((row) =>
      row
        .split('|')
        .slice(1, -1)
        .map((cell) => cell.trim()),
    );

const manual = read('docs/claims.md');
const [verdicts, variations] = manual.split(/^## /m).map(rowsOf);
const inManual = (id) => verdicts.find(([first]) => first === id);

/** What the deciding test of a row can mean. Its figures are rounded, so the limits get some slack. */
function expectToFollow(claim, verdict, evidence) {
  const [, quantity, value, rule] = /^(.*): (.*? ± .*?) \(rule: (.*)\)$/.exec(evidence);
  const ruleOf = ({ least, most }) =>
    least === undefined ? `≤ ${most}` : most === undefined ? `≥ ${least}` : `${least} to ${most}`;
  let named;
  const index = claim.tests.findIndex(
    (one) => (named = one.quantity ?? named) === quantity && ruleOf(one) === rule,
  );
  expect(index, evidence).not.toBe(-1);
  const { least = -Infinity, most = Infinity } = claim.tests[index];
  const [mean, margin] = value.split(' ± ').map((text) => Number(text.replaceAll(',', '')));
  const slack = 0.006 * (Math.abs(mean) + margin) + 0.001;
  const possible = [margin - slack, margin + slack].map((half) => {
    if (mean - half >= least && mean + half <= most)
      return claim.isAboutScale ? 'holds partly' : 'holds';
    if (mean + half >= least && mean - half <= most) return 'inconclusive';
    return index === 0 ? 'fails' : 'partly';
  });
  expect(possible.join(), evidence).toContain(verdict.replace(' by construction', ''));
}

test.each(CLAIMS)(
  "the manual's verdicts on $id follow from its figures, by today's rules",
  (claim) => {
    const [, claimed, , verdict, evidence] = inManual(claim.id);
    expect(claimed).toBe(claim.claimed);
    if (verdict === 'needs hardware') return expect(claim.onSoftware).toBeDefined();
    expectToFollow(claim, verdict, evidence);
    const rows = variations.filter(([id]) => id === claim.id);
    expect(rows.map((row) => row[2])).toEqual((claim.variations ?? []).map(({ change }) => change));
    for (const row of rows) expectToFollow(claim, row[3], row[4]);
    if (verdict === 'fails') expect(rows.map(([, kind]) => kind)).toContain('cause');
  },
);

test("the manual's tally counts its verdicts", () => {
  const tally = ['holds', 'partly', 'fails', 'inconclusive', 'needs hardware'].map(
    (verdict) => `${verdict}: ${verdicts.filter((row) => row[3].startsWith(verdict)).length}`,
  );
  expect(manual).toContain(`Claims: ${CLAIMS.length} (${tally.join(', ')})`);
});

test.concurrent('it runs the claims that are named, and writes its report', async () => {
  const results = await pgasJson('reproduce', 'sws-steal', 'gpu-inside', '-o', folder);
  expect(results).toMatchObject({ complete: true, simulated: true });
  expect(results.claims).toMatchObject([
    {
      id: 'sws-steal',
      paper: expect.stringContaining('Cartier'),
      simulated: true,
      verdict: inManual('sws-steal')[3],
    },
    { id: 'gpu-inside', simulated: false, verdict: 'needs hardware' },
  ]);
  const file = (name) => readFileSync(join(folder, name), 'utf8');
  expect(JSON.parse(file('results.json'))).toEqual(results);
  expect(file('report.html')).toContain('<figcaption>sws-steal (simulated, 2 PEs)</figcaption>');
  expect(rowsOf(file('claims.md'))[0]).toEqual(inManual('sws-steal'));

  const claims = [{ ...results.claims[0], verdict: 'fails' }];
  const larger = { ...results, parameters: { full: true, rounds: 3 }, claims };
  const merged = reproductionMarkdownOf(results, larger);
  expect(merged).toContain('- At full size, with 3 seeds for each simulation: `sws-steal`.');
  expect(merged).toContain('Claims: 2 (holds: 0, partly: 0, fails: 1,');
});

test.concurrent('an unknown claim is refused before anything runs', async () => {
  const { status, stdout, stderr } = await pgas('reproduce', 'sws-steal', 'sws');
  expect([status, stdout]).toEqual([2, '']);
  expect(stderr).toMatch(/a claim must be one of .*sws-steal.*, not .sws/);
});
