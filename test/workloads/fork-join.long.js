import { expect, test } from 'vitest';
import { runWorkload, workloadOf } from '../../dist/internal.js';

const JOBS = [
  { pes: 3, pool: {} },
  { pes: 2, pool: { queue: 'sdc', capacity: 4 } },
  { pes: 12, pool: { balancer: 'lifeline' }, transport: 'sim', seed: 3 },
];
const CASES = [
  ['fib:22', { value: 17_711, tasks: 28_657 }],
  ['fib:22,cut-off=20', { value: 17_711, tasks: 3 }],
  ['sparselu:tiles=12,tile=5', { filledTiles: 84 }],
  ['syn:depth=4,branching=3', { nodes: 121, tasks: 121 }],
  ['syn:depth=4,branching=3,model=INDEPENDENT', { nodes: 121, tasks: 121 }],
];

test.each(CASES.flatMap(([spec, answer]) => JOBS.map((job) => [spec, job, answer])))(
  '%s is right on %j',
  async (spec, job, answer) => {
    expect(await runWorkload(workloadOf(spec), job)).toMatchObject({ answer, errors: [] });
  },
);

test.each([
  ['fib:0', { value: 0, tasks: 1 }],
  ['sparselu:tiles=1,tile=7', { filledTiles: 1, tasks: 1 }],
  ['syn:depth=0,task-time=0', { nodes: 1, overhead: null }],
])('%s is a lone root', async (spec, answer) => {
  const run = await runWorkload(workloadOf(spec), { pes: 2, pool: {} });
  expect(run).toMatchObject({ answer, errors: [] });
});

test("on one simulated PE, Syn takes its tasks' time and little more", async () => {
  const job = { pes: 1, pool: {}, transport: 'sim' };
  const { answer } = await runWorkload(workloadOf('syn:depth=4,task-time=1ms'), job);
  expect(answer.idealSeconds).toBeCloseTo(0.341, 2);
  expect(Math.abs(answer.overhead)).toBeLessThan(0.001);
});

test.each([
  ['fib:10', [54], 89, /^value is 54, not 55$/],
  ['fib:10', [55], 88, /^tasks is 88, not 89$/],
  ['sparselu:tiles=2', [4, 0], 4, /^checksum is 0, not \d+$/],
  ['syn:depth=1', [5, 1, 9], 5, /^checksum is 9, not 10$/],
])('%s reports a wrong answer', (spec, results, tasks, message) => {
  const { errors } = workloadOf(spec).summarise([{ results, statistics: { tasks } }]);
  expect(errors).toEqual([expect.stringMatching(message)]);
});

test.each([
  ['fib:78', /n must be an integer from 0 to 77/],
  ['sparselu:tiles=500', /at most 10000, to be checked, not 12000/],
  ['syn:depth=40', /fewer than 2\^53 nodes/],
  ['syn:model=flat', /model must be one of nested, independent, not "flat"/],
])('%s is refused', (spec, message) => {
  expect(() => workloadOf(spec)).toThrow(message);
});

test("a simulated PE's full stack is a coded error", async () => {
  const job = { pes: 2, pool: {}, transport: 'sim', heapBytes: 2 ** 16 };
  const deep = workloadOf('syn:depth=10,branching=32');
  await expect(runWorkload(deep, job)).rejects.toMatchObject({ code: 'TOO_DEEP' });
});
