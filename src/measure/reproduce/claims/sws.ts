// Cartier, Dinan and Larkins: stealing with structured atomics.

import { type Network, NETWORKS } from '../../../transport/sim/network.js';
import {
  type Claim,
  type Experiment,
  gainOf,
  grid,
  growthOf,
  ratioOf,
  type Variation,
} from '../claim.js';
import { ratioNear, sizeOf, someGain } from '../rules.js';
import { runOn, stealOn } from '../trials.js';
import { geometric, smallerTree } from './setups.js';

const QUEUES = { SDC: 'sdc', SWS: 'sws' } as const;

const ticksOf = (full: boolean): number[] => (full ? [528, 2112] : [96, 528]);

function onUts(full: boolean, network: Network = NETWORKS.edr, ticks = ticksOf(full)): Experiment {
  const depth = full ? 13 : 11;
  const setup = `Geometric UTS of depth ${depth}, 120 ns a node, on edr`;
  return grid({ setup, x: 'PEs', ticks }, QUEUES, (pes, queue) =>
    runOn(network, pes, geometric(depth, 110), { queue }),
  );
}

/** As in the paper, a producer spawns about four consumers for each PE of the largest run. */
function onBpc(full: boolean): Experiment {
  const size = full ? 'depth=50,consumers=8192' : 'depth=8,consumers=768';
  const bpc = `bpc:${size},consumer-time=5ms,producer-time=1ms`;
  const ticks = full ? ticksOf(full) : [48, 192];
  return grid({ setup: `${bpc} on edr`, x: 'PEs', ticks }, QUEUES, (pes, queue) =>
    runOn(NETWORKS.edr, pes, bpc, { queue }),
  );
}

function steals(_: boolean, network: Network = NETWORKS.edr): Experiment {
  const setup = 'Steals of 24-byte tasks between two nodes of edr';
  return grid({ setup, x: 'Tasks', ticks: [1, 256, 4096] }, QUEUES, (tasks, queue) =>
    stealOn(network, tasks, queue),
  );
}

/** A fence that waits costs SDC a sixth round trip. The paper does not say what its own did. */
const fenceOrders = (experiment: typeof onUts): Variation => ({
  kind: 'assumption',
  change: 'With a fence that only orders',
  experiment: (full) => experiment(full, { ...NETWORKS.edr, fence: 'orders' }),
});

const ON_UTS = {
  paper: 'sws',
  paperPes: 2112,
  experiment: onUts,
  caveat: smallerTree('271 billion'),
} as const;

export const SWS_CLAIMS: Claim[] = [
  {
    id: 'sws-operations',
    paper: 'sws',
    source: 'Figure 2',
    claimed: 'An SWS steal needs half the communication of an SDC steal',
    experiment: () =>
      grid(
        { setup: 'The operations of real steals, recorded', x: 'Tasks', ticks: [1] },
        QUEUES,
        (tasks, queue) => stealOn('threads', tasks, queue),
      ),
    byConstruction: 'Both protocols were written from that figure.',
    chart: 'operations',
    tests: [
      {
        quantity: 'Operations, SWS over SDC',
        paper: '3 of 6',
        least: 0.5,
        most: 0.5,
        of: ratioOf('operations', 'SWS', 'SDC'),
      },
      {
        quantity: "SWS's blocking operations",
        paper: '2',
        least: 2,
        most: 2,
        of: (at) => at('SWS').blockingOperations,
      },
    ],
    caveat: "As in the paper, SDC's first look at its victim is not counted.",
  },
  {
    id: 'sws-steal',
    paper: 'sws',
    source: 'Figure 6',
    claimed: "A small SWS steal takes about half of SDC's time, and large steals differ less",
    experiment: steals,
    variations: [fenceOrders(steals)],
    chart: 'stealUs',
    tests: [
      {
        quantity: 'One task, SWS over SDC',
        paper: 'about 0.5',
        most: 0.9,
        of: ratioOf('stealUs', 'SWS', 'SDC', 0),
      },
      { ...ratioNear(0.5), of: ratioOf('stealUs', 'SWS', 'SDC', 0) },
      {
        quantity: '4,096 tasks, SWS over SDC',
        paper: 'nearer 1',
        least: 0.6,
        most: 1,
        of: ratioOf('stealUs', 'SWS', 'SDC'),
      },
    ],
    caveat:
      "SDC's time includes its first look at the victim. The study measures the same on threads.",
  },
  {
    ...ON_UTS,
    id: 'sws-steal-time',
    source: 'Figure 8e',
    claimed: 'On UTS, SWS spends 3 to 4 times less time in steals',
    chart: 'stealMs',
    tests: [
      {
        quantity: 'Steal time, SDC over SWS',
        paper: '3 to 4',
        least: 1.1,
        of: ratioOf('stealMs', 'SDC', 'SWS'),
      },
      { ...ratioNear(3, 4), of: ratioOf('stealMs', 'SDC', 'SWS') },
    ],
  },
  {
    ...ON_UTS,
    id: 'sws-run-time',
    source: 'Figure 8b',
    claimed: 'SWS runs UTS about 9% faster',
    chart: 'ms',
    tests: [
      { quantity: "SWS's gain (%)", ...someGain('9'), of: gainOf('SWS', 'SDC') },
      { ...sizeOf(9), of: gainOf('SWS', 'SDC') },
    ],
    variations: [fenceOrders((full, network) => onUts(full, network, ticksOf(full).slice(-1)))],
  },
  {
    ...ON_UTS,
    id: 'sws-search-time',
    source: 'Figure 8f',
    claimed: "SWS's search time is lower than SDC's, and flat as PEs are added",
    chart: 'searchMs',
    tests: [
      {
        quantity: 'Search time, SDC over SWS',
        paper: 'above 1',
        least: 1.1,
        of: ratioOf('searchMs', 'SDC', 'SWS'),
      },
      {
        quantity: "SWS's, on the most PEs over the fewest",
        ...ratioNear(1),
        of: growthOf('searchMs', 'SWS'),
      },
    ],
  },
  {
    id: 'sws-bpc',
    paper: 'sws',
    source: 'Figure 7',
    claimed:
      "On BPC, SWS's steal time stays flat while SDC's grows, and SWS runs only slightly faster",
    paperPes: 2112,
    experiment: onBpc,
    chart: 'stealMs',
    tests: [
      {
        quantity: 'Steal time, SDC over SWS',
        paper: 'above 1',
        least: 1.1,
        of: ratioOf('stealMs', 'SDC', 'SWS'),
      },
      {
        quantity: "SWS's, on the most PEs over the fewest",
        ...ratioNear(1),
        of: growthOf('stealMs', 'SWS'),
      },
      {
        quantity: "SDC's, on the most PEs over the fewest",
        paper: 'above 1',
        least: 1.1,
        of: growthOf('stealMs', 'SDC'),
      },
      { quantity: "SWS's gain (%)", paper: 'slight', least: 0, most: 10, of: gainOf('SWS', 'SDC') },
    ],
    caveat:
      "The paper gives a depth of 500, but its count of tasks is that of 300. Ours is less deep, for its cost. A steal time is one PE's.",
  },
];
