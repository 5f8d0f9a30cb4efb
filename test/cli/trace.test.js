import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, expect, test } from 'vitest';
import { abi, Recorder, timelineOfSpans } from '../../dist/internal.js';
import { pgas, pgasJson } from '../support/run.js';
import { readTrace } from '../support/trace.js';

const { Stat, Wait } = abi;
const TRACED = fileURLToPath(new URL('programs/traced.js', import.meta.url));
const BARRIERS = fileURLToPath(new URL('../cluster/programs/barriers.js', import.meta.url));

const FIELDS = { working: 'workSeconds', stealing: 'stealSeconds', searching: 'searchSeconds' };
const folder = mkdtempSync(join(tmpdir(), 'pgas-trace-'));
afterAll(() => rmSync(folder, { recursive: true }));

test("a PE's spans add up to its statistics", async () => {
  const file = join(folder, 'trace.json');
  const { perPe } = await pgasJson('uts', 'T3', '-n', 3, '--trace', file);
  const { traceEvents } = JSON.parse(readFileSync(file, 'utf8'));
  perPe.forEach((statistics, pe) => {
    const spans = (name) => traceEvents.filter((event) => event.tid === pe && event.name === name);
    expect(spans('stealing')).toHaveLength(statistics.steals);
    for (const [name, field] of Object.entries(FIELDS)) {
      const micros = spans(name).reduce((total, { dur }) => total + dur, 0);
      expect(micros / 1e6).toBeCloseTo(statistics[field], 6);
    }
  });
});

test.concurrent.for(['threads', 'sim'])(
  "on %s, a program's spans nest, and add up to its statistics over all its runs",
  async (transport, { expect }) => {
    const file = join(folder, `${transport}.json`);
    const args = ['run', '-n', 3, '--transport', transport, '--stats', TRACED];
    const { perPe } = await pgasJson(...args, '--trace', file);
    const { spans, title, otherData } = readTrace(file);
    expect(title.endsWith('(simulated)')).toBe(transport === 'sim');
    expect(otherData.droppedSpans).toBe(0);
    perPe.forEach((statistics, pe) => {
      for (const [name, field] of Object.entries(FIELDS)) {
        const ns = spans(pe, name).reduce((total, { start, end }) => total + end - start, 0);
        expect(ns / 1e9).toBeCloseTo(statistics[field], 8);
      }
      expect(spans(pe, 'barrier')).toHaveLength(spans(0, 'barrier').length);
      // Perfetto drops a span that overlaps another without lying inside it.
      const [main, ...rest] = spans(pe);
      expect(main.name).toBe('main');
      const open = [main];
      for (const span of rest) {
        while (open.length > 1 && open.at(-1).end <= span.start) open.pop();
        expect(span.end).toBeLessThanOrEqual(open.at(-1).end);
        if (span.name === 'lock') expect(open.at(-1).name).toBe('working');
        open.push(span);
      }
    });
    if (transport !== 'sim') return;
    expect(spans(1, 'lock').length).toBeGreaterThan(10);
    // PEs 1 and 2 wait while PE 0 spends 5 ms.
    for (const { start, end } of [spans(1, 'waitUntil').at(-1), spans(2, 'barrier').at(-1)])
      expect((end - start) / 1e6).toBeCloseTo(5, 1);
    // Tracing takes no simulated time.
    expect((await pgasJson(...args)).perPe).toEqual(perPe);
  },
);

test('a full trace says so, in the file and on stderr', async () => {
  const file = join(folder, 'full.json');
  const args = ['-n', 1, '--trace', file, BARRIERS, '--', 201_234];
  const { status, stderr } = await pgas('run', ...args);
  expect([status, stderr]).toEqual([0, expect.stringMatching(/trace is full.* 1,234 spans/)]);
  const { spans, otherData } = readTrace(file);
  expect(otherData.droppedSpans).toBe(1234);
  expect(spans(0, 'barrier')).toHaveLength(200_000);
  expect(spans(0, 'not traced: too many spans')).toMatchObject([{ args: { dropped: 1234 } }]);
});

test('a trace stops growing, and still reaches the end of the run', () => {
  const { add, spans } = new Recorder(2000, () => 0);
  // Each pair merges into one span.
  for (let i = 0; i < 5000; i++) add(Stat.WorkTime + ((i >> 1) % 3), i, i + 1);
  expect(spans.kinds).toHaveLength(100);
  expect(spans).toMatchObject({ dropped: 2400, untraced: [200, 5000] });
});

test("barriers correct a host's wrong clock, and leave a right one alone", () => {
  // Both PEs enter one barrier at the same moment, and leave it 10 and 30 ns later.
  const startsWith = (origin) => {
    const pe = (origin, start, end) => {
      const { add, spans } = new Recorder(2, () => 0, origin);
      add(Wait.Barrier, start, end);
      return { ...spans, meetings: [[start, end]] };
    };
    const { tracks } = timelineOfSpans([pe(0, 7e6, 7e6 + 10), pe(origin, 2e6, 2e6 + 30)]);
    return tracks.map(([{ ts }]) => ts * 1e3);
  };
  expect(startsWith(5)).toEqual([0, 0]);
  expect(startsWith(60_000)).toEqual([10, 0]);
});

test.concurrent.for([join(folder, 'no', 't.json'), folder, `${folder}/new/`, ''])(
  'a program does not start if its trace cannot be written: %#',
  async (file, { expect }) => {
    const { status, stderr } = await pgas('run', '--trace', file, BARRIERS, 1e15);
    expect([status, stderr]).toEqual([2, expect.stringMatching(/^pgas: cannot write /)]);
  },
);

test('a file that cannot be written is refused before the run', async () => {
  const { status, stderr } = await pgas('uts', 'T2XXL', '--trace', join(folder, 'no', 't.json'));
  expect([status, stderr]).toEqual([2, expect.stringMatching(/^pgas: cannot write .*t\.json/)]);
});

test('a run that fails leaves an earlier trace as it was', async () => {
  const file = join(folder, 'earlier.json');
  writeFileSync(file, 'earlier');
  expect((await pgas('uts', 'T1', '-n', 0, '--trace', file)).status).toBe(2);
  expect(readFileSync(file, 'utf8')).toBe('earlier');
});
