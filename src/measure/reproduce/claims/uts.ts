// The three papers on UTS in UPC and MPI.

import type { TaskPoolOptions } from '../../../tasks/options.js';
import { type Claim, type Lookup, gain, gainOf, grid } from '../claim.js';
import { runOn, uts } from '../trials.js';
import { binomial, geometric, infiniBand, inTasks, smallerTree, USUAL_NODE_NS } from './setups.js';

const STEALING: TaskPoolOptions = {
  preset: 'mpi-stealing',
  chunk: inTasks(10),
  pollInterval: inTasks(8),
};
const SHARING: TaskPoolOptions = {
  preset: 'mpi-sharing',
  chunk: inTasks(10),
  releaseInterval: inTasks(128),
};

const ON_T1 = 'T1, 400 ns a node, in chunks of 10 nodes, on qdr with a PE to a node';
const CHEAP_MESSAGES = 'Here a poll costs 2 ns and a message 50 ns, far less than in MPI.';

/** The largest gain of a series at any of `ticks`, over the same series at its first tick. */
const bestGain = (at: Lookup, series: string, ticks: number[]): number =>
  Math.max(...ticks.map((tick) => gain(at(series, tick), at(series, 0))));

export const UTS_CLAIMS: Claim[] = [
  {
    id: 'uts-chunk-size',
    paper: 'uts',
    source: 'Performance characteristics',
    claimed:
      'On a cluster, UTS is fastest with chunks of about 100 nodes: small and large ones both lose',
    experiment: () =>
      grid(
        {
          setup: 'T3-2003 on 8 PEs, 400 ns a node, on qdr with 4 PEs to a node',
          x: 'Nodes in a chunk',
          ticks: [5, 100, 5000],
        },
        { 'upc-sharedmem': 'upc-sharedmem' } as const,
        (nodes, preset) =>
          runOn(infiniBand(4), 8, uts('T3-2003', USUAL_NODE_NS), { preset, chunk: inTasks(nodes) }),
      ),
    chart: 'ms',
    tests: [
      {
        quantity: 'Gain of 100 over 5 (%)',
        paper: 'large',
        least: 10,
        of: (at) => gain(at('upc-sharedmem', 1), at('upc-sharedmem', 0)),
      },
      {
        quantity: 'Gain of 100 over 5,000 (%)',
        paper: 'large',
        least: 10,
        of: (at) => gain(at('upc-sharedmem', 1), at('upc-sharedmem')),
      },
    ],
    caveat:
      "Our thief takes what is shared when that is less than a chunk. The paper's waits for a whole one.",
  },
  {
    id: 'mpi-sharing',
    paper: 'mpi',
    source: 'Figures 3 and 4',
    claimed: 'Work sharing stops scaling at 32 PEs, while stealing goes on to 64',
    experiment: () =>
      grid(
        { setup: ON_T1, x: 'PEs', ticks: [32, 64] },
        { sharing: SHARING, stealing: STEALING },
        (pes, pool) => runOn(infiniBand(1), pes, geometric(10), pool),
      ),
    chart: 'ms',
    tests: [
      {
        quantity: "Sharing's gain from 32 PEs to 64 (%)",
        paper: 'below 0',
        most: 10,
        of: (at) => gain(at('sharing'), at('sharing', 0)),
      },
      {
        quantity: "Stealing's (%)",
        paper: 'large',
        least: 50,
        of: (at) => gain(at('stealing'), at('stealing', 0)),
      },
    ],
    caveat: CHEAP_MESSAGES,
  },
  {
    id: 'mpi-release-interval',
    paper: 'mpi',
    source: 'Figure 2',
    claimed: 'A release interval makes work sharing over twice as fast on T1',
    experiment: () =>
      grid(
        { setup: `${ON_T1}; 32 PEs`, x: 'Nodes between releases', ticks: [5, 128, 256] },
        { sharing: SHARING },
        (nodes, pool) =>
          runOn(infiniBand(1), 32, geometric(10), { ...pool, releaseInterval: inTasks(nodes) }),
      ),
    chart: 'ms',
    tests: [
      {
        quantity: 'Best gain over the shortest (%)',
        paper: 'over 100',
        least: 10,
        of: (at) => bestGain(at, 'sharing', [1, 2]),
      },
      { paper: 'over 100', least: 50, of: (at) => bestGain(at, 'sharing', [1, 2]) },
    ],
    caveat: CHEAP_MESSAGES,
  },
  {
    id: 'mpi-poll-interval',
    paper: 'mpi',
    source: 'Figure 1',
    claimed: 'A polling interval makes stealing 40 to 50% faster, but a long one loses',
    experiment: () =>
      grid(
        { setup: `${ON_T1}; 32 PEs`, x: 'Nodes between polls', ticks: [5, 8, 40, 5000] },
        { stealing: STEALING },
        (nodes, pool) =>
          runOn(infiniBand(1), 32, geometric(10), { ...pool, pollInterval: inTasks(nodes) }),
      ),
    chart: 'ms',
    tests: [
      {
        quantity: 'Best gain over the shortest (%)',
        paper: '40 to 50',
        least: 1,
        of: (at) => bestGain(at, 'stealing', [1, 2]),
      },
      { paper: '40 to 50', least: 20, of: (at) => bestGain(at, 'stealing', [1, 2]) },
      {
        quantity: 'Gain of 8 over 5,000 (%)',
        paper: 'above 0',
        least: 10,
        of: (at) => gain(at('stealing', 1), at('stealing')),
      },
    ],
    caveat: CHEAP_MESSAGES,
  },
  {
    id: 'upc-distmem',
    paper: 'upc',
    source: 'Figure 4',
    claimed:
      'On a cluster, steal requests and a streamlined end beat the shared-memory algorithm by 37%, and MPI stealing slightly',
    experiment: (full) =>
      grid<number, TaskPoolOptions>(
        {
          setup: `${binomial(full).label}, 400 ns a node, on qdr with 4 PEs to a node`,
          x: 'PEs',
          ticks: full ? [64, 256] : [64],
        },
        {
          'upc-sharedmem': { preset: 'upc-sharedmem' },
          'mpi-stealing': { preset: 'mpi-stealing', pollInterval: inTasks(8) },
          'upc-distmem': { preset: 'upc-distmem' },
        },
        (pes, pool) => runOn(infiniBand(4), pes, binomial(full), pool),
      ),
    chart: 'ms',
    tests: [
      {
        quantity: 'Gain over upc-sharedmem (%)',
        paper: '37',
        least: 1,
        of: gainOf('upc-distmem', 'upc-sharedmem'),
      },
      { paper: '37', least: 18.5, of: gainOf('upc-distmem', 'upc-sharedmem') },
      {
        quantity: 'Gain over mpi-stealing (%)',
        paper: 'slight',
        least: 0,
        of: gainOf('upc-distmem', 'mpi-stealing'),
      },
    ],
    caveat: smallerTree('10.6 billion'),
  },
];
