// The manual's `srun` line, as it is typed there, on a real Slurm with one host.

import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { read } from '../support/manual.js';
import { CLI, execute } from '../support/run.js';
import { ENVIRONMENT, inRepo, IS_DEBIAN, scratch } from './mpirun.js';

const UNSHARE = ['--net', '--uts', '--pid', '--mount-proc', '--kill-child'];

test.runIf(IS_DEBIAN)("the manual's srun line runs T1 on two processes", async ({ skip }) => {
  const { status } = spawnSync('unshare', [...UNSHARE, 'which', 'slurmctld', 'slurmd']);
  if (status !== 0) skip("it needs root, and Debian's slurmctld, slurmd and slurm-client");
  const [line] = read('docs/reference/clusters.md').match(/^srun .*$/m);
  const words = line
    .split(' ')
    .flatMap((word) => (word === 'pgas' ? [process.execPath, CLI] : word));

  const { stdout, stderr } = await execute(
    'unshare',
    [...UNSHARE, 'sh', inRepo('test/cluster/slurm.sh'), join(scratch, 'slurm'), ...words],
    { env: ENVIRONMENT, timeout: 100_000, killSignal: 'SIGKILL' },
  );
  expect(stdout, stderr).toMatch(/in 2 processes[^]*Tree size = 4130071[^]*Verified/);
});
