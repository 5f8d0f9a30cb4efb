// What the race explorer leaves out: a pool's later runs, after one that ended and one that was
// cancelled with steal requests, pushed tasks and tokens under way.

import { expect, test } from 'vitest';
import { launch } from 'wasm-pgas';

const PROGRAM = new URL('./stress-program.js', import.meta.url);
const POOLS = [
  { termination: 'ring' },
  { termination: 'barrier' },
  { queue: 'locked', termination: 'barrier' },
  { queue: 'bounded', victim: 'last' },
  { balancer: 'lifeline' },
  { balancer: 'lifeline', queue: 'locked', termination: 'ring' },
  { balancer: 'lifeline', queue: 'bounded', dimensions: 1 },
  { balancer: 'hybrid', queue: 'sdc' },
  { balancer: 'request', amount: 'chunk' },
  { balancer: 'success-only', termination: 'ring' },
  { balancer: 'sharing' },
];
const optionSets = POOLS.flatMap((pool) => [4, 64].map((capacity) => ({ ...pool, capacity })));

test.each([
  { pes: 2 },
  { pes: 7 },
  { pes: 4, transport: 'sim', seed: 1, network: { pesPerNode: 2 } },
])('every balancer runs, cancels and runs again: %j', async (job) => {
  const args = { optionSets, enoughStolen: 1, firstSeed: 1000 * job.pes };
  const [stolen] = await launch(PROGRAM, { ...job, args });
  expect(Math.min(...stolen)).toBeGreaterThan(0);
});
