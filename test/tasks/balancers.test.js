import { describe, expect, test } from 'vitest';
import {
  CHOICES,
  encodeOptions,
  optionsInForce,
  parseTree,
  runWorkload,
  utsWorkload,
  workloadOf,
} from '../../dist/internal.js';
import { POOL_CHOICES } from '../support/pool-choices.js';
import { referenceUts } from '../support/reference-uts.js';
import { runUnderEach } from '../support/workloads.js';
import { thinned } from '../support/size.js';

const TREE = parseTree(undefined, { t: 1, a: 3, d: 5, b: 4, r: 19 });
const UTS = utsWorkload(TREE);
const EXACT = { answer: referenceUts(TREE) };
const BPC = workloadOf('bpc:depth=4,consumers=40,consumer-time=20us,producer-time=1us');
/** Nodes of 4, 4 and 3 PEs. */
const CLUSTER = { heapBytes: 2 ** 20, transport: 'sim', pes: 11, network: { pesPerNode: 4 } };

const total = ({ perPe }, key) => perPe.reduce((sum, pe) => sum + pe[key], 0);
const fruitless = (run) => total(run, 'failedSteals') + total(run, 'abortedSteals');

/** A simulated run is repeatable, so tests share it. */
const runs = new Map();
function simulate(pool, workload = BPC, changes = {}) {
  const key = JSON.stringify([pool, workload.label, changes]);
  if (!runs.has(key)) runs.set(key, runWorkload(workload, { ...CLUSTER, ...changes, pool }));
  return runs.get(key);
}

test('no choice goes untested', () => {
  const all = [{}, ...POOL_CHOICES].map(optionsInForce);
  for (const [axis, choices] of Object.entries(CHOICES)) {
    expect(all.map((options) => options[axis])).toEqual(
      expect.arrayContaining(Object.keys(choices)),
    );
  }
});

test.each([
  [UTS.name, UTS, EXACT],
  [BPC.name, BPC, { errors: [] }],
])('%s is exact on threads under every choice', async (_, workload, exact) => {
  const runs = await runUnderEach(POOL_CHOICES, workload, 3);
  POOL_CHOICES.forEach((pool, i) => expect(runs[i], JSON.stringify(pool)).toMatchObject(exact));
});

test.each(thinned(POOL_CHOICES, 3))(
  '%j is exact on a simulated cluster, and reaches every node',
  async (pool) => {
    expect(await simulate(pool, UTS)).toMatchObject(EXACT);
    const { errors, perPe } = await simulate(pool);
    expect(errors).toEqual([]);
    const nodes = perPe.flatMap(({ tasks }, pe) => (tasks > 0 ? [pe >> 2] : []));
    expect(new Set(nodes).size).toBe(3);
  },
);

