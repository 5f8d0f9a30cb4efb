import {
  existsSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, describe, expect, test } from 'vitest';
import { estimate, pageOf, parseResults, studentT } from '../../dist/internal.js';
import { HAS_SIGNALS, pgas, pgasJson } from '../support/run.js';
import { LONG, thinned } from '../support/size.js';

// Every later release must open this file: never write it again.
const SAVED = readFileSync(new URL('results-format-1.json', import.meta.url), 'utf8');

const root = mkdtempSync(join(tmpdir(), 'pgas-compare-'));
afterAll(() => rmSync(root, { recursive: true }));
const newFolder = () => mkdtempSync(join(root, 'out-'));
const read = (...path) => readFileSync(join(...path), 'utf8');

function edited(edit) {
  const results = JSON.parse(SAVED);
  edit(results);
  return JSON.stringify(results);
}

async function reportOf(...texts) {
  const out = newFolder();
  const files = texts.map((_, i) => join(out, `saved${i}.json`));
  files.forEach((file, i) => writeFileSync(file, texts[i]));
  return { out, ...(await pgas('report', ...files, '--out', out)) };
}

describe('pgas compare', () => {
  test('interleaves verified runs, and marks more PEs than cores', async () => {
    const out = newFolder();
    const flags = ['-q', 'sdc:ticket,sws', '-n', 2, '-r', 2, '--no-steals', '--out', out];
    const results = await pgasJson('compare', 'nqueens:8', ...flags);
    expect(results.runs.map((run) => `${run.round} ${run.pes} ${run.contender}`)).toEqual([
      ...['1 1 SDC ticket', '1 2 SDC ticket', '1 2 SWS'],
      ...['2 1 SDC ticket', '2 2 SWS', '2 2 SDC ticket'],
    ]);
    expect(results.runs.every((run) => run.verified)).toBe(true);
    expect(results).toMatchObject({ complete: true, simulated: false });
    expect(JSON.parse(read(out, 'results.json'))).toEqual(results);

    results.machine.cores = 1;
    expect((await reportOf(JSON.stringify(results))).stdout).toMatch(/2\* +SWS[^]*Oversubscribed/);
  });

  test('adds rounds until the intervals are narrow, or the budget is spent', async () => {
    const sim = ['--transport', 'sim', '-n', 4, '--heap', '1M', '-q', 'sdc,sws', '-r', 4];
    const roundsWith = async (...flags) => {
      const rest = [...sim, '--no-steals', '--no-reference', '--out', newFolder(), ...flags];
      return (await pgasJson('compare', 'nqueens:8', ...rest)).runs.at(-1).round;
    };
    // Four rounds give no interval, and five a narrow enough one.
    expect(await roundsWith('--budget', '100s', '--precision', 100)).toBe(5);
    if (LONG) expect(await roundsWith('--budget', '1ms', '--precision', 0)).toBe(4);
  });

  test.runIf(HAS_SIGNALS)('keeps the finished rows at Ctrl-C', async () => {
    const out = newFolder();
    const job = pgas('compare', 'nqueens:8', '-q', 'sws', '-n', 2, '-r', 1000, '--out', out);
    while (!existsSync(join(out, 'results.json')) && job.child.exitCode === null) await sleep(20);
    job.child.kill('SIGINT');
    expect((await job).status).toBe(130);
    expect(JSON.parse(read(out, 'results.json')).runs[0].verified).toBe(true);
    expect(read(out, 'report.html')).toContain('Incomplete');
  });

  test.each(
    thinned(
      [
        [['-q', 'sws,SWS'], /given twice/],
        [['-q', 'sws:ticket'], /takes no lock/],
        [['-n', '2,0'], /PE count/],
        [['--budget', '5'], /--budget must be a time/],
        [['--precision', '101'], /--precision must be/],
        [['--volumes', '1,1'], /volume 1 is given twice/],
      ],
      3,
    ),
  )('refuses %j', async (flags, message) => {
    const { status, stderr } = await pgas('compare', 'T1', ...flags, '--out', newFolder());
    expect(stderr).toMatch(message);
    expect(status).toBe(2);
  });
});

