// The same programs as on threads, on 2 processes of 2 PEs.

import { copyFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { freemem } from 'node:os';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { launch } from 'wasm-pgas';
import { pgas } from '../support/run.js';
import { expectExactTrees, runGroup } from './jobs.js';
import {
  inRepo,
  jsonOf,
  LAUNCHERS,
  mpirun,
  outputOf,
  pgasArgs,
  program,
  scratch,
  SHARED_MEMORY,
  TCP,
} from './mpirun.js';

const cases = launch(inRepo('test/conformance/program.js'), { pes: 1 });

describe.each(Object.entries(LAUNCHERS))('over %s', (_, launcher) => {
  test('the conformance suite passes', async () => {
    const [passed] = await cases;
    expect(await runGroup(launcher, 'conformance')).toEqual(Array(4).fill(passed));
  });

  test('T1 and T3 are exact under both queues', () => expectExactTrees(launcher));

  test('every kind of operation reaches addresses above 2 GiB', async () => {
    const from = (pe) => ({ large: Array(8).fill(pe + 1), small: pe + 1, sum: pe + 1 });
    expect(await runGroup(launcher, 'high addresses')).toEqual([from(0), from(1)]);
  });

  test('batches leave though their PEs compute for ever', async () => {
    const run = mpirun(launcher, pgasArgs('run', '-n', 2, '--json', program('batches')));
    expect((await jsonOf(run)).results).toEqual(Array(4).fill([100, 7]));
  });

  test('local and remote atomics on one word lose nothing', async () => {
    const byPe = await runGroup(launcher, 'mixed');
    for (const width of [0, 1]) {
      const drawn = byPe.map((results) => results[width].drawn);
      expect(byPe[0][width].total).toBe(drawn.reduce((a, b) => a + b));
    }
  });
});

test('every balancer counts UTS and BPC exactly', async () => {
  const balancers = ['stealing', 'lifeline', 'hybrid', 'request', 'success-only', 'sharing'];
  const found = await runGroup(TCP, 'balancers', ...balancers);
  expect(found.alone.nodes).toBeGreaterThan(10_000);
  for (const balancer of balancers) {
    expect(found[balancer], balancer).toMatchObject({ uts: found.alone, bpc: { errors: [] } });
  }
});

test("one process's abort ends the job in all, and the next job runs", async () => {
  expect(await runGroup(SHARED_MEMORY, 'aborted')).toEqual({ code: 'ABORTED', next: 4 });
});

test('a result of over 2 GiB arrives whole', async ({ skip }) => {
  if (freemem() < 12 * 2 ** 30) skip('it needs 12 GiB of free memory');
  expect(await runGroup(SHARED_MEMORY, 'large result')).toBeGreaterThan(2 ** 31);
});

// Each example throws if its answer is wrong.
test('the examples run', async () => {
  const names = readdirSync(inRepo('examples')).filter((name) => /(?<!\.as|\.d)\.ts$/.test(name));
  const paths = names.map((name) => inRepo(`examples/${name}`));
  const pes = await runGroup(SHARED_MEMORY, 'examples', ...paths);
  expect(Object.values(pes)).toEqual(names.map(() => 4));
});

test('the 3-D stencil has the bits that one thread gives, on 1, 3 and 8 PEs', async () => {
  const example = inRepo('examples/heat-3d.ts');
  const [digest] = await launch(example, { pes: 1 });
  for (const [processes, each] of [
    [1, 1],
    [3, 1],
    [2, 4],
  ]) {
    const run = mpirun(TCP, pgasArgs('run', '-n', each, '--json', example), { processes });
    expect((await jsonOf(run)).results).toEqual(Array(processes * each).fill(digest));
  }
});

test("a user's AssemblyScript task program runs", async () => {
  for (const name of ['subset-sum.ts', 'subset-sum.as.ts'])
    copyFileSync(inRepo(`examples/subset-sum/${name}`), join(scratch, name));
  await outputOf(pgas('build', join(scratch, 'subset-sum.as.ts')));
  const run = mpirun(TCP, pgasArgs('run', '-n', 2, 'subset-sum.ts'));
  expect(await outputOf(run)).toMatch(/^\d+ subsets/);
});

test('the processes compile a kernel that is loaded as source', async () => {
  copyFileSync(inRepo('test/package/user/ring.as.ts'), join(scratch, 'ring.as.ts'));
  const source = readFileSync(inRepo('test/package/user/ring.ts'), 'utf8');
  writeFileSync(join(scratch, 'ring.ts'), source.replace('ring.wasm', 'ring.as.ts'));
  const run = mpirun(TCP, pgasArgs('run', '-n', 2, '--json', 'ring.ts'));
  expect(JSON.parse(await outputOf(run)).results).toEqual([3, 0, 1, 2]);
});
