import { expect, test } from 'vitest';
import { CLI, node } from '../support/run.js';

const withoutMpi = (...args) => node([CLI, 'nqueens', '6', ...args], { env: { PATH: '' } });

test('without MPI, --transport mpi says what to install, and threads still run', async () => {
  const { status, stdout, stderr } = await withoutMpi('--transport', 'mpi');
  expect([status, stdout]).toEqual([2, '']);
  expect(stderr).toMatch(/^pgas: .*mpicc was not found.*apt install openmpi-bin.*\n$/);
  expect(await withoutMpi()).toMatchObject({ status: 0 });
});
