// Steals between hosts. A process has one host, so this needs MPI, and is skipped without it.

import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';

const hasMpi = !spawnSync('mpirun.openmpi', ['--version']).error;
const { inRepo, jsonOf, mpirun, pgasArgs, SHARED_MEMORY } = hasMpi
  ? await import('../cluster/mpirun.js')
  : {};

test.runIf(hasMpi)("only gpuSteal moves a device's tasks, and each runs once", async () => {
  const args = pgasArgs('run', '-n', 1, '--json', inRepo('test/gpu/hosts.js'));
  const { results } = await jsonOf(mpirun(SHARED_MEMORY, args));
  expect(results[0]).toEqual({ none: [0, 0, 0], gpuEnded: [1, 0, 0], doubleEnded: [1, 0, 0] });
});
