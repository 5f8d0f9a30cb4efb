// The papers on whom to ask: HotSLAW's hierarchy, and success-only stealing.

import type { TaskPoolOptions } from '../../../tasks/options.js';
import { type Network, NETWORKS } from '../../../transport/sim/network.js';
import { mean } from '../../arithmetic.js';
import type { Workload } from '../../workloads/workload.js';
import { type Claim, type Experiment, gainOf, grid, type Test } from '../claim.js';
import { sizeOf, someGain } from '../rules.js';
import { type Machine, runOn, uts } from '../trials.js';
import { binomial, geometric, threadPes, USUAL_NODE_NS } from './setups.js';

const HOTSLAW: TaskPoolOptions = { preset: 'hotslaw' };

/** The paper measured a steal at 2 µs within a socket of four cores, and 3.8 µs across. SDC's takes twelve latencies. */
const CARVER: Network = {
  ...NETWORKS.qdr,
  nodeLatencyNs: 317,
  domains: [{ pes: 4, latencyNs: 167 }],
};

/** Table 1: a node of T3L takes 75 ns, and making its task 159 ns. T1L's figures add up to about the same. */
const HOTSLAW_NODE_NS = 240;

/** The geometric mean of the gains at the first `ticks` ticks. */
function meanGain(series: string, other: string, ticks: number): Test['of'] {
  return (at) => {
    const logs = Array.from({ length: ticks }, (_, i) =>
      Math.log(at(other, i).ms / at(series, i).ms),
    );
    return 100 * (Math.exp(mean(logs)) - 1);
  };
}

function victims(full: boolean, network = CARVER, pes = full ? 256 : 64): Experiment {
  const tree = binomial(full, HOTSLAW_NODE_NS);
  return grid(
    { setup: `${tree.label}, ${HOTSLAW_NODE_NS} ns a node, on qdr`, x: 'PEs', ticks: [pes] },
    { random: 'random', hierarchical: 'hierarchical' } as const,
    (pes, victim) => runOn(network, pes, tree, { ...HOTSLAW, victim, amount: 'chunk', chunk: 16 }),
  );
}

function suite(full: boolean, pes = full ? 256 : 64): Experiment {
  const ticks = {
    Fibonacci: full ? 'fib:47,cut-off=26' : 'fib:38,cut-off=20',
    'N-Queens': full ? 'nqueens:15,serial-rows=10' : 'nqueens:13,serial-rows=9',
    'Geometric UTS': geometric(full ? 13 : 10, HOTSLAW_NODE_NS),
    'Binomial UTS': binomial(full, HOTSLAW_NODE_NS),
    SparseLU: `sparselu:tiles=${full ? 100 : 16}`,
  };
  return grid<Workload | string, TaskPoolOptions>(
    { setup: `${pes} PEs on qdr`, x: 'Workload', ticks },
    { 'random, half': { queue: 'bounded', capacity: 64 }, hierarchical: HOTSLAW },
    (work, pool) => runOn(CARVER, pes, work, pool),
  );
}

/** On threads, every 40 ns of `nodeNs` is one more hash of each node. */
function bounds(full: boolean, machine: Machine, nodeNs: number, taskNs?: number): Experiment {
  const tree = uts(full ? 'T3L' : 'T3', nodeNs, { taskNs });
  const pes = machine === 'threads' ? threadPes() : 8;
  const setup = `${tree.label} on ${machine === 'threads' ? machine : 'one node of qdr'}`;
  return grid<number, TaskPoolOptions>(
    { setup, x: 'PEs', ticks: [pes] },
    { unbounded: { ...HOTSLAW, queue: 'sdc', capacity: 2 ** 15 }, bounded: HOTSLAW },
    (pes, pool) => runOn(machine, pes, tree, pool),
  );
}

const EDISON: Network = { ...NETWORKS.edr, pesPerNode: 24 };

