import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { recorder } from '../../dist/internal.js';
import { pgas, pgasJson } from '../support/run.js';

const folder = mkdtempSync(join(tmpdir(), 'pgas-trace-'));
afterAll(() => rmSync(folder, { recursive: true }));

test("a PE's spans add up to its statistics", async () => {
  const file = join(folder, 'trace.json');
  const { perPe } = await pgasJson('uts', 'T3', '-n', 3, '--trace', file);
  const { traceEvents } = JSON.parse(readFileSync(file, 'utf8'));
  const fields = { working: 'workSeconds', stealing: 'stealSeconds', searching: 'searchSeconds' };
  perPe.forEach((statistics, pe) => {
    const spans = (name) => traceEvents.filter((event) => event.tid === pe && event.name === name);
    expect(spans('stealing')).toHaveLength(statistics.steals);
    for (const [name, field] of Object.entries(fields)) {
      const micros = spans(name).reduce((total, { dur }) => total + dur, 0);
      expect(micros / 1e6).toBeCloseTo(statistics[field], 6);
    }
  });
});

test('a trace stops growing, and still reaches the end of the run', () => {
  const spans = { origin: 0, kinds: [], times: [] };
  const record = recorder(spans, 2000);
  for (let i = 0; i < 5000; i++) record(5 + (i % 3), i, i + 1);
  expect(spans.kinds).toHaveLength(100);
  expect(spans.times.slice(-2)).toEqual([99, 5000]);
});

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
