import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { differencesOf } from '../../dist/internal.js';
import { CLI, node, pgas } from '../support/run.js';
import { LONG } from '../support/size.js';

const OWN = 'test/cli/programs/own.js';
const KERNEL = 'test/cli/programs/kernel.js';
const OLD_KERNEL = 'test/cli/programs/old-kernel.js';
const ASKING = ['--balancers', 'stealing,request'];
const ONCE = ['-r', 1, '-n', 2, '--no-steals', '--no-reference'];

const longTest = test.runIf(LONG);

const scratch = mkdtempSync(join(tmpdir(), 'pgas-own-'));
afterAll(() => rmSync(scratch, { recursive: true }));

/** One round on 2 simulated PEs, unless `words` say otherwise. */
async function compare(...words) {
  const out = mkdtempSync(join(scratch, 'out-'));
  const ended = await pgas('compare', ...ONCE, '--transport', 'sim', '-o', out, ...words);
  const read = (name) => readFileSync(join(out, name), 'utf8');
  const poolsOf = (run) => run.program.pools.map((options) => JSON.parse(options));
  const pools = () => JSON.parse(read('results.json')).runs.map(poolsOf);
  return { ...ended, out, read, pools };
}

test('a program gets a verdict, though its shares and its rounding vary', async () => {
  const { status, stdout, stderr, out, pools } = await compare(OWN, '-q', 'sdc,sws', '-r', 5);
  expect([status, stderr]).toEqual([0, '']);
  expect(stdout).toMatch(/SWS \(simulated\) +5 .* (faster|slower|within the noise) +agrees/);
  expect(stdout).not.toMatch(/on stdout|almost no virtual time/);
  expect(pools().slice(0, 2)).toMatchObject([[{ queue: 'sdc' }], [{ queue: 'sws' }]]);
  expect((await pgas('report', out)).stdout).toBe(stdout);
});

longTest('it mixes with built-in workloads on threads, and leaves the JSON whole', async () => {
  const flags = ['-q', 'sws', '--transport', 'threads', '--json'];
  const { stdout, stderr } = await compare('nqueens:5', OWN, ...flags, '--', '{}');
  const { workloads, runs } = JSON.parse(stdout);
  expect(stderr).toBe('');
  expect(workloads[1].parameters).toEqual({ program: OWN, args: ['{}'] });
  expect(runs).toMatchObject([{ verified: true }, { verified: null, totals: { tasks: 127 } }]);
});

test("the program's own options win, and rule out those that do not fit them", async () => {
  const flags = ['-q', 'sdc,sws,sdc:spin'];
  const { stdout, pools } = await compare(OWN, ...flags, '--', '{"queue":"sdc"}');
  expect(pools().map(([{ queue, lock }]) => `${queue} ${lock}`)).toEqual([
    'sdc aborting',
    'sdc aborting',
    'sdc spin',
  ]);
  expect(stdout).toMatch(/SWS .* same options/);
  expect(stdout).toMatch(/SDC spin .* too few rounds/);
  expect(stdout).toContain("not all its pools took the contenders' queue");
});

longTest.each([
  ['{"preset":"sws"}', 'pool', 'ran with identical options'],
  ['{}', 'loop', 'made no task pool'],
])('identical contenders get no verdict: %s in a %s', async (options, mode, why) => {
  const { status, stdout } = await compare(OWN, '-q', 'sdc:spin,sws', '--', options, mode);
  expect(status).toBe(0);
  expect(stdout).toContain(why);
  expect(stdout).toContain('No verdict: the contenders were identical');
});

longTest.each(['bag', 'graph'])(
  "a %s takes a preset, but not the preset's interval or whole chunks",
  async (mode) => {
    const { pools } = await compare(OWN, '--presets', 'sws,glb,upc-distmem', '--', '{}', mode);
    expect(pools()).toMatchObject([
      [{ queue: 'sws' }],
      [{ balancer: 'lifeline' }],
      [{ termination: 'streamlined' }],
    ]);
    expect(pools()[1][0]).not.toHaveProperty('pollInterval');
    expect(pools()[2][0]).not.toHaveProperty('release');
  },
);