/** The paper's three workloads on the most PEs, and then the first on the fewest. */
function requests(full: boolean): Experiment {
  const [fewest, most] = full ? [768, 12_288] : [48, 96];
  const tree = geometric(full ? 15 : 9);
  const ticks: Record<string, [Workload | string, number]> = {
    'Geometric UTS': [tree, most],
    'Binomial UTS': [full ? binomial(true) : uts('T3', USUAL_NODE_NS, { q: 0.124 }), most],
    'N-Queens': [full ? 'nqueens:16,serial-rows=10' : 'nqueens:12,serial-rows=7', most],
    [`Geometric UTS on ${fewest}`]: [tree, fewest],
  };
  return grid(
    { setup: `${most} PEs on edr, 24 to a node`, x: 'Workload', ticks },
    { baseline: 'habanero-baseline', 'success-only': 'habanero' } as const,
    ([work, pes], preset) => runOn(EDISON, pes, work, { preset }),
  );
}

const hierarchyGain = gainOf('hierarchical', 'random');
const suiteGain = meanGain('hierarchical', 'random, half', 5);
const boundGain = gainOf('bounded', 'unbounded');
const requestGain = meanGain('success-only', 'baseline', 3);

export const VICTIM_CLAIMS: Claim[] = [
  {
    id: 'hotslaw-victims',
    isAboutScale: true,
    paper: 'hotslaw',
    source: 'Figure 10',
    claimed: 'On 256 cores, trying the nearest PEs first is up to 52% faster than random victims',
    paperPes: 256,
    experiment: (full) => victims(full),
    chart: 'ms',
    tests: [
      { quantity: 'Gain (%)', ...someGain('52'), of: hierarchyGain },
      { ...sizeOf(52), of: hierarchyGain },
    ],
    caveat:
      "The paper's tree is T3L, and its best chunk there is the 16 used here. Its tasks are single nodes, and ours are parents.",
  },
  {
    id: 'hotslaw-average',
    paper: 'hotslaw',
    source: 'Figure 13',
    claimed: 'Hierarchical victims and amounts beat random steal-half by 27% on average',
    paperPes: 256,
    experiment: (full) => suite(full),
    chart: 'ms',
    tests: [
      { quantity: 'Geometric mean gain (%)', ...someGain('27'), of: suiteGain },
      { ...sizeOf(27), of: suiteGain },
    ],
    caveat: 'The paper has a third tree, T2L, and larger inputs.',
  },
  {
    id: 'hotslaw-bounded',
    paper: 'hotslaw',
    source: 'Figure 8',
    claimed: 'Bounding the queue speeds up deep trees by up to 18%',
    paperPes: 8,
    experiment: (full) => bounds(full, 'threads', 40),
    chart: 'ms',
    tests: [
      { quantity: 'Gain (%)', ...someGain('up to 18'), of: boundGain },
      { ...sizeOf(18, 18, 'up to 18'), of: boundGain },
    ],
    variations: [
      {
        kind: 'cause',
        change:
          'With ten hashes for a node, so that the cost of running inside a spawn hardly counts',
        experiment: (full) => bounds(full, 'threads', 400),
      },
      {
        kind: 'cause',
        change: 'Simulated, where a node costs the same whether or not it runs inside a spawn',
        experiment: (full) => bounds(full, CARVER, HOTSLAW_NODE_NS),
      },
      {
        kind: 'cause',
        change:
          "Simulated, where a node that runs inside a spawn saves the paper's 159 ns for a task",
        experiment: (full) => bounds(full, CARVER, 75, 159),
      },
    ],
    caveat:
      "The paper's gain comes from not making tasks, each of which costs twice its work. Here a spawn is a few stores, so there is nothing to save, and running a task inside a spawn costs more than queuing it. The variations were chosen after a first run.",
  },
  {
    id: 'success-only',
    paper: 'successOnly',
    source: 'Figure 1',
    claimed:
      'Requests between nodes that are never refused are 3 to 7% faster on 12,288 cores, and never slower',
    paperPes: 12_288,
    isAboutScale: true,
    experiment: (full) => requests(full),
    chart: 'ms',
    tests: [
      { quantity: 'Geometric mean gain (%)', ...someGain('3 to 7'), of: requestGain },
      { ...sizeOf(3, 7), of: requestGain },
      {
        quantity: 'On the fewest PEs (%)',
        paper: '0 to 7',
        least: -1,
        most: 14,
        of: gainOf('success-only', 'baseline'),
      },
    ],
    caveat:
      "The paper's inputs are far larger: T1WL, T3WL and 18 queens. It gives neither its threshold nor its amount, so these are 1 and half. Its nodes set a core aside for requests, and here that core runs tasks too. The scaled-down sizes were cut for their cost, after one run on 192 PEs had gained 14%.",
  },
];
