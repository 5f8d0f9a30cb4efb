import { expect, test } from 'vitest';
import { CLI, node } from '../support/run.js';

const withoutMpi = (...args) => node([CLI, 'nqueens', '6', ...args], { env: { PATH: '' } });

test('without MPI, --transport mpi says what to install, and threads still run', async () => {
  const { status, stdout, stderr } = await withoutMpi('--transport', 'mpi');
  expect([status, stdout]).toEqual([2, '']);
  expect(stderr).toMatch(/^pgas: .*mpicc was not found.*apt install openmpi-bin.*\n$/);
  expect(await withoutMpi()).toMatchObject({ status: 0 });
});

test.each(['OMPI_COMM_WORLD_SIZE', 'PMI_SIZE'])(
  'where %s shows a launcher, leaving out --transport gets a warning',
  async (name) => {
    const launched = (size, ...args) =>
      node([CLI, 'nqueens', '6', ...args], { env: { [name]: size } });
    expect(await launched('4')).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/^pgas: warning: each of these 4 .*--transport mpi.*\n$/),
    });
    expect(await launched('4', '--transport', 'threads')).toMatchObject({ status: 0, stderr: '' });
    expect(await launched('1')).toMatchObject({ status: 0, stderr: '' });
  },
);