test('different results are reported everywhere, and fail the command', async () => {
  const { status, stdout, stderr, read } = await compare(OWN, ...ASKING, '--', '{}', 'asks');
  expect([status, stderr]).toEqual([1, expect.stringContaining('returned different results')]);
  for (const text of [stdout, read('report.html')]) expect(text).toContain('result.asked was');
  expect(read('results.csv')).toMatch(/,answer\r\n.*,agrees\r\n.*,differs\r\n$/);
  const { differences } = JSON.parse(read('results.json')).runs[1].program;
  expect(differences).toMatchObject([{ path: 'result.asked', expected: 'false' }]);
});

longTest('a result that varies under the baseline too is blamed on no contender', async () => {
  const { status, stdout } = await compare(OWN, ...ASKING, '-r', 2, '--', '{}', 'random');
  expect(status).toBe(0);
  expect(stdout).toContain('different results even with the same options: result.random');
});

longTest(
  "a kernel's pool takes the contender's options, but for those that it sets",
  async () => {
    // The program returns whether a PE sent a request.
    expect((await compare(KERNEL, ...ASKING)).stdout).toMatch(/Different results .* true/);
    const { status, stdout } = await compare(KERNEL, ...ASKING, '--', 'fixed');
    expect([status, stdout]).toEqual([0, expect.stringContaining('contenders were identical')]);
  },
  120_000,
);

test("a kernel with a pool of 0.2.0 is refused, since it would ignore the contender's options", async () => {
  const { status, stdout, stderr } = await compare(OLD_KERNEL, '--', 'span');
  expect(status).not.toBe(0);
  expect(stdout).toBe('');
  expect(stderr).toMatch(/cannot take a contender's options. Run: npx pgas build/);
});

test('simulated tasks that state no cost get a warning', async () => {
  const { stdout } = await compare(OWN, '-q', 'sws', '-n', 1, '--', '{}', 'free');
  expect(stdout).toContain('took almost no virtual time');
});

test('a program that throws shows what it printed, and then its error', async () => {
  const { status, stderr } = await compare(OWN, '--', '{}', 'throw');
  expect(status).toBe(1);
  expect(stderr).toMatch(/on stdout\non stderr\n.*no luck.*own\.js/s);
});

test.each([
  ['missing.ts', 'there is no program at'],
  ['./test', 'is a folder'],
  ['missing', 'there is no workload'],
])('%s is refused', async (spec, why) => {
  expect(await compare(spec)).toMatchObject({ status: 2, stderr: expect.stringContaining(why) });
});

longTest('a built-in name wins over a file, and says so', async () => {
  for (const name of ['fib', 'fib.mjs'])
    writeFileSync(join(scratch, name), 'export default () => 1;');
  const flags = [...ONCE, '-q', 'sws', '--transport', 'sim', '--json'].map(String);
  const run = (...specs) => node([CLI, 'compare', ...specs, ...flags], { cwd: scratch });
  expect(JSON.parse((await run('fib.mjs')).stdout).workloads[0].name).toBe('program');
  // The second is refused, so that the first need not run.
  expect((await run('fib', 'missing')).stderr).toContain('for the file, write ./fib');
});

const cycle = () => {
  const value = { list: [] };
  value.list.push(value);
  return value;
};

test.each([
  ['rounding', [0.1 + 0.2], [0.3], true],
  ['large integers', [2 ** 50], [2 ** 50 + 1], false],
  ['an infinity', [Infinity], [1.5], false],
  ['counts with one sum', [1, 5], [3, 3], true],
  ['counts with two sums', [1, 5], [3, 4], false],
  ['whoever found it', [undefined, 'key'], ['key', undefined], true],
  ['a lost find', [undefined, undefined], ['key', undefined], false],
  ['lists that are shared out', [[3], [1, 2]], [[2, 3], [1]], true],
  [
    'histograms',
    [Int32Array.of(1, 2), Int32Array.of(3, 0)],
    [
      [0, 0],
      [4, 2],
    ],
    true,
  ],
  ['the order of one answer', [[1, 2]], [[2, 1]], false],
  [
    'maps in any order',
    [
      new Map([
        [1, 2],
        [3, 4],
      ]),
    ],
    [
      new Map([
        [3, 4],
        [1, 2],
      ]),
    ],
    true,
  ],
  ['cycles', [cycle()], [cycle()], true],
])('results: %s', (_, actual, expected, agree) => {
  expect(differencesOf(actual, expected).length === 0).toBe(agree);
});
