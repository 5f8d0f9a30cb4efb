// Two hosts, as far as MPI can tell: network namespaces that only a veth pair joins.

import { execFileSync, spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { expectExactTrees } from './jobs.js';
import { HAS_OPEN_MPI, jsonOf, mpirun, OPEN_MPI, pgasArgs, scratch } from './mpirun.js';

const HOSTS = [1, 2].map((n) => ({ name: `pgas-${process.pid}-${n}`, address: `192.0.2.${n}` }));
const [near, far] = HOSTS;
const ip = (line) => execFileSync('ip', line.split(' '), { encoding: 'utf8' });

/** Stands in for ssh: its arguments are a host and a command. */
const AGENT = `#!/bin/sh
shift
exec ip netns exec ${far.name} unshare --uts sh -c "hostname ${far.name}; $*"
`;

test('T1 and T3 are exact across two network namespaces', async ({ skip }) => {
  if (!HAS_OPEN_MPI) skip('it needs Open MPI');
  for (const { name } of HOSTS) {
    const { status, stderr, error } = spawnSync('ip', ['netns', 'add', name]);
    if (status !== 0) skip(`it needs iproute2 and root: ${error?.message ?? stderr}`.trim());
    onTestFinished(() => void ip(`netns delete ${name}`));
  }
  ip(`-n ${near.name} link add wire type veth peer name wire netns ${far.name}`);
  for (const { name, address } of HOSTS) {
    ip(`-n ${name} address add ${address}/24 dev wire`);
    for (const device of ['lo', 'wire']) ip(`-n ${name} link set ${device} up`);
  }
  const agent = join(scratch, 'agent');
  writeFileSync(agent, AGENT, { mode: 0o755 });
  const launcher = [
    ...['ip', 'netns', 'exec', near.name, ...OPEN_MPI],
    ...['--host', `${near.address},${far.address}`, '--mca', 'plm_rsh_agent', agent],
    ...['oob', 'btl'].flatMap((layer) => ['--mca', `${layer}_tcp_if_include`, 'wire']),
  ];

  await expectExactTrees(launcher);
  const { cluster } = await jsonOf(mpirun(launcher, pgasArgs('nqueens', 6, '-n', 1, '--json')));
  expect(cluster).toMatchObject({ processes: 2, hosts: 2 });
});
