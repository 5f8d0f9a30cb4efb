// Each example throws if its answer is wrong.

import { cpSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, expect, test } from 'vitest';
import { launch } from 'wasm-pgas';
import { expectBlurServerWorks } from './support/blur-server.js';
import { CLI, node, pgas } from './support/run.js';
import { LONG, sized } from './support/size.js';

const folder = fileURLToPath(new URL('../examples', import.meta.url));
const programs = readdirSync(folder).filter((name) => /(?<!\.as|\.d)\.ts$/.test(name));

// Some examples write a file.
const cwd = mkdtempSync(join(tmpdir(), 'pgas-examples-'));
afterAll(() => rmSync(cwd, { recursive: true }));

// Three PEs divide little evenly, and one has no neighbour. Simulated, their writes land late.
const JOBS = [
  [1, 'threads'],
  [3, 'threads'],
  [3, 'sim'],
];
// Every PE has to load the TypeScript, so a quick run gives most examples only one.
const QUICK_JOB = { 'heat.ts': JOBS[1], 'ring.ts': JOBS[2] };
const jobsOf = (name) => sized([QUICK_JOB[name] ?? JOBS[0]], JOBS);

test.concurrent.each(programs.flatMap((name) => jobsOf(name).map((job) => [name, ...job])))(
  '%s on %i PEs (%s)',
  async (name, pes, transport) => {
    const flags = ['-n', String(pes), '--transport', transport];
    const run = await node([CLI, 'run', ...flags, join(folder, name)], { cwd });
    expect(run).toMatchObject({ status: 0, stderr: '' });
  },
);

// More PEs than columns or rows leaves some with none, and blocks narrower than the halo.
const CROWDED = [
  ['pipeline.ts', 5, 'threads', [3, 3, 7]],
  ['pipeline.ts', 4, 'sim', [2, 2, 2]],
  ['transpose.ts', 5, 'threads', [3, 3]],
  ['transpose.ts', 4, 'sim', [3, 131]],
  ['stencil.ts', 6, 'sim', [3, 5]],
  ['stencil-simd.ts', 4, 'threads', [3, 7]],
  ['stencil-simd.ts', 6, 'sim', [3, 5]],
];

test.concurrent.runIf(LONG).each(CROWDED)(
  '%s on %i PEs (%s), given %j',
  async (name, pes, transport, args) => {
    const flags = ['-n', pes, '--transport', transport];
    const run = await pgas('run', ...flags, join(folder, name), '--', ...args);
    expect(run).toMatchObject({
      status: 0,
      stderr: '',
      stdout: expect.stringContaining('correct'),
    });
  },
);

test('the word count takes long words, many words and any script', async () => {
  const many = Array.from({ length: 20_000 }, (_, i) => `w${i}`);
  writeFileSync(join(cwd, 'text'), `${many} ${'𐐨'.repeat(50_000)} Ὀδυσσεύς ὀδυσσεύς 日本語`);
  const run = await pgas('run', '-n', 2, join(folder, 'word-count.ts'), '--', join(cwd, 'text'));
  expect(run).toMatchObject({ status: 0, stderr: '' });
  expect(run.stdout).toMatch(/^20004 words, 20003 distinct\n2 ὀδυσσεύς\n/);
});

test('a sharedmap passes through args', async () => {
  const run = await node([join(folder, 'sharedmap/main.js')]);
  expect(run).toMatchObject({ status: 0, stdout: expect.stringContaining('is 998001') });
});

test('the blur server blurs an image, and refuses what is not one', () =>
  expectBlurServerWorks(join(folder, 'blur-server/server.js')));

test.runIf(LONG)('an AssemblyScript task program is compiled and launched', async () => {
  cpSync(join(folder, 'subset-sum'), cwd, { recursive: true });
  const build = await pgas('build', join(cwd, 'subset-sum.as.ts'));
  expect(build).toMatchObject({ status: 0, stderr: '' });
  const run = await pgas('run', '-n', 3, join(cwd, 'subset-sum.ts'));
  expect(run).toMatchObject({ status: 0, stdout: expect.stringMatching(/^\d+ subsets/) });
});

test('the 3-D stencil has the same bits on 1, 3 and 8 PEs, on threads and simulated', async () => {
  const digests = new Set();
  for (const transport of ['threads', 'sim']) {
    for (const pes of [1, 3, 8]) {
      const results = await launch(join(folder, 'heat-3d.ts'), { pes, transport });
      for (const digest of results) digests.add(digest);
    }
  }
  expect([...digests]).toEqual([expect.any(Number)]);
});
