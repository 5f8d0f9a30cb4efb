// Two processes, each with a device of its own. These tests share a file, because mpirun.js removes
// its working directory after the first file that imports it.

import { expect, test } from 'vitest';
import { inRepo, jsonOf, mpirun, outputOf, pgasArgs, SHARED_MEMORY } from '../cluster/mpirun.js';
import { CLI } from '../support/run.js';

test('the cases for tiles pass when each PE is a process', () => {
  const args = [CLI, 'run', '--transport', 'mpi', '-n', 1, inRepo('test/gpu/program.js'), 'tiles'];
  return outputOf(mpirun(SHARED_MEMORY, args));
});

test("only gpuSteal moves a device's tasks, and each runs once", async () => {
  const args = pgasArgs('run', '-n', 1, '--json', inRepo('test/gpu/hosts.js'));
  const { results } = await jsonOf(mpirun(SHARED_MEMORY, args));
  expect(results[0]).toEqual({ none: [0, 0, 0], gpuEnded: [1, 0, 0], doubleEnded: [1, 0, 0] });
});
