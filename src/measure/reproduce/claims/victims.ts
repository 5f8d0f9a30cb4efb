// The papers on whom to ask: HotSLAW's hierarchy, and success-only stealing.

import type { TaskPoolOptions } from '../../../tasks/options.js';
import { NETWORKS } from '../../../transport/sim/network.js';
import { mean } from '../../arithmetic.js';
import { type Claim, type Experiment, type Lookup, gainOf, grid } from '../claim.js';
import { runOn } from '../trials.js';
import { binomial, geometric, smallerTree, threadPes } from './setups.js';

const HOTSLAW: TaskPoolOptions = { preset: 'hotslaw' };

const SUITE = ['Fibonacci', 'N-Queens', 'Geometric UTS', 'Binomial UTS', 'SparseLU'];

function meanGain(at: Lookup): number {
  const logs = SUITE.map((_, i) => Math.log(at('random, half', i).ms / at('hierarchical', i).ms));
  return 100 * (Math.exp(mean(logs)) - 1);
}

export const VICTIM_CLAIMS: Claim[] = [
  {
    id: 'hotslaw-victims',
    paper: 'hotslaw',
    source: 'Figure 10',
    claimed: 'On 256 cores, trying the own node first is up to 52% faster than random victims',
    experiment: (full) =>
      grid(
        {
          setup: `${binomial(full).label}, 400 ns a node, on qdr`,
          x: 'PEs',
          ticks: full ? [64, 256] : [64],
        },
        { random: 'random', hierarchical: 'hierarchical' } as const,
        (pes, victim) =>
          runOn(NETWORKS.qdr, pes, binomial(full), {
            ...HOTSLAW,
            victim,
            amount: 'chunk',
            chunk: 16,
          }),
      ),
    chart: 'ms',
    tests: [
      { quantity: 'Gain (%)', paper: '52', least: 1, of: gainOf('hierarchical', 'random') },
      { paper: '52', least: 26, of: gainOf('hierarchical', 'random') },
    ],
    caveat:
      "The paper's tree is T3L, and its best chunk there is the 16 used here. Its hierarchy also has sockets.",
  },
  {
    id: 'hotslaw-average',
    paper: 'hotslaw',
    source: 'Figure 13',
    claimed: 'Hierarchical victims and amounts beat random steal-half by 27% on average',
    experiment(full: boolean): Experiment {
      const pes = full ? 256 : 64;
      const works = full
        ? [
            'fib:47,cut-off=26',
            'nqueens:15,serial-rows=10',
            geometric(13),
            binomial(true),
            'sparselu:tiles=100',
          ]
        : [
            'fib:38,cut-off=20',
            'nqueens:13,serial-rows=9',
            geometric(10),
            binomial(false),
            'sparselu:tiles=16',
          ];
      const ticks = Object.fromEntries(SUITE.map((name, i) => [name, works[i]]));
      return grid<(typeof works)[number], TaskPoolOptions>(
        { setup: `${pes} PEs on qdr`, x: 'Workload', ticks },
        { 'random, half': { queue: 'bounded', capacity: 64 }, hierarchical: HOTSLAW },
        (work, pool) => runOn(NETWORKS.qdr, pes, work, pool),
      );
    },
    chart: 'ms',
    tests: [
      { quantity: 'Geometric mean gain (%)', paper: '27', least: 1, of: meanGain },
      { paper: '27', least: 13.5, of: meanGain },
    ],
    caveat: 'The paper has a third tree, T2L, and larger inputs.',
  },
  {
    id: 'hotslaw-bounded',
    paper: 'hotslaw',
    source: 'Figure 8',
    claimed: 'Bounding the queue speeds up deep trees by up to 18%',
    experiment: (full) =>
      grid<number, TaskPoolOptions>(
        { setup: `${binomial(full).label} on threads`, x: 'PEs', ticks: [threadPes()] },
        { unbounded: { ...HOTSLAW, queue: 'sdc', capacity: 2 ** 15 }, bounded: HOTSLAW },
        (pes, pool) => runOn('threads', pes, binomial(full, 40), pool),
      ),
    chart: 'ms',
    tests: [
      { quantity: 'Gain (%)', paper: 'up to 18', least: 1, of: gainOf('bounded', 'unbounded') },
      { paper: 'up to 18', least: 9, of: gainOf('bounded', 'unbounded') },
    ],
    caveat:
      "The paper's gain comes from not creating tasks, at 0.2 µs each. Here a spawn is a few stores.",
  },
  {
    id: 'success-only',
    paper: 'successOnly',
    source: 'Figure 1',
    claimed:
      'Requests that are never refused make UTS 3 to 7% faster on 12,288 cores, and never slower',
    experiment(full: boolean): Experiment {
      const depth = full ? 15 : 10;
      const setup = `Geometric UTS of depth ${depth}, 400 ns a node, on edr with 24 PEs to a node`;
      return grid(
        { setup, x: 'PEs', ticks: full ? [768, 12_288] : [48, 96] },
        { refusable: 'request', 'success-only': 'success-only' } as const,
        (pes, balancer) =>
          runOn({ ...NETWORKS.edr, pesPerNode: 24 }, pes, geometric(depth), { balancer }),
      );
    },
    chart: 'ms',
    tests: [
      {
        quantity: 'Gain on the most PEs (%)',
        paper: '3',
        least: 1,
        of: gainOf('success-only', 'refusable'),
      },
      {
        quantity: 'On the fewest (%)',
        paper: 'at least 0',
        least: -1,
        of: gainOf('success-only', 'refusable', 0),
      },
      {
        quantity: 'Failed steals',
        paper: '0',
        most: 0,
        of: (at) => at('success-only').failedSteals,
      },
    ],
    caveat: `The paper's requests pass between nodes, and ours between PEs. ${smallerTree('271 billion')}`,
  },
];
