// Two processes, each with a device of its own.

import { test } from 'vitest';
import { inRepo, mpirun, outputOf, SHARED_MEMORY } from '../cluster/mpirun.js';
import { CLI } from '../support/run.js';

test('the cases for tiles pass when each PE is a process', () => {
  const args = [CLI, 'run', '--transport', 'mpi', '-n', 1, inRepo('test/gpu/program.js'), 'tiles'];
  return outputOf(mpirun(SHARED_MEMORY, args));
});
