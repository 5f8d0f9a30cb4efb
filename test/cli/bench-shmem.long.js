import { expect, test } from 'vitest';
import { lockRow } from '../../dist/internal.js';
import { pgas, pgasJson } from '../support/run.js';
import { sized, thinned } from '../support/size.js';

const bench = (name, ...flags) => pgasJson('bench', name, '--samples', sized(2, 5), ...flags);
const powersOfTwo = (from, to) => Array.from({ length: to - from + 1 }, (_, i) => 2 ** (from + i));
const sizesOf = (rows, name) =>
  rows.filter((row) => row.operation === name).map((row) => row.bytes);

test('rma measures put and get from 1 byte to 1 MiB', async () => {
  const { rows, ...head } = await bench('rma', '-n', 2);
  expect(head).toMatchObject({ command: 'bench rma', parameters: { pes: 2, maxSize: 2 ** 20 } });
  for (const name of ['put', 'get']) expect(sizesOf(rows, name)).toEqual(powersOfTwo(0, 20));
  for (const row of rows) expect(Math.min(row.latencyNs, row.bytesPerSecond)).toBeGreaterThan(0);
});

test.each(
  thinned(
    [
      [5, 2],
      [1, 1],
    ],
    2,
  ),
)('atomics on %i PEs adds up the rates of %i pairs', async (pes, pairs) => {
  const { rows } = await bench('atomics', '-n', pes);
  expect(new Set(rows.map((row) => row.type + row.operation)).size).toBe(16);
  // The sum of the rates times the mean of their inverses is never less than their number.
  for (const row of rows) expect(row.opsPerSecond * row.latencyNs).toBeGreaterThan(pairs * 0.99e9);
});

test('collectives has every size of every operation, on an odd number of PEs', async () => {
  const { rows } = await bench('collectives', '-n', 3, '--max-size', sized(16, '1K'));
  expect(sizesOf(rows, 'barrier')).toEqual([0]);
  for (const name of ['broadcast', 'collect', 'fcollect', 'reduce']) {
    expect(sizesOf(rows, name)).toEqual(powersOfTwo(2, sized(4, 10)));
  }
  for (const row of rows) {
    expect(row.latencyNs).toBeGreaterThanOrEqual(row.minLatencyNs);
    expect(row.latencyNs).toBeLessThanOrEqual(row.maxLatencyNs);
  }
});

test('a lock that one PE uses is fair, and never changes hands', async () => {
  const { rows } = await bench('locks', '-n', 1);
  expect(rows).toMatchObject(
    ['spin', 'ticket', 'mcs'].map((lock) => ({ lock, fairness: 1, handovers: 0 })),
  );
});

test('a race lasts as long as its slowest PE, and its steps must add up', () => {
  const race = [
    { ns: 1000, steps: 6, handovers: 1 },
    { ns: 2000, steps: 2, handovers: 1 },
  ];
  expect(lockRow('spin', [race], 8)).toEqual({
    lock: 'spin',
    acquisitionsPerSecond: 5e6,
    fairness: 0.8,
    handovers: 0.25,
  });
  expect(() => lockRow('spin', [race], 7)).toThrow('spin lock lost updates');
});

test.each(
  thinned(
    [
      [
        ['rma', '--max-size', 4],
        /^# Size +Latency \(us\) +Bandwidth \(MB\/s\)\n1 +[\d.]+ +[\d.]+$/m,
      ],
      [
        ['atomics'],
        /^# Operation +Million ops\/s +Latency \(us\)\nint32_fetchAdd +[\d.]+ +[\d.]+$/m,
      ],
      [['collectives', '--max-size', 4], /^# Size +Avg Latency\(us\) +Min .+ Max .+ Iterations$/m],
      [['locks'], /^# locks, 2 PEs.*\n# Lock +Acquisitions\/s +Fairness +Handovers \(%\)\nspin /],
    ],
    3,
  ),
)('%j prints its table', async (args, pattern) => {
  const { status, stdout, stderr } = await pgas('bench', ...args, '-n', 2, '--samples', 2);
  expect([status, stderr]).toEqual([0, '']);
  expect(stdout).toMatch(pattern);
});

test.each(
  thinned(
    [
      [['rma', '--max-size', 1000], /--max-size must be a power of two/],
      [['rma', '--heap', '1M'], /lower --max-size or raise --heap/],
      [['collectives', '-n', 64], /65 buffers .* lower --max-size or raise --heap/],
      [['locks', '-n', 0], /number of PEs/],
    ],
    2,
  ),
)('%j is refused', async (args, message) => {
  const { status, stdout, stderr } = await pgas('bench', ...args);
  expect([status, stdout]).toEqual([2, '']);
  expect(stderr).toMatch(message);
});
