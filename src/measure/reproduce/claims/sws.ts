// Cartier, Dinan and Larkins: stealing with structured atomics.

import { NETWORKS } from '../../../transport/sim/network.js';
import { type Claim, type Experiment, gainOf, grid, ratioOf } from '../claim.js';
import { runOn, stealOn } from '../trials.js';
import { geometric, smallerTree } from './setups.js';

const QUEUES = { SDC: 'sdc', SWS: 'sws' } as const;

function scaling(full: boolean): Experiment {
  const depth = full ? 14 : 11;
  const setup = `Geometric UTS of depth ${depth}, 120 ns a node, on edr`;
  return grid(
    { setup, x: 'PEs', ticks: full ? [528, 1056, 2112] : [96, 528] },
    QUEUES,
    (pes, queue) => runOn(NETWORKS.edr, pes, geometric(depth, 110), { queue }),
  );
}

const ON_UTS = { paper: 'sws', experiment: scaling, caveat: smallerTree('271 billion') } as const;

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
    chart: 'operations',
    tests: [
      {
        quantity: 'Operations, SWS over SDC',
        paper: '3 of 6',
        most: 0.5,
        of: ratioOf('operations', 'SWS', 'SDC'),
      },
      {
        quantity: "SWS's blocking operations",
        paper: '2',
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
    experiment: () =>
      grid(
        {
          setup: 'Steals of 24-byte tasks between two nodes of edr',
          x: 'Tasks',
          ticks: [1, 256, 4096],
        },
        QUEUES,
        (tasks, queue) => stealOn(NETWORKS.edr, tasks, queue),
      ),
    chart: 'stealUs',
    tests: [
      {
        quantity: 'One task, SWS over SDC',
        paper: 'about 0.5',
        most: 0.6,
        of: ratioOf('stealUs', 'SWS', 'SDC', 0),
      },
      {
        quantity: '4,096 tasks, SWS over SDC',
        paper: 'nearer 1',
        least: 0.6,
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
      { paper: '3 to 4', least: 3, of: ratioOf('stealMs', 'SDC', 'SWS') },
    ],
  },
  {
    ...ON_UTS,
    id: 'sws-run-time',
    source: 'Figure 8b',
    claimed: 'SWS runs UTS about 9% faster',
    chart: 'ms',
    tests: [
      { quantity: "SWS's gain (%)", paper: '9', least: 1, of: gainOf('SWS', 'SDC') },
      { paper: '9', least: 4.5, of: gainOf('SWS', 'SDC') },
    ],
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
        paper: 'about 1',
        most: 1.25,
        of: (at) => at('SWS').searchMs / at('SWS', 0).searchMs,
      },
    ],
  },
];
