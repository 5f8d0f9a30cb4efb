// `pgas reproduce`: its rule, its files, and the verdicts in the manual. The experiments take
// minutes, so only the smallest runs here. The other verdicts are checked against their figures.

import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { CLAIMS, encodeOptions, PAPERS, Reproducer } from '../../dist/internal.js';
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

test.each([
  ['holds', { least: 100 }, { most: 200 }],
  ['partly', { least: 100 }, { most: 101 }],
  ['fails', { least: 103 }, { most: 200 }],
])('the verdict is %s for times of 101 to 103 under %j and %j', async (verdict, ...limits) => {
  const run = async (seed) => ({ metrics: { ms: 100 + seed } });
  const result = await reproducer().check(claimOf(run, ...limits));
  expect(result).toMatchObject({ verdict, measured: 'Time: 102' });
  // The interval is 102 ± 2.5.
  expect(result.tests.map(({ close }) => close)).toEqual([true, verdict === 'partly']);
});

test('a value that is not a number passes no test', async () => {
  const run = async () => ({ metrics: { ms: NaN } });
  expect((await reproducer().check(claimOf(run, { most: 1 }))).verdict).toBe('fails');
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
  for (const { id, experiment, tests } of CLAIMS.filter((claim) => !claim.needs)) {
    const { ticks, series } = experiment(full);
    for (const { settings } of Object.values(series).flat()) encodeOptions(settings.pool ?? {});
    const at = (label, tick = ticks.length - 1) => {
      expect(series[label]?.[tick], `${id}: ${label} at ${tick}`).toBeDefined();
      return {};
    };
    for (const one of tests) one.of(at);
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

/** What a claims.md says: its opening, and the section of each claim. */
function parseClaims(markdown) {
  const [opening, ...sections] = markdown.split(/^### /m);
  const claims = sections.map((text) => {
    const [, id, verdict, place] = /^(.*)\n\n\*\*Verdict: (.*?)\*\* \((.*?)\)/.exec(text);
    return { id, verdict, place, tests: rowsOf(text) };
  });
  return { opening, claims };
}

const manual = parseClaims(read('docs/claims.md'));
const inManual = (id) => manual.claims.find((claim) => claim.id === id);

test.each(CLAIMS)(
  "the manual's verdict on $id follows from its figures, by today's rules",
  (claim) => {
    const { verdict, tests } = inManual(claim.id);
    if (claim.needs) return expect([verdict, tests]).toEqual(['needs hardware', []]);
    expect(tests.map(([, , rule]) => rule)).toEqual(
      claim.tests.map(({ least, most }) => (least === undefined ? `≤ ${most}` : `≥ ${least}`)),
    );
    const passed = tests.map(([, , , here, result], i) => {
      const { least = -Infinity, most = Infinity } = claim.tests[i];
      const mean = parseFloat(here.replaceAll(',', ''));
      const passes = result.startsWith('passes');
      // The figure is rounded, so one that equals its limit may have been on either side.
      if (mean !== least && mean !== most) expect(passes, here).toBe(mean > least && mean < most);
      return passes;
    });
    expect(verdict).toBe(passed.every(Boolean) ? 'holds' : passed[0] ? 'partly' : 'fails');
  },
);

test("the manual's summary and tally have the same verdicts", () => {
  const summary = rowsOf(manual.opening.split('## The papers')[0]);
  expect(summary.map((row) => [row[0], row[3]])).toEqual(
    CLAIMS.map(({ id }) => [`[${id}](#${id})`, inManual(id).verdict]),
  );
  const tally = ['holds', 'partly', 'fails', 'needs hardware'].map(
    (verdict) => `${verdict}: ${manual.claims.filter((one) => one.verdict === verdict).length}`,
  );
  expect(manual.opening).toContain(`Claims: ${CLAIMS.length} (${tally.join(', ')})`);
});

test.concurrent('it runs the claims that are named, and writes its report', async () => {
  const results = await pgasJson('reproduce', 'sws-steal', 'gpu-inside', '-r', 1, '-o', folder);
  expect(results).toMatchObject({ complete: true, simulated: true });
  expect(results.claims).toMatchObject([
    {
      id: 'sws-steal',
      paper: expect.stringContaining('Cartier'),
      simulated: true,
      verdict: 'holds',
    },
    { id: 'gpu-inside', simulated: false, verdict: 'needs hardware' },
  ]);
  const file = (name) => readFileSync(join(folder, name), 'utf8');
  expect(JSON.parse(file('results.json'))).toEqual(results);
  expect(file('report.html')).toContain('<figcaption>sws-steal (simulated, 2 PEs)</figcaption>');
  expect(file('claims.md')).toMatch(/\[sws-steal\].* simulated, 2 PEs \| holds/);
  for (const { id, verdict, place } of parseClaims(file('claims.md')).claims) {
    expect(inManual(id)).toMatchObject({ verdict, place });
  }
});

test.concurrent('an unknown claim is refused before anything runs', async () => {
  const { status, stdout, stderr } = await pgas('reproduce', 'sws-steal', 'sws');
  expect([status, stdout]).toEqual([2, '']);
  expect(stderr).toMatch(/a claim must be one of .*sws-steal.*, not .sws/);
});
