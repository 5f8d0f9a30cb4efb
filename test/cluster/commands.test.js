// The command line under mpirun, with 2 processes.

import { readdirSync, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { read as readPage } from '../support/manual.js';
import { CLI, execute, pgas } from '../support/run.js';
import { readTrace } from '../support/trace.js';
import {
  ENVIRONMENT,
  inRepo,
  IS_DEBIAN,
  jsonOf,
  MPICH,
  mpirun,
  OPEN_MPI,
  outputOf,
  pgasArgs,
  program,
  scratch,
  SHARED_MEMORY,
} from './mpirun.js';

const run = (...args) => mpirun(SHARED_MEMORY, pgasArgs(...args));
const json = (...args) => jsonOf(run(...args, '--json'));
const read = (path) => JSON.parse(readFileSync(join(scratch, path), 'utf8'));

test.concurrent('run shows what every PE prints, and each result once', async () => {
  const lines = (await outputOf(run('run', '-n', 2, program('rank')))).trim().split('\n');
  const expected = [0, 1, 2, 3].flatMap((pe) => [`printed by ${pe}`, `PE ${pe}: ${pe} of 4`]);
  expect(lines.sort()).toEqual(expected.sort());
});

test.runIf(IS_DEBIAN).concurrent("the manual's mpirun line runs T1 on two processes", async () => {
  const [, line] = readPage('docs/reference/clusters.md').match(/^mpirun (.*)$/m);
  const words = line
    .split(' ')
    .flatMap((word) => (word === 'pgas' ? [process.execPath, CLI] : word));
  const env = { ...ENVIRONMENT, OMPI_MCA_rmaps_base_oversubscribe: '1' };
  const running = execute(OPEN_MPI[0], words, { cwd: scratch, env, timeout: 100_000 });
  expect(await outputOf(running)).toMatch(/in 2 processes[^]*Tree size = 4130071[^]*Verified/);
});

test.concurrent('by default the processes share out the cores', async () => {
  const { parameters, cluster, results } = await json('run', program('rank'));
  const cores = availableParallelism();
  expect(cluster).toEqual({ processes: 2, hosts: 1, cores });
  expect(parameters.pes).toBe(2 * Math.max(1, cores >> 1));
  expect(results).toHaveLength(parameters.pes);
});

test.concurrent("a program's trace has all PEs, on one clock", async () => {
  await outputOf(run('run', '-n', 2, '--trace', 'own.json', program('barriers'), 50));
  const { spans } = readTrace(join(scratch, 'own.json'));
  const [first, ...others] = [0, 1, 2, 3].map((pe) => spans(pe, 'barrier'));
  for (const own of others) {
    expect(own).toHaveLength(50);
    // Nobody leaves a barrier before the other has entered it. Allow a millisecond for alignment.
    own.forEach(({ start, end }, i) =>
      expect(Math.min(end, first[i].end) + 1e6).toBeGreaterThan(Math.max(start, first[i].start)),
    );
  }
});

test.concurrent('a workload counts and traces all PEs, and one process writes', async () => {
  const args = (trace) => pgasArgs('nqueens', 8, '-n', 2, '--trace', trace);
  const text = await outputOf(mpirun(MPICH, args('first.json'), { second: args('second.json') }));
  expect(text.match(/on 4 PEs in 2 processes.*\nSolutions = 92/g)).toHaveLength(1);
  expect(read('first.json').traceEvents.filter(({ name }) => name === 'thread_name')).toHaveLength(
    4,
  );
  expect(readdirSync(scratch)).not.toContain('second.json');
});

test.concurrent.each([
  ['uts', 'T1'],
  ['bpc', '--depth', 2, '--consumers', 20, '--consumer-time', '1ms'],
  ['madness', '--gaussians', 1, '--threshold', 1e-3],
  ['fib', 30],
  ['sparselu', '--tiles', 16, '--tile', 32],
  ['syn', '--depth', 4, '--task-time', '200us'],
  ['cholesky', '--size', 500, '--tile', 48, '--members', '1,2,1,2'],
  ['gemm', '--size', 500, '--tile', 48],
])('%s is right on one PE in each', async (...args) => {
  const document = await json(...args, '-n', 1);
  expect(document).toMatchObject({ verified: true, parameters: { pes: 2 } });
  expect(document.perPe).toHaveLength(2);
});

test.concurrent.each([
  ['rma', '--max-size', 16],
  ['atomics'],
  ['collectives', '--max-size', 16],
  ['locks'],
  ['queue'],
  ['sha1'],
])('bench %s runs on one PE in each', async (...args) => {
  const { parameters, rows } = await json('bench', ...args, '-n', 1, '--samples', 1);
  expect(parameters.pes).toBe(2);
  expect(rows.length).toBeGreaterThan(1);
});

test.concurrent('a title marks more PEs than cores by the count of all', async () => {
  const cores = availableParallelism();
  const text = await outputOf(run('bench', 'rma', '-n', cores, '--max-size', 4, '--samples', 1));
  expect(text).toContain(
    `put between PE 0 and PE ${2 * cores - 1}, ${2 * cores} PEs in 2 processes on mpi (more PEs than cores)`,
  );
});

test('bench steal counts the operations of a steal from another process', async () => {
  const { rows, contended } = await json('bench', 'steal', '-n', 1, '--volumes', 2, '--samples', 2);
  expect(rows.slice(0, 2)).toMatchObject([
    { queue: 'sws', ops: 3, blockingOps: 2 },
    { queue: 'sdc', ops: 6, blockingOps: 5 },
  ]);
  expect(contended[0]).toMatchObject({ thieves: 2, oversubscribed: availableParallelism() < 4 });
});

test('compare saves one result, which report can read', async () => {
  const results = await json('compare', 'nqueens:7', '-n', 2, '-q', 'sws', '-r', 1, '--no-steals');
  expect(results).toMatchObject({ complete: true, parameters: { pes: [4] } });
  expect(results.runs).toMatchObject([2, 4].map((pes) => ({ pes, verified: true })));
  const folders = readdirSync(join(scratch, 'pgas-results'));
  expect(folders).toHaveLength(1);
  const report = await outputOf(pgas('report', join(scratch, 'pgas-results', folders[0])));
  expect(report).toContain('processes: 2, hosts: 1');
  expect(report.includes('Oversubscribed')).toBe(availableParallelism() < 4);
});

test.concurrent.each([
  [['uts', '--bogus'], "unknown option '--bogus'"],
  [['uts', '--seed', 1], '--seed needs --transport sim'],
  [['uts', 'T1', '--trace', 'no/such/folder'], 'cannot write'],
])('%j is refused once', async (args, message) => {
  const { status, stderr } = await mpirun(MPICH, pgasArgs(...args));
  expect(status).toBe(2);
  expect(stderr.match(/^pgas: .*/gm)).toEqual([expect.stringContaining(message)]);
});

test('run --stats has the PEs of every process', async () => {
  const { perPe } = await json('run', '-n', 1, '--stats', inRepo('test/cli/programs/phases.js'));
  expect(perPe).toHaveLength(2);
  expect(perPe[0].tasks + perPe[1].tasks).toBe(91);
});

test("compare gives a program's pools the contenders' options", async () => {
  const flags = ['-n', 1, '-q', 'sdc,sws', '-r', 1, '--no-steals', '-o', 'own'];
  const { runs } = await json('compare', inRepo('test/cli/programs/own.js'), ...flags);
  expect(runs.map(({ program }) => JSON.parse(program.pools[0]).queue)).toEqual(['sdc', 'sws']);
  for (const run of runs)
    expect(run).toMatchObject({ pes: 2, totals: { tasks: 127 }, program: { differences: [] } });
});
