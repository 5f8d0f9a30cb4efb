import { describe, expect, test } from 'vitest';
import {
  encodeOptions,
  optionsInForce,
  parseTree,
  POOL_OPTIONS,
  PRESETS,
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
  for (const [axis, { choices }] of Object.entries(POOL_OPTIONS)) {
    if (!choices || axis === 'preset') continue;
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

test('every preset is exact on threads, and an option beside it overrides it', async () => {
  const pools = Object.keys(PRESETS).map((preset) => ({ preset }));
  expect(await runUnderEach(pools, UTS, 3)).toMatchObject(pools.map(() => EXACT));
  expect(encodeOptions({ preset: 'dq9', amount: 'half' })).toEqual(
    encodeOptions({ queue: 'sdc', lock: 'spin', amount: 'half', release: 'one', offer: 'lazy' }),
  );
  expect(encodeOptions({ preset: 'habanero', balancer: 'lifeline' })).toEqual(
    encodeOptions({ balancer: 'lifeline', offer: 'lazy' }),
  );
  expect(encodeOptions({ preset: 'glb', pollInterval: 9, queue: undefined })).toEqual(
    encodeOptions({ balancer: 'lifeline', queue: 'private', pollInterval: 9, offer: 'lazy' }),
  );
});

test.each([
  [{ preset: 'upc-distmem', balancer: 'lifeline' }, 'tree'],
  [{ preset: 'upc-sharedmem', queue: 'locked' }, 'barrier'],
])("%j drops the preset's refinements that no longer apply", (pool, termination) => {
  expect(encodeOptions(pool)).toEqual(encodeOptions({ ...pool, termination }));
  expect(optionsInForce(pool).release).toBeUndefined();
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
        // The PEs of the first node, but for its leader.
        async (pool) =>
          (await attempts(pool, { network, pes: 25 })).slice(1, 12).reduce((a, b) => a + b),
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

  test('between nodes, only leaders ask, and only the baseline is refused', async () => {
    for (const preset of ['habanero', 'habanero-baseline']) {
      const { perPe } = await simulate({ preset });
      expect(perPe.flatMap((pe, rank) => (pe.requestsSent ? [rank] : []))).toEqual([0, 4, 8]);
    }
    // With a PE to a node, every failed steal is a refusal.
    const refusals = async (preset) =>
      total(await simulate({ preset }, UTS, { network: { pesPerNode: 1 } }), 'failedSteals');
    expect(await refusals('habanero')).toBe(0);
    expect(await refusals('habanero-baseline')).toBeGreaterThan(0);
  });

  test.each(['habanero', 'habanero-baseline'])(
    '%s asks no node below the threshold',
    async (preset) => {
      const nodesUsed = async (loadThreshold) => {
        const { perPe } = await simulate({ preset, loadThreshold }, WIDE);
        return new Set(perPe.flatMap(({ tasks }, pe) => (tasks > 0 ? [pe >> 2] : []))).size;
      };
      expect(await nodesUsed(100)).toBe(3);
      // None of a node's four PEs can count more than the 400 tasks that there are.
      expect(await nodesUsed(2000)).toBe(1);
      expect(total(await simulate({ preset }, LONE), 'requestsSent')).toBe(0);
    },
  );

  test('the manager runs no task, and hands out chunks', async () => {
    const [manager, ...workers] = (await simulate({ balancer: 'sharing', chunk: 2 })).perPe;
    expect(manager.tasks).toBe(0);
    const [steals, tasks] = ['steals', 'stolenTasks'].map((key) => total({ perPe: workers }, key));
    expect(tasks / steals).toSatisfy((size) => size > 1 && size <= 2);
  });

  test('a release interval limits how much goes through the manager', async () => {
    const { perPe } = await simulate({ balancer: 'sharing', chunk: 2, releaseInterval: 5 }, UTS);
    const workers = perPe.slice(1);
    for (const { sentTasks, tasks } of workers)
      expect(sentTasks).toBeLessThanOrEqual(2 * (tasks / 5 + 1));
    expect(total({ perPe: workers }, 'sentTasks')).toBe(perPe[0].stolenTasks);
    expect(perPe[0].stolenTasks).toBeGreaterThan(0);
  });

  test('a dry manager asks for long tasks, unless the interval was chosen', async () => {
    const busiest = async (pool) =>
      Math.max(...(await simulate(pool, WIDE)).perPe.map((pe) => pe.tasks));
    expect(await busiest({ balancer: 'sharing' })).toBeLessThan(60);
    expect(await busiest({ preset: 'mpi-sharing' })).toBeGreaterThan(300);
  });

  test('each node of a hybrid gets at least half of its share, and only leaders send requests', async () => {
    const { perPe } = await simulate({ balancer: 'hybrid' }, WIDE, { pes: 12 });
    for (const first of [0, 4, 8]) {
      const [leader, ...others] = perPe.slice(first, first + 4);
      expect(total({ perPe: [leader, ...others] }, 'tasks')).toBeGreaterThan(401 / 6);
      expect([leader, ...others].map((pe) => pe.requestsSent > 0)).toEqual([
        true,
        false,
        false,
        false,
      ]);
    }
  });

  test("GLB's statistics add up, and only a private queue's victims answer random steals", async () => {
    const random = (run) => total(run, 'requestsSent') - total(run, 'lifelineRequestsSent');
    const run = await simulate({ balancer: 'lifeline', queue: 'private' });
    expect(total(run, 'sentTasks')).toBe(total(run, 'stolenTasks'));
    // A request may still be under way at the end: one random one for each PE, and four lifelines.
    const granted = total(run, 'steals') - total(run, 'lifelineSteals');
    const unanswered = random(run) - granted - total(run, 'failedSteals');
    expect(unanswered).toSatisfy((count) => count >= 0 && count <= CLUSTER.pes);
    const standing = total(run, 'lifelineRequestsReceived') - total(run, 'lifelineSteals');
    expect(standing).toSatisfy((count) => count >= 0 && count <= 4 * CLUSTER.pes);
    expect(
      Math.min(granted, total(run, 'lifelineSteals'), total(run, 'sendSeconds')),
    ).toBeGreaterThan(0);
    expect(random(await simulate({ balancer: 'lifeline' }))).toBe(0);
  });

  test('a longer polling interval makes thieves wait longer', async () => {
    const seconds = async (pollInterval) =>
      (await simulate({ balancer: 'request', pollInterval }, WIDE)).seconds;
    expect(await seconds(40)).toBeGreaterThan(1.5 * (await seconds(1)));
  });

  test('a request is forwarded at most `hops` times', async () => {
    const run = await simulate({ balancer: 'request', hops: 2 }, LONE);
    const [sent, forwarded] = ['requestsSent', 'requestsForwarded'].map((key) => total(run, key));
    expect(forwarded / sent).toSatisfy((hops) => hops > 1 && hops <= 2);
  });

  test('asking ahead of need hides the wait for an answer', async () => {
    const pool = { balancer: 'request', victim: 'last', amount: 'chunk', chunk: 2 };
    const waiting = async (stealBelow) =>
      total(await simulate({ ...pool, stealBelow }, WIDE, { pes: 2 }), 'searchSeconds');
    expect(await waiting(2)).toBeLessThan((await waiting(1)) / 2);
  });

  test('private tasks spare the central queue', async () => {
    const sent = async (preset) => total(await simulate({ preset }, UTS), 'sentTasks');
    expect(await sent('sdq1')).toBeLessThan(await sent('sq1'));
  });

  test('a release shares one task or all, but not those that are kept', async () => {
    const size = async (pool) => {
      const run = await simulate({ queue: 'sdc', ...pool }, WIDE, { pes: 2 });
      return total(run, 'stolenTasks') / total(run, 'steals');
    };
    expect(await size({ release: 'one' })).toBe(1);
    expect(await size({ release: 'all' })).toBeGreaterThan(await size({ release: 'half' }));
    expect(total(await simulate({ keep: 401 }, WIDE, { pes: 2 }), 'steals')).toBe(0);
  });

  test.each(['upc-sharedmem', 'mpi-stealing', 'upc-distmem'])(
    '%s moves only whole chunks, and none from a PE that has fewer than two',
    async (preset) => {
      const run = await simulate({ preset, chunk: 7 }, WIDE);
      const chunks = total(run, 'stolenTasks') / 7;
      expect(run.perPe.map((pe) => pe.stolenTasks % 7)).toEqual(run.perPe.map(() => 0));
      expect(chunks).toBeGreaterThan(20);
      expect(chunks > total(run, 'steals')).toBe(preset === 'upc-distmem');
      expect(total(await simulate({ preset, chunk: 201 }, WIDE), 'steals')).toBe(0);
    },
  );

  test('under the streamlined barrier, thieves probe while any PE works, and ask only for a surplus', async () => {
    const pool = { balancer: 'request', termination: 'streamlined' };
    expect(total(await simulate(pool, LONE), 'requestsSent')).toBe(0);
    expect(Math.min(...(await attempts(pool)).slice(1))).toBeGreaterThan(3 * CLUSTER.pes);
    expect(total(await simulate(pool), 'failedSteals')).toBeLessThan(
      total(await simulate({ balancer: 'request' }), 'failedSteals'),
    );
  });

  test.each(['upc-sharedmem', 'upc-distmem'])('%s spreads forks', async (preset) => {
    const run = await simulate({ preset, chunk: 2 }, workloadOf('fib:20'));
    expect(run.errors).toEqual([]);
    expect(total(run, 'steals')).toBeGreaterThan(5);
  });

  test('a pool pays the network for each poll, if it has an interval', async () => {
    const extraPolls = async (pool) => {
      const run = (pollNs) => simulate(pool, WIDE, { pes: 2, network: { pollNs } });
      return ((await run(1e5)).seconds - (await run(0)).seconds) / 1e-4;
    };
    expect(await extraPolls({ balancer: 'request' })).toBe(0);
    // Each PE has about 200 tasks, and also polls when it has none.
    const polls = await extraPolls({ balancer: 'request', pollInterval: 4 });
    expect(polls).toSatisfy((count) => count >= 50 && count < 100);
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

  test.each([
    { balancer: 'lifeline', queue: 'locked' },
    { balancer: 'sharing' },
    { balancer: 'hybrid' },
    { preset: 'glb-hybrid' },
  ])('the defaults that are shown for %j are those that run', async (pool) => {
    expect(await simulate(optionsInForce(pool))).toEqual(await simulate(pool));
  });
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
  [{ between: 'nodes' }, /need the request or success-only balancer/],
  [{ balancer: 'request', loadThreshold: 2 }, /needs requests between nodes/],
  [{ queue: 'sdc', chunkGrowth: 2 }, /only under the hierarchical amount/],
  [{ balancer: 'success-only', victim: 'last' }, /has no last one/],
  [{ balancer: 'lifeline', termination: 'barrier' }, /wait to be sent work/],
  [{ termination: 'streamlined' }, /rests on the probes/],
  [{ release: 'chunks' }, /whole chunks need/],
  [{ randomSteals: 2 }, /belong to the lifeline/],
  [{ balancer: 'request', dimensions: 2 }, /belong to the lifeline/],
  [{ balancer: 'sharing', chunk: 0 }, /chunk must be an integer from 1/],
  [{ queue: 'private' }, /choose the request balancer/],
  [{ balancer: 'lifeline', queue: 'private', lock: 'spin' }, /takes no lock/],
  [{ balancer: 'central', amount: 'chunk' }, /no amount to choose/],
  [{ queue: 'locked', release: 'one' }, /needs a split queue/],
  [{ release: 'all' }, /needs the sdc queue/],
  [{ balancer: 'request', keep: 1 }, /needs a split queue, or the central/],
  [{ pollInterval: 8 }, /no interval to choose/],
  [{ balancer: 'request', releaseInterval: 8 }, /belongs to the sharing/],
  [{ balancer: 'lifeline', hops: 1 }, /only the request balancer/],
  [{ balancer: 'request', hops: 256 }, /hops must be an integer from 0 to 255/],
  [{ preset: 'sq1', victim: 'last' }, /no victim to choose \(the preset sq1 is/],
  [{ preset: 'cilk' }, /preset must be one of sws, scioto/],
  [{ balancer: 'gossip' }, /must be one of stealing, lifeline/],
])('%j is refused', (options, reason) => {
  expect(() => encodeOptions(options)).toThrow(
    expect.objectContaining({ code: 'BAD_OPTION', message: expect.stringMatching(reason) }),
  );
});

test('the table of options has each code once, and its rules name only choices that exist', () => {
  const rows = Object.entries(POOL_OPTIONS);
  const codes = rows.flatMap(([, { code }]) => code ?? []).sort((a, b) => a - b);
  expect(codes).toEqual([...encodeOptions({}).keys()]);
  for (const [name, { saved = {}, refused = [] }] of rows) {
    for (const { choices, when, unless } of [saved, ...refused]) {
      const plain = choices?.filter((choice) => choice !== 'function');
      const named = [plain && { [name]: plain }, when, unless].filter(Boolean);
      for (const [option, values] of named.flatMap(Object.entries))
        expect([...Object.keys(POOL_OPTIONS[option].choices), 'function']).toEqual(
          expect.arrayContaining(values),
        );
    }
  }
});

test.each([
  [{}, { queue: 'sws', victim: 'random', amount: 'half' }],
  [{ queue: 'locked' }, { lock: 'spin', victim: 'random', amount: 'half' }],
  [{ balancer: 'sharing' }, { amount: 'chunk', chunk: 8 }],
  [{ balancer: 'central' }, {}],
  [{ balancer: 'hybrid' }, { queue: 'sws', amount: 'half', randomSteals: 1, stealBelow: 2 }],
  [{ balancer: 'hybrid', queue: 'private' }, { randomSteals: 1 }],
])('%j is saved with the defaults that apply to it', (options, defaults) => {
  const always = { balancer: 'stealing', termination: 'tree' };
  expect(optionsInForce(options)).toEqual({ ...always, ...defaults, ...options });
});
