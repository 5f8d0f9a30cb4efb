// Dinan et al.: scalable work stealing, on ARMCI and its data server.

import type { TaskPoolOptions } from '../../../tasks/options.js';
import { type Network, NETWORKS } from '../../../transport/sim/network.js';
import {
  bestGainOf,
  type Claim,
  efficiencyOf,
  type Experiment,
  gainOf,
  grid,
  ratioOf,
  type Variation,
} from '../claim.js';
import { clearGain, efficiencyNear, noClearGain, sizeOf } from '../rules.js';
import { runOn } from '../trials.js';
import { geometric, smallerTree } from './setups.js';

const LOCKS = { aborting: 'aborting', spin: 'spin', ticket: 'ticket' } as const;

/** As on the paper's largest run, a producer spawns a consumer for each PE. */
function contention(
  full: boolean,
  changes: Partial<Network> = {},
  time = full ? '10ms' : '1ms',
): Experiment {
  const ticks = full ? [512, 2048, 8192] : [64, 256];
  const bpc = `bpc:depth=16,consumers=${ticks.at(-1)},consumer-time=${time},producer-time=0us`;
  return grid({ setup: `${bpc} on armci`, x: 'PEs', ticks }, LOCKS, (pes, lock) =>
    runOn({ ...NETWORKS.armci, ...changes }, pes, bpc, { preset: 'scioto', lock }),
  );
}

const quickServer = (kind: Variation['kind']): Variation => ({
  kind,
  change: 'With a data server that takes 1 µs, not 10',
  experiment: (full) => contention(full, { serverNs: 1000 }),
});

/** As in the paper, there are about 220 boxes for each PE of the largest run. */
function madness(full: boolean): Experiment {
  const size = full ? 'threshold=2e-7,box-time=102ms' : 'threshold=1e-3,box-time=1ms';
  const spec = `madness:gaussians=128,order=4,${size}`;
  const ticks = [1, full ? 8192 : 210];
  return grid(
    { setup: `${spec} on armci`, x: 'PEs', ticks },
    { aborting: 'aborting' } as const,
    (pes, lock) => runOn(NETWORKS.armci, pes, spec, { preset: 'scioto', lock }),
  );
}

const ON_BPC = {
  paper: 'scioto',
  paperPes: 8192,
  experiment: contention,
  caveat:
    "The paper's BPC has depth 4,096, and its locks part ways only past 4,096 PEs. The data server's time is assumed.",
} as const;

const AMOUNTS: Record<string, TaskPoolOptions> = {
  'steal-one': { preset: 'scioto', amount: 'chunk', chunk: 1 },
  'steal-half': { preset: 'scioto' },
};

const A_TENTH = sizeOf(0.1);

