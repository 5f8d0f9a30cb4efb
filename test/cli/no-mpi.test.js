import { expect, test } from 'vitest';
import { CLI, node, programOf } from '../support/run.js';

const withoutMpi = (...args) => node([CLI, 'nqueens', '6', ...args], { env: { PATH: '' } });

test('without MPI, --transport mpi says what to install, and threads still run', async () => {
  const { status, stdout, stderr } = await withoutMpi('--transport', 'mpi');
  expect([status, stdout]).toEqual([2, '']);
  expect(stderr).toMatch(/^pgas: .*mpicc was not found.*apt install openmpi-bin.*\n$/);
  expect(await withoutMpi()).toMatchObject({ status: 0 });
});

test.each(['OMPI_COMM_WORLD_SIZE', 'PMI_SIZE', 'SLURM_STEP_NUM_TASKS'])(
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

test.each([
  ['launch', { OMPI_COMM_WORLD_SIZE: '4' }, undefined, true],
  ['start', { SLURM_NTASKS: '4', PMIX_RANK: '0' }, undefined, true],
  ['launch', { PMI_SIZE: '4' }, 'threads', false],
  ['launch', { SLURM_NTASKS: '4' }, undefined, false],
])('%s under %o, with the transport %s, warns once: %s', async (name, env, transport, warns) => {
  const args = [
    programOf(name === 'start' ? () => ({ method() {} }) : () => 0),
    { pes: 1, transport },
  ];
  const script = `import { ${name} } from 'wasm-pgas';
    for (let i = 0; i < 2; i++) await (await ${name}(...${JSON.stringify(args)})).close?.();`;
  const { status, stderr } = await node(['--input-type=module', '--eval', script], { env });
  expect(stderr).toMatch(
    warns ? /^wasm-pgas: warning: each of these 4 .*transport: 'mpi'.*\n$/ : /^$/,
  );
  expect(status).toBe(0);
});
