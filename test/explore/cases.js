// What is explored. A case is a scenario of scenarios.as.ts, its arguments, and how far to search:
// `bounds` has the preemptions and `samples` the random schedules, of a quick run and a long one.

import { abi } from '../../dist/internal.js';

const { Amount, Balancer, LockKind, LockScheme, Option, Queue, Release, Termination, Victim } = abi;
const { Between, GpuSteal } = abi;

const SWS = [[Option.Queue, Queue.Sws]];
const sdc = (scheme) => [
  [Option.Queue, Queue.Sdc],
  [Option.Lock, scheme],
];

const WHOLE_CHUNKS = [
  [Option.Release, Release.Chunks],
  [Option.Chunk, 2],
];

/** Each list of `[Option, value]` is put through every pool scenario. Add new balancers here. */
const POOLS = {
  sws: SWS,
  sdc: sdc(LockScheme.Aborting),
  'sdc-ticket': sdc(LockScheme.Ticket),
  locked: [[Option.Queue, Queue.Locked]],
  bounded: [[Option.Queue, Queue.Bounded]],
  chunks: [
    ...sdc(LockScheme.Aborting),
    [Option.Amount, Amount.Chunk],
    [Option.Victim, Victim.Last],
  ],
  hierarchy: [
    ...sdc(LockScheme.Aborting),
    [Option.Amount, Amount.Hierarchical],
    [Option.Victim, Victim.Hierarchical],
  ],
  ring: [[Option.Termination, Termination.Ring]],
  barrier: [[Option.Termination, Termination.Barrier]],
  lifeline: [[Option.Balancer, Balancer.Lifeline]],
  'lifeline-sdc': [[Option.Balancer, Balancer.Lifeline], ...sdc(LockScheme.Aborting)],
  hybrid: [[Option.Balancer, Balancer.Hybrid]],
  request: [[Option.Balancer, Balancer.Request]],
  'success-only': [
    [Option.Balancer, Balancer.SuccessOnly],
    [Option.Termination, Termination.Ring],
  ],
  streamlined: [
    [Option.Balancer, Balancer.Request],
    [Option.Termination, Termination.Streamlined],
  ],
  sharing: [[Option.Balancer, Balancer.Sharing]],
};

/** These recombine the protocols above, or add one, so fewer scenarios are enough. */
const VARIANTS = {
  glb: [
    [Option.Balancer, Balancer.Lifeline],
    [Option.Queue, Queue.Private],
    [Option.PollInterval, 2],
  ],
  'node-queues': [
    [Option.Balancer, Balancer.Hybrid],
    [Option.Queue, Queue.Private],
  ],
  forwarded: [
    [Option.Balancer, Balancer.Request],
    [Option.Victim, Victim.Last],
    [Option.Hops, 2],
    [Option.StealBelow, 2],
  ],
  'nodes-success-only': [
    [Option.Balancer, Balancer.SuccessOnly],
    [Option.Between, Between.Nodes],
  ],
  'nodes-request': [
    [Option.Balancer, Balancer.Request],
    [Option.Between, Between.Nodes],
  ],
  'most-loaded': [
    [Option.Balancer, Balancer.Lifeline],
    [Option.Victim, Victim.MostLoaded],
  ],
  central: [[Option.Balancer, Balancer.Central]],
  'release-all': [...sdc(LockScheme.Spin), [Option.Release, Release.All], [Option.Keep, 1]],
  'whole-chunks': [
    ...sdc(LockScheme.Spin),
    ...WHOLE_CHUNKS,
    [Option.Termination, Termination.Barrier],
  ],
  'probed-chunks': [...POOLS.streamlined, ...WHOLE_CHUNKS],
  ahead: [
    [Option.Release, Release.One],
    [Option.StealBelow, 3],
  ],
};

const queue = (options, { slots, rounds, tasks, attempts }, bounds) => ({
  scenario: 'queueScenario',
  pes: 3,
  options: [[Option.Capacity, slots], ...options],
  args: [rounds, tasks, attempts],
  bounds,
  samples: [500, 20_000],
});

const lock = (kind, pes, rounds, bounds) => ({
  scenario: 'lockScenario',
  pes,
  args: [kind, rounds],
  fair: kind !== LockKind.Spin,
  bounds,
  samples: [300, 10_000],
});

function pool(options, shape, bounds) {
  const {
    pes,
    slots = 4,
    roots = 1,
    depth,
    children,
    mailed = 0,
    pinned = 0,
    cancelAt = 0,
  } = shape;
  return {
    scenario: 'poolScenario',
    pes,
    options: [[Option.Capacity, slots], ...options],
    args: [roots, depth, children, mailed, pinned, cancelAt],
    bounds,
    samples: [300, 10_000],
  };
}

const scenario = (name, options, pes, args) => ({
  ...pool(options, { pes }),
  scenario: name,
  args,
});

/** Steal requests keep several writes in flight, which makes far too many schedules to try them all. */
const boundsOf = (options) =>
  options.some(([option]) => option === Option.Balancer) ? undefined : [1, 2];