describe('on a simulated cluster', () => {
  const WIDE = workloadOf('bpc:depth=1,consumers=400,consumer-time=20us,producer-time=0');
  // One PE is busy for long, and has nothing to give.
  const LONE = workloadOf('bpc:depth=0,producer-time=500us');
  const attempts = async (pool, changes) =>
    (await simulate(pool, LONE, changes)).perPe.map((pe) => pe.failedSteals + pe.abortedSteals);

  test('a lifeline thief tries w times, where a plain one goes on', async () => {
    expect(Math.max(...(await attempts({ balancer: 'lifeline', randomSteals: 3 })))).toBe(3);
    expect(Math.max(...(await attempts({})))).toBeGreaterThan(30);
    expect(fruitless(await simulate({ balancer: 'lifeline' }))).toBeLessThan(
      fruitless(await simulate({})) / 2,
    );
  });

  test('a slow network delays a hierarchical thief less, and a hybrid one least', async () => {
    const network = { pesPerNode: 12, latencyNs: 200_000 };
    const [random, near, hybrid] = await Promise.all(
      [{}, { victim: 'hierarchical' }, { balancer: 'hybrid' }].map(
        async (pool) => (await attempts(pool, { network, pes: 25 }))[5],
      ),
    );
    expect(near).toBeGreaterThan(random);
    expect(hybrid).toBeGreaterThan(3 * near);
  });

  test('a thief that goes back to its last victim misses less', async () => {
    const one = { queue: 'sdc', amount: 'chunk', chunk: 1 };
    expect(fruitless(await simulate({ ...one, victim: 'last' }, WIDE))).toBeLessThan(
      fruitless(await simulate(one, WIDE)) / 2,
    );
  });

  test('a chunk steal takes a chunk, and a hierarchical one does so within a node', async () => {
    const size = async (amount, changes) => {
      const run = await simulate({ queue: 'sdc', amount, chunk: 3 }, WIDE, changes);
      return total(run, 'stolenTasks') / total(run, 'steals');
    };
    expect(await size('chunk')).toSatisfy((tasks) => tasks > 2 && tasks <= 3);
    expect(await size('hierarchical', { network: { pesPerNode: 11 } })).toBeLessThanOrEqual(3);
    expect(await size('hierarchical', { network: { pesPerNode: 1 } })).toBeGreaterThan(3);
  });

  test('a request may be refused, but never a success-only one', async () => {
    const request = await simulate({ balancer: 'request', victim: 'last' });
    const successOnly = await simulate({ balancer: 'success-only', amount: 'chunk', chunk: 2 });
    expect(total(request, 'failedSteals')).toBeGreaterThan(0);
    expect(total(successOnly, 'failedSteals')).toBe(0);
    expect(total(successOnly, 'steals')).toBeGreaterThan(10);
  });

  test('the manager runs no task, and hands out chunks', async () => {
    const [manager, ...workers] = (await simulate({ balancer: 'sharing', chunk: 2 })).perPe;
    expect(manager.tasks).toBe(0);
    const [steals, tasks] = ['steals', 'stolenTasks'].map((key) => total({ perPe: workers }, key));
    expect(tasks / steals).toSatisfy((size) => size > 1 && size <= 2);
  });

  test('a PE waits in the barrier after one round of steals', async () => {
    expect(Math.max(...(await attempts({ termination: 'barrier' })))).toBeLessThan(3 * CLUSTER.pes);
  });

  test('the token visits PEs one by one, so it ends a run later than the tree', async () => {
    const seconds = async (termination) =>
      (await simulate({ termination }, workloadOf('nqueens:1'), { pes: 31 })).seconds;
    expect(await seconds('ring')).toBeGreaterThan(2 * (await seconds('tree')));
  });

  test('the locked queue makes its owner pay for every task', async () => {
    const seconds = async (queue) => (await simulate({ queue }, UTS, { pes: 1 })).seconds;
    expect(await seconds('locked')).toBeGreaterThan(await seconds('sdc'));
  });

  test.each([{ balancer: 'lifeline', queue: 'locked' }, { balancer: 'sharing' }])(
    'the defaults that are shown for %j are those that run',
    async (pool) => {
      expect(await simulate(optionsInForce(pool))).toEqual(await simulate(pool));
    },
  );
});

test.each([
  [{ balancer: 'request', queue: 'sws' }, /no queue or lock to choose/],
  [{ balancer: 'sharing', lock: 'spin' }, /no queue or lock to choose/],
  [{ lock: 'spin' }, /SWS takes no lock/],
  [{ queue: 'locked', lock: 'aborting' }, /choose spin or ticket/],
  [{ amount: 'chunk' }, /fixes its own amounts/],
  [{ balancer: 'sharing', amount: 'half' }, /always moves chunks/],
  [{ queue: 'sdc', chunk: 4 }, /a chunk size needs/],
  [{ balancer: 'hybrid', victim: 'last' }, /no victim to choose/],
  [{ balancer: 'sharing', victim: 'hierarchical' }, /no victim to choose/],
  [{ balancer: 'success-only', victim: 'last' }, /has no last one/],
  [{ balancer: 'lifeline', termination: 'barrier' }, /wait to be sent work/],
  [{ randomSteals: 2 }, /belong to the lifeline/],
  [{ balancer: 'request', dimensions: 2 }, /belong to the lifeline/],
  [{ balancer: 'sharing', chunk: 0 }, /chunk must be an integer from 1/],
  [{ balancer: 'gossip' }, /must be one of stealing, lifeline/],
])('%j is refused', (options, reason) => {
  expect(() => encodeOptions(options)).toThrow(
    expect.objectContaining({ code: 'BAD_OPTION', message: expect.stringMatching(reason) }),
  );
});
