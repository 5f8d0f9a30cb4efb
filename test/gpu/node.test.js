// The cases, the commands and the manual's samples, on whatever adapter Dawn finds.

import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { launch } from 'wasm-pgas';
import { parseTree } from '../../dist/internal.js';
import { fieldsOf } from '../../scripts/json-fields.js';
import { samplesOf } from '../support/manual.js';
import { referenceUts } from '../support/reference-uts.js';
import { CLI, node, pgas, pgasJson } from '../support/run.js';

const ADAPTER = { adapter: expect.stringMatching(/\w/), software: expect.any(Boolean) };

test.each([
  ['tasks', 1],
  ['tasks', 3],
  ['loops', 2],
  ['tiles', 2],
  ['recursions', 2],
])('the cases for %s pass on %i PEs', async (args, pes) => {
  const [host, ...others] = await launch(new URL('./program.js', import.meta.url), { pes, args });
  expect(host.batches).toBeGreaterThan(0);
  for (const other of others) expect(other).toEqual({ adapter: host.adapter, batches: 0 });
});

test('pgas uts --gpu finds the published tree, and its tasks add up', async () => {
  const { verified, nodes, gpu, perPe } = await pgasJson('uts', 'T1', '--gpu', '-n', 2);
  expect({ verified, gpu }).toMatchObject({ verified: true, gpu: ADAPTER });
  expect(gpu.tasks).toBeGreaterThan(0);
  expect(perPe.reduce((sum, { tasks }) => sum + tasks, gpu.tasks)).toBe(nodes);
});

test.each([
  ['binomial', { t: 0, b: 300, q: 0.124, m: 8, r: 42, g: 2 }],
  ['hybrid', { t: 2, a: 2, d: 8, b: 4, r: 1 }],
  ['geometric, with no last depth', { t: 1, a: 1, d: 7, b: 5, r: 1 }],
  ["deeper than the kernel's table", { t: 3, b: 1, d: 1500 }],
])('a tree that is %s has the counts and checksum of the reference', async (_, flags) => {
  const expected = referenceUts(parseTree(undefined, flags));
  const args = Object.entries(flags).flatMap(([letter, value]) => [`-${letter}`, value]);
  const found = await pgasJson('uts', ...args, '--gpu', '-n', 2);
  expect(found).toMatchObject(expected);
  expect(found.gpu.tasks).toBeGreaterThan(1);
});

test.each(['sorted', 'plain'])('pgas gemm --gpu is exact under the %s policy', async (policy) => {
  const flags = ['--size', 128, '--tile', 51, '--small', 7, '--gpu-policy', policy];
  const run = await pgasJson('gemm', '--gpu', '-n', 2, ...flags);
  expect(run).toMatchObject({
    residual: 0,
    verified: true,
    largeTasks: 8,
    tasks: 3066,
    gpu: ADAPTER,
  });
  expect(run.gpu.tasks).toBeGreaterThan(0);
  if (policy === 'sorted') expect(run.largeOnCpu).toBeLessThanOrEqual(4);
});

test('pgas bench gpu names its adapter, and has every schedule on every kind of work', async () => {
  const { status, stdout } = await pgas('bench', 'gpu', '--indices', 8192, '--samples', 1);
  expect(status).toBe(0);
  expect(stdout).toMatch(/^# .+ \((software: .*|hardware)\)$/m);
  expect(stdout.match(/^\s*(even|ramp|spike) +(static|counter|stealing) /gm)).toHaveLength(9);
  expect(stdout.match(/^\s*(cube|sphere) /gm)).toHaveLength(2);
  expect(stdout).toMatch(/updates 1 KiB +32 +\d+ +[\d.]+ +1\d{3}\.\d +1\d{3}\.\d/);
});

test('the JSON fields of the GPU commands are those on record', async () => {
  const documents = [
    await pgasJson('uts', '-d', 3, '--gpu', '-n', 2),
    await pgasJson('gemm', '--size', 8, '--tile', 4, '--small', 2, '--gpu', '-n', 2),
    await pgasJson('bench', 'gpu', '--indices', 8192, '--samples', 1),
  ];
  const record = readFileSync(new URL('../../api/json-fields-gpu.txt', import.meta.url), 'utf8');
  expect(fieldsOf(documents)).toEqual(record.trim().split(/\r?\n/));
});

const SAMPLES = ['docs/guide/gpus.md', 'docs/reference/gpu.md'].flatMap(samplesOf);

test.each(SAMPLES)('the sample $file runs', async ({ file, text }) => {
  mkdirSync('build', { recursive: true });
  const cwd = mkdtempSync(resolve('build/docs-'));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  writeFileSync(join(cwd, file), text);
  const promised = /\/\/ (\d+) on every PE/.exec(text)[1];
  const run = await node([CLI, 'run', '-n', '2', file], { cwd });
  expect(run).toMatchObject({ status: 0, stdout: `PE 0: ${promised}\nPE 1: ${promised}\n` });
});
