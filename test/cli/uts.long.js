import { expect, test } from 'vitest';
import { CLI, HAS_SIGNALS, node, pgas, pgasJson } from '../support/run.js';
import { LONG, thinned } from '../support/size.js';

test("the text has UTS's usual lines", async () => {
  const { status, stdout, stderr } = await pgas('uts', 'T1', '-n', 2);
  expect(stdout).toContain('Tree size = 4130071, tree depth = 10, num leaves = 3305118 (80.03%)\n');
  expect(stdout).toMatch(
    /^Wallclock time = \d+\.\d{3} sec, performance = \d+ nodes\/sec \(\d+ nodes\/sec per PE\)$/m,
  );
  expect([status, stderr]).toEqual([0, '']);
});

test('the JSON has the answer, the parameters and the machine', async () => {
  const document = await pgasJson('uts', 'T3', '-n', 3, '--queue', 'sdc');
  expect(document).toMatchObject({
    formatVersion: 1,
    parameters: { tree: 'T3', pes: 3, queue: 'sdc', lock: 'aborting' },
    machine: { cores: expect.any(Number) },
    runtime: { name: 'node' },
    nodes: 4112897,
    depth: 1572,
    leaves: 3599034,
    checksum: 'c9e20dc121f0ec4f50c9e648824007d5e32aebc1',
    verified: true,
  });
  expect(document.perPe).toHaveLength(3);
  expect(document.seconds).toBeGreaterThan(0);
});

test.runIf(LONG)(
  "a repeated flag's last value counts, and flags that make a named tree are verified",
  async () => {
    const flags = '-t 2 -a 0 -d 16 -b 6 -r 9 -q 0.234375 -m 4 -r 1'.split(' ');
    expect(await pgasJson('uts', ...flags)).toMatchObject({ nodes: 4132453, verified: true });
  },
);

test('a changed named tree is not called verified', async () => {
  expect(await pgasJson('uts', 'T1', '-d', 3)).toMatchObject({ depth: 3, verified: null });
});

test.each(
  thinned(
    [
      ['T9', /no tree "T9".*T1L/],
      ['-t 7', /-t must be an integer from 0 to 3/],
      ['-q 1.5', /-q must be from 0 to 1/],
      ['-b four', /'four' is invalid/],
      ['--quue sws', /unknown option '--quue'/],
      ['--queue fifo', /sws, sdc/],
      ['--lock ticket', /needs the sdc queue/],
      ['--capacity 100', /power of two/],
      ['-n 0', /number of PEs must be an integer from 1 to 512/],
      ['-n 100000', /from 1 to 512/],
      ['-n 2.5', /not 2.5/],
      ['--heap 12', /at least 65536/],
      ['--heap lots', /size such as/],
      ['-n 8 --heap 1G', /do not fit in Wasm's 4 GiB/],
    ],
    2,
  ),
)('uts %s gets one line and status 2', async (args, message) => {
  const { status, stdout, stderr } = await pgas('uts', ...args.split(' '));
  expect(stderr).toMatch(message);
  expect([status, stdout, stderr.trim().split('\n').length]).toEqual([2, '', 1]);
});

test('a tree that cannot end is refused', async () => {
  const { status, stdout, stderr } = await pgas(...'uts -t 0 -b 10 -q 1 -m 1'.split(' '));
  expect(stderr).toMatch(/the tree cannot end/);
  expect([status, stdout]).toEqual([2, '']);
});

test('a tree that keeps growing stops when the heap is full', async () => {
  const { status, stderr } = await pgas('uts', '-t', 0, '-q', 0.9, '-m', 8, '--heap', '4M');
  expect(stderr).toMatch(/heap is full of waiting tasks.*--heap/);
  expect(status).toBe(1);
});

test.runIf(HAS_SIGNALS)('Ctrl-C stops a long chain', async () => {
  const interrupt = `data:text/javascript,process.once('worker', (worker) =>
    worker.once('online', () => setTimeout(() => process.kill(process.pid, 'SIGINT'), 500)))`;
  const run = node(['--import', interrupt, CLI, ...'uts -t 3 -b 1 -d 2000000000 -n 1'.split(' ')]);
  expect(await run).toMatchObject({ status: 130, stderr: 'pgas: interrupted\n' });
});