const poolCases = ([name, options]) => [
  [`pool-${name}-pair`, pool(options, { pes: 2, depth: 1, children: 3 }, boundsOf(options))],
  [`pool-${name}`, pool(options, { pes: 3, depth: 2, children: 3 })],
  [`pool-${name}-five`, pool(options, { pes: 5, slots: 8, depth: 2, children: 4 })],
  [`pool-${name}-mail`, pool(options, { pes: 4, depth: 2, children: 3, mailed: 1, pinned: 1 })],
  [`counter-${name}-pair`, scenario('counterScenario', options, 2, [2])],
  [`counter-${name}`, scenario('counterScenario', options, 3, [3])],
  [`join-${name}-pair`, scenario('joinScenario', options, 2, [1, 0])],
  [`join-${name}`, scenario('joinScenario', options, 3, [3, 0])],
  [`join-${name}-at`, scenario('joinScenario', options, 3, [2, 1])],
  [`scope-${name}`, scenario('scopeScenario', options, 3, [2, 0])],
  [`scope-${name}-cancel`, scenario('scopeScenario', options, 3, [3, 10])],
  [`resize-${name}`, scenario('resizeScenario', options, 4, [2, 8, 0, 0])],
  [`resize-${name}-back`, scenario('resizeScenario', options, 3, [1, 5, 20, 1])],
  // More than an inbox holds.
  [`pool-${name}-flood`, pool(options, { pes: 3, roots: 2, depth: 1, children: 20, pinned: 20 })],
  [`pool-${name}-cancel`, pool(options, { pes: 3, depth: 3, children: 3, mailed: 1, cancelAt: 7 })],
];

const variantCases = ([name, options]) =>
  poolCases([name, options]).filter(([id]) => !/^counter|-(pair|at|cancel)$/.test(id));

const progress = (options, { pes, errands, holder = 0, busy, neverDry = false }) => ({
  ...scenario('progressScenario', options, pes, [errands, holder, busy, Number(neverDry)]),
  samples: [100, 3000],
});

/** With no timeouts, a wake-up that is lost leaves the PEs stuck. */
const waking = (pes, errands) => ({
  ...scenario('wakeScenario', [[Option.Capacity, 8]], pes, [errands]),
  pesPerNode: pes,
  noTimeouts: true,
});

/** With 80 tasks, a steal is more than an inbox holds. */
const deviceCases = (kind) =>
  ['sws', 'sdc', 'ring', 'barrier', 'lifeline', 'request', 'sharing'].map((name) => [
    `device-${kind.toLowerCase()}-${name}`,
    scenario('deviceScenario', [...POOLS[name], [Option.GpuSteal, GpuSteal[kind]]], 5, [
      name === 'ring' ? 80 : 30,
    ]),
  ]);

const ONE_ROUND = { slots: 8, rounds: 1, tasks: 6, attempts: 1 };
/** Enough for the ring to wrap and spill, and for an epoch's number to come round again. */
const LAPS = { slots: 4, rounds: 3, tasks: 4, attempts: 2 };
/** More attempts than the narrowed counter can count. */
const WRAP = { slots: 4, rounds: 1, tasks: 4, attempts: 18 };

export const CASES = {
  sws: queue(SWS, ONE_ROUND, [3, 5]),
  'sws-epochs': queue(SWS, LAPS, [2, 3]),
  'sws-wrap': queue(SWS, WRAP, [1, 2]),
  'sdc-aborting': queue(sdc(LockScheme.Aborting), ONE_ROUND, [2, 3]),
  'sdc-spin': queue(sdc(LockScheme.Spin), ONE_ROUND, [1, 2]),
  'sdc-ticket': queue(sdc(LockScheme.Ticket), ONE_ROUND, [1, 2]),
  'sdc-laps': queue(sdc(LockScheme.Aborting), LAPS, [1, 2]),
  'lock-spin': lock(LockKind.Spin, 3, 1, [1, 3]),
  'lock-ticket': lock(LockKind.Ticket, 3, 1, [1, 3]),
  'lock-mcs': lock(LockKind.Mcs, 3, 1, [1, 3]),
  'lock-ticket-four': lock(LockKind.Ticket, 4, 3),
  'lock-mcs-four': lock(LockKind.Mcs, 4, 3),
  inputs: scenario('inputsScenario', SWS, 3, [3]),
  ...Object.fromEntries(Object.entries(POOLS).flatMap(poolCases)),
  ...Object.fromEntries(Object.entries(VARIANTS).flatMap(variantCases)),
  ...Object.fromEntries(['GpuEnded', 'DoubleEnded'].flatMap(deviceCases)),
  'wake-pair': { ...waking(2, 1), bounds: [1, 2] },
  wake: waking(4, 3),
  'loop-pair': { ...scenario('loopScenario', [], 2, [14, 1]), bounds: [1, 2] },
  loop: scenario('loopScenario', [], 3, [40, 1]),
  'loop-grain': scenario('loopScenario', [], 4, [61, 3]),
  'progress-ahead': progress(VARIANTS.ahead, { pes: 2, errands: 1, busy: 1, neverDry: true }),
  'progress-glb': progress(VARIANTS.glb, { pes: 2, errands: 3, busy: 1 }),
  'progress-forwarded': progress(VARIANTS.forwarded, { pes: 4, errands: 4, busy: 3 }),
  'progress-hybrid': progress(POOLS.hybrid, { pes: 3, errands: 3, holder: 1, busy: 2 }),
  'progress-node-queues': progress(VARIANTS['node-queues'], { pes: 3, errands: 1, busy: 1 }),
  'progress-streamlined': progress(POOLS.streamlined, { pes: 3, errands: 3, busy: 1 }),
  'progress-sharing': progress(POOLS.sharing, { pes: 3, errands: 3, holder: 1, busy: 2 }),
};

/** Rare schedules that show a known race, by their seeds. Even the shortest search runs them. */
export const REGRESSION_SEEDS = { 'pool-forwarded-five': [123], 'progress-hybrid': [1331] };