describe.concurrent('pgas report', () => {
  test('draws every chart of two format 1 files, with nothing to fetch', async () => {
    const { out } = await reportOf(SAVED, SAVED);
    const page = read(out, 'report.html');
    const titles = [...page.matchAll(/<h2>(.*?)<\/h2>/g)].map(([, title]) => title);
    expect(titles.slice(2, -2)).toEqual([
      ...['Run time', 'Against the baseline: saved0', 'Against the baseline: saved1'],
      ...['Relative run time', 'Steal latency by volume', 'Throughput', 'Efficiency', 'Variation'],
      ...['Steal time', 'Search time', 'Failed steals', 'Aborted steals'],
    ]);
    expect(page).toContain('saved1: SWS');
    expect(page).not.toMatch(/<[a-z]+ [^<>]*\b(src|href)=/);
  });

  test('marks simulated figures, and leaves out wrong answers', async () => {
    const { out, stdout } = await reportOf(
      edited((results) => {
        results.simulated = true;
        results.runs.find((run) => run.contender === 'SWS').verified = false;
      }),
    );
    expect(stdout).toMatch(/SWS \(simulated\) +2 [^]*Wrong answer, left out/);
    expect(read(out, 'report.html')).toContain('SWS (simulated)');
    expect(read(out, 'results.csv')).toContain('saved0,threads,true,');
  });

  test('keeps labels as text', async () => {
    const label = '=1+1,"</script><img src=x>';
    const { out } = await reportOf(SAVED.replaceAll('"SWS"', JSON.stringify(label)));
    expect(read(out, 'report.html')).toContain('&#60;img');
    expect(read(out, 'report.html')).not.toContain('<img');
    for (const name of ['results.csv', 'runs.csv', 'steals.csv'])
      expect(read(out, name)).toContain(`,"'=1+1,""</script><img src=x>",`);
  });

  test('reads what Windows writes', () => {
    const text = `\ufeff${SAVED.replaceAll('\n', '\r\n')}`;
    const utf16 = () => Buffer.from(text, 'utf16le');
    for (const bytes of [Buffer.from(text), utf16(), utf16().swap16()])
      expect(parseResults(bytes)).toEqual(JSON.parse(SAVED));
  });

  test.each([
    ['not written by pgas compare', '{"name":"other"}'],
    ['upgrade wasm-pgas', edited((results) => (results.formatVersion = 99))],
    ['runs[1].seconds must be', edited(({ runs }) => (runs[1].seconds = '1,5'))],
    ['runs[1].totals.tasks is missing', edited(({ runs }) => delete runs[1].totals.tasks)],
    ['machine must be an object, not Array', edited((results) => (results.machine = []))],
    ['steals[0] names the contender', edited(({ steals }) => (steals[0].contender = 'sws'))],
    ['repeats an earlier run', edited(({ runs }) => runs.push(runs[0]))],
  ])('refuses a file with "%s"', (message, text) => {
    expect(() => parseResults(Buffer.from(text))).toThrow(message);
  });

  test('looks at ten times the rounds about ten times as often', () => {
    function looksAt(rounds) {
      let looks = 0;
      const counter = { get: (row, field) => (looks++, row[field]) };
      const results = JSON.parse(SAVED);
      for (const list of ['runs', 'steals']) {
        const first = results[list].filter(({ round }) => round === 1);
        results[list] = Array.from({ length: rounds }, (_, i) =>
          first.map((row) => new Proxy({ ...row, round: i + 1 }, counter)),
        ).flat();
      }
      pageOf([{ name: 'saved', results }]);
      return looks;
    }
    expect(looksAt(200) / looksAt(20)).toBeCloseTo(10, 0);
  });

  test('refuses a file of over 256 MiB, and writes nothing', async () => {
    const folder = newFolder();
    const file = join(folder, 'results.json');
    writeFileSync(file, SAVED);
    truncateSync(file, 256 * 2 ** 20 + 1);
    const { status, stderr } = await pgas('report', file, '--out', join(folder, 'out'));
    expect(stderr).toMatch(/results.json: it is too large: the limit is 256 MiB/);
    expect([status, readdirSync(folder)]).toEqual([2, ['results.json']]);
  });

  test('refuses more combinations than its charts can hold', () => {
    const sparse = (count) =>
      edited((results) => {
        results.steals = Array.from({ length: count }, (_, i) => ({
          ...results.steals[0],
          taskBytes: i + 1,
          tasks: i + 1,
        }));
      });
    expect(parseResults(Buffer.from(sparse(316))).steals).toHaveLength(316);
    expect(() => parseResults(Buffer.from(sparse(317)))).toThrow(/1 × 317 × 317.*limit is 100000/);
  });

  test('names a truncated file', async () => {
    const { status, stderr } = await reportOf(SAVED.slice(0, 900));
    expect(stderr).toMatch(/saved0.json: it is truncated/);
    expect(status).toBe(2);
  });
});

test("intervals are Student's", () => {
  expect(studentT(10)).toBeCloseTo(2.228, 2);
  expect(studentT(100)).toBeCloseTo(1.984, 2);
  expect(estimate([1, 2, 3]).interval[1]).toBeCloseTo(4.484, 2);
});