export const SCIOTO_CLAIMS: Claim[] = [
  {
    id: 'scioto-split-queue',
    paper: 'scioto',
    source: 'Figure 3',
    paperPes: 256,
    claimed: 'A locked queue keeps up with a split one on few PEs, and falls behind past 128',
    experiment(full: boolean): Experiment {
      const bpc = `bpc:depth=${full ? 2048 : 32},consumers=64,consumer-time=1ms,producer-time=0us`;
      return grid(
        { setup: `${bpc} on armci`, x: 'PEs', ticks: [32, 256] },
        { locked: 'locked', split: 'sdc' } as const,
        (pes, queue) => runOn(NETWORKS.armci, pes, bpc, { queue, lock: 'ticket' }),
      );
    },
    chart: 'efficiency',
    tests: [
      {
        quantity: "The split queue's gain on 256 PEs (%)",
        ...clearGain('large'),
        of: gainOf('split', 'locked'),
      },
      { quantity: 'On 32 PEs (%)', ...noClearGain('small'), of: gainOf('split', 'locked', 0) },
    ],
    caveat:
      "The paper's depth is 32,768. Our locked queue takes its lock once for all of a task's spawns.",
  },
  {
    id: 'scioto-steal-half',
    paper: 'scioto',
    source: 'Figure 5',
    paperPes: 256,
    claimed: 'Steal-one scales only to 64 PEs, while steal-half is over 95% efficient on 256',
    experiment(full: boolean): Experiment {
      const depth = full ? 13 : 11;
      const setup = `Geometric UTS of depth ${depth}, 680 ns a node, on armci`;
      return grid({ setup, x: 'PEs', ticks: [1, 64, 256] }, AMOUNTS, (pes, pool) =>
        runOn(NETWORKS.armci, pes, geometric(depth, 660), pool),
      );
    },
    chart: 'tasksPerPeMs',
    tests: [
      {
        quantity: "Steal-half's gain on 256 PEs (%)",
        ...clearGain('large'),
        of: gainOf('steal-half', 'steal-one'),
      },
      {
        quantity: 'On 64 PEs (%)',
        ...noClearGain('small'),
        of: gainOf('steal-half', 'steal-one', 1),
      },
      {
        quantity: "Steal-half's efficiency on 256 (%)",
        ...{ paper: 'over 95', least: 95, most: 100 },
        of: efficiencyOf('steal-half'),
      },
    ],
    caveat: `This figure's tree is not named. ${smallerTree('271 billion')}`,
  },
  {
    ...ON_BPC,
    id: 'scioto-aborting',
    source: 'Figure 6',
    isAboutScale: true,
    variations: [
      quickServer('cause'),
      {
        kind: 'cause',
        change:
          'With that server, and consumers of 31 µs, so that a wait for a lock outlasts many tasks',
        experiment: (full) => contention(full, { serverNs: 1000 }, '31us'),
      },
      {
        kind: 'cause',
        change:
          "With that server, and links 100 times as slow, so that polls for a lock saturate its node's",
        experiment: (full) => contention(full, { serverNs: 1000, bytesPerSecond: 2e7 }),
      },
    ],
    caveat: `${ON_BPC.caveat} The server explains why aborting steals lose. Without it the three locks tie, as the paper's do on so few PEs. The other variations were chosen after that result, to make the ticket lock collapse, and did not; nor did consumers of 312 µs, or steals of one task.`,
    claimed: 'On BPC, aborting steals stay 97% efficient where both other locks collapse',
    chart: 'efficiency',
    tests: [
      {
        quantity: 'Gain over the better other lock (%)',
        ...clearGain('large'),
        of: bestGainOf([['aborting']], [['spin'], ['ticket']]),
      },
      { quantity: 'Efficiency (%)', ...efficiencyNear(97), of: (at) => at('aborting').efficiency },
    ],
  },
  {
    ...ON_BPC,
    id: 'scioto-data-server',
    source: 'Section 5.3',
    variations: [quickServer('assumption')],
    claimed: 'Under contention the ticket lock beats the spinlock, which saturates the data server',
    chart: 'ms',
    tests: [
      {
        quantity: "The ticket lock's gain (%)",
        ...clearGain('clear'),
        of: gainOf('ticket', 'spin'),
      },
    ],
  },
  {
    ...ON_BPC,
    id: 'scioto-failed-steals',
    source: 'Figure 7',
    claimed: 'Aborting steals fail a tenth as often as those under the other locks',
    chart: 'failedSteals',
    tests: [
      {
        quantity: 'Failed steals, aborting over spin',
        paper: '0.1',
        most: 0.9,
        of: ratioOf('failedSteals', 'aborting', 'spin'),
      },
      {
        ...A_TENTH,
        of: ratioOf('failedSteals', 'aborting', 'spin'),
      },
      {
        quantity: 'Aborting over ticket',
        ...A_TENTH,
        of: ratioOf('failedSteals', 'aborting', 'ticket'),
      },
    ],
  },
  {
    id: 'scioto-madness',
    paper: 'scioto',
    source: 'Figure 6',
    claimed: 'With aborting steals, MADNESS is 88% efficient on 8,192 cores',
    paperPes: 8192,
    isAboutScale: true,
    experiment: madness,
    chart: 'tasksPerPeMs',
    tests: [
      { quantity: 'Efficiency (%)', paper: '88', least: 83, of: efficiencyOf('aborting') },
      { ...efficiencyNear(88), of: efficiencyOf('aborting') },
    ],
    caveat:
      "The paper's function is not published, so ours has only its count of 128 terms, and about its count of boxes for each PE. Its boxes take 102 ms, which is too slow to simulate but with --full.",
  },
];
