// The three papers on UTS in UPC and MPI.

import type { TaskPoolOptions } from '../../../tasks/options.js';
import type { Network } from '../../../transport/sim/network.js';
import {
  bestGainOf,
  type Claim,
  type Experiment,
  gain,
  grid,
  type Lookup,
  type Variation,
} from '../claim.js';
import { atLeast, clearGain, noClearGain, sizeOf, someGain } from '../rules.js';
import { runOn, uts } from '../trials.js';
import { binomial, geometric, infiniBand, inTasks, smallerTree, USUAL_NODE_NS } from './setups.js';

/** Assumed: Dinan et al. do not say what a probe for messages cost them. */
const POLL_NS = 200;
const mpi = (changes: Partial<Network>): Network => ({
  ...infiniBand(1),
  pollNs: POLL_NS,
  ...changes,
});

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

const t1 = (full: boolean) => geometric(full ? 10 : 9);
const onT1 = (full: boolean): string =>
  `T1${full ? '' : ' cut to depth 9'}, 400 ns a node, in chunks of 10 nodes, on qdr with a PE to a node`;
const ASSUMED_POLL = `A poll is assumed to cost ${POLL_NS} ns. The paper also runs T3, and other chunks. Scaled down, T1 is cut to depth 9, for its cost.`;

type OnNetwork = (changes: Partial<Network>, full: boolean) => Experiment;

const variation = (
  kind: Variation['kind'],
  change: string,
  experiment: OnNetwork,
  changes: Partial<Network>,
): Variation => ({ kind, change, experiment: (full) => experiment(changes, full) });

/** Of the second or third tick, over the first. */
const bestGain = (series: string) =>
  bestGainOf(
    [
      [series, 1],
      [series, 2],
    ],
    [[series, 0]],
  );

const chunkSizes = (
  changes: Partial<Network>,
  _: boolean,
  termination: 'tree' | 'barrier' = 'tree',
): Experiment =>
  grid(
    {
      setup: 'T3-2003 on 8 PEs, 400 ns a node, on qdr with 4 PEs to a node',
      x: 'Nodes in a chunk',
      ticks: [5, 20, 100, 5000],
    },
    { 'upc-sharedmem': 'upc-sharedmem' } as const,
    (nodes, preset) =>
      runOn({ ...infiniBand(4), ...changes }, 8, uts('T3-2003', USUAL_NODE_NS), {
        preset,
        chunk: inTasks(nodes),
        termination,
      }),
  );

const gainOf100 = (tick: number) => (at: Lookup) =>
  gain(at('upc-sharedmem', 2), at('upc-sharedmem', tick));

const scaling: OnNetwork = (changes, full) =>
  grid(
    { setup: onT1(full), x: 'PEs', ticks: [32, 64] },
    { sharing: SHARING, stealing: STEALING },
    (pes, pool) => runOn(mpi(changes), pes, t1(full), pool),
  );

const gainTo64 = (series: string) => (at: Lookup) => gain(at(series), at(series, 0));

const releaseIntervals: OnNetwork = (changes, full) =>
  grid(
    { setup: `${onT1(full)}; 32 PEs`, x: 'Nodes between releases', ticks: [5, 128, 256] },
    { sharing: SHARING },
    (nodes, pool) =>
      runOn(mpi(changes), 32, t1(full), { ...pool, releaseInterval: inTasks(nodes) }),
  );

const pollIntervals: OnNetwork = ({ pollNs = POLL_NS }, full) =>
  grid(
    { setup: `${onT1(full)}; 32 PEs`, x: 'Nodes between polls', ticks: [1, 8, 40, 5000] },
    { stealing: STEALING },
    (nodes, pool) => {
      // No PE can poll inside a task, so it pays between two for the polls that it would have made.
      const network = mpi({ pollNs: pollNs * Math.max(1, 5 / nodes) });
      return runOn(network, 32, t1(full), { ...pool, pollInterval: inTasks(nodes) });
    },
  );

const upcPes = (full: boolean): number => (full ? 256 : 64);

const upcVersions = (full: boolean, chunks = [5, 20]): Experiment =>
  grid<number, TaskPoolOptions>(
    {
      setup: `${binomial(full).label} on ${upcPes(full)} PEs, 400 ns a node, on qdr with 4 PEs to a node`,
      x: 'Nodes in a chunk',
      ticks: chunks,
    },
    {
      'upc-sharedmem': { preset: 'upc-sharedmem' },
      'mpi-stealing': { preset: 'mpi-stealing', pollInterval: inTasks(8) },
      'upc-distmem': { preset: 'upc-distmem' },
    },
    (nodes, pool) =>
      runOn(mpi({ pesPerNode: 4 }), upcPes(full), binomial(full), {
        ...pool,
        chunk: inTasks(nodes),
      }),
  );

/** Each at its better chunk: the first tick, or the last. */
const distmemOver = (other: string) =>
  bestGainOf([['upc-distmem', 0], ['upc-distmem']], [[other, 0], [other]]);

export const UTS_CLAIMS: Claim[] = [
  {
    id: 'uts-chunk-size',
    paper: 'uts',
    source: 'Performance characteristics',
    claimed:
      'On a cluster, UTS is fastest with chunks of about 100 nodes: small and large ones both lose',
    paperPes: 8,
    experiment: (full) => chunkSizes({}, full),
    chart: 'ms',
    tests: [
      { quantity: 'Gain of 100 over 5 (%)', ...clearGain('large'), of: gainOf100(0) },
      { quantity: 'Gain of 100 over 5,000 (%)', ...clearGain('large'), of: gainOf100(3) },
      { quantity: 'Gain of 100 over 20 (%)', ...someGain('above 0'), of: gainOf100(1) },
    ],
    variations: [
      variation('cause', 'With ten times the latency, so that a steal costs more', chunkSizes, {
        latencyNs: 30_000,
      }),
      {
        kind: 'assumption',
        change: 'With the cancellable barrier of the later UPC program',
        experiment: (full) => chunkSizes({}, full, 'barrier'),
      },
    ],
    caveat:
      'The paper calls the latency of its AlphaServer very high, but gives no figure. Its barrier can end a run early and is never cancelled, so the tree stands in for it. That, and the lock that the paper takes for a release, came after a first run, in which 100 gained only 4% over 5. So did the variations.',
  },
  {
    id: 'mpi-sharing',
    paper: 'mpi',
    source: 'Figures 3 and 4',
    claimed: 'Work sharing stops scaling at 32 PEs and then loses, while stealing goes on to 64',
    paperPes: 64,
    isAboutScale: true,
    experiment: (full) => scaling({}, full),
    chart: 'ms',
    tests: [
      {
        quantity: "Sharing's gain from 32 PEs to 64 (%)",
        paper: 'below 0',
        most: 10,
        of: gainTo64('sharing'),
      },
      { paper: 'a significant loss', most: -10, of: gainTo64('sharing') },
      { quantity: "Stealing's (%)", ...sizeOf(100, 100, 'it scales'), of: gainTo64('stealing') },
    ],
    variations: [variation('assumption', 'With polls that cost nothing', scaling, { pollNs: 0 })],
    caveat: `The paper's manager slows down as PEs are added. Ours serves all that wait after one round of polls, so it only saturates. ${ASSUMED_POLL}`,
  },
  {
    id: 'mpi-release-interval',
    paper: 'mpi',
    source: 'Figure 2',
    claimed: 'A release interval makes work sharing over twice as fast on T1',
    paperPes: 32,
    experiment: (full) => releaseIntervals({}, full),
    chart: 'ms',
    tests: [
      {
        quantity: 'Best gain over the shortest (%)',
        ...clearGain('over 100'),
        of: bestGain('sharing'),
      },
      { ...atLeast(100), of: bestGain('sharing') },
    ],
    variations: [
      variation(
        'cause',
        'With a latency of 250 ns, so that mail holds up its sender for 1 µs, not 12',
        releaseIntervals,
        { latencyNs: 250 },
      ),
      variation(
        'cause',
        'With no latency and free polls, so that the manager keeps up',
        releaseIntervals,
        { latencyNs: 0, pollNs: 0 },
      ),
    ],
    caveat: `Our mail waits for two round trips, where MPI's eager send waits for none. The variations were chosen after a first run. ${ASSUMED_POLL}`,
  },
  {
    id: 'mpi-poll-interval',
    paper: 'mpi',
    source: 'Figure 1',
    claimed: 'A polling interval makes stealing 40 to 50% faster, but a long one loses',
    paperPes: 32,
    byConstruction: "The gain is about a poll's cost over a node's, and both are assumed.",
    experiment: (full) => pollIntervals({}, full),
    chart: 'ms',
    tests: [
      {
        quantity: 'Best gain over the shortest (%)',
        ...someGain('40 to 50'),
        of: bestGain('stealing'),
      },
      { ...sizeOf(40, 50), of: bestGain('stealing') },
      {
        quantity: 'Gain of 8 over 5,000 (%)',
        ...clearGain('above 0'),
        of: (at) => gain(at('stealing', 1), at('stealing')),
      },
    ],
    variations: [
      variation('assumption', 'With polls that cost nothing', pollIntervals, { pollNs: 0 }),
      variation('assumption', 'With polls of 1 µs', pollIntervals, { pollNs: 1000 }),
    ],
    caveat: `${ASSUMED_POLL} A task is five nodes, so polling at every node is paid for between tasks.`,
  },
  {
    id: 'upc-distmem',
    paper: 'upc',
    source: 'Figure 4',
    claimed:
      'On a cluster, steal requests and a streamlined end beat the shared-memory algorithm by 37%, and MPI stealing slightly',
    paperPes: 256,
    experiment: (full) => upcVersions(full),
    chart: 'ms',
    tests: [
      {
        quantity: 'Gain over upc-sharedmem (%)',
        ...someGain('37'),
        of: distmemOver('upc-sharedmem'),
      },
      { ...sizeOf(37), of: distmemOver('upc-sharedmem') },
      {
        quantity: 'Gain over mpi-stealing (%)',
        ...noClearGain('slight'),
        least: 0,
        of: distmemOver('mpi-stealing'),
      },
    ],
    variations: [
      {
        kind: 'cause',
        change: 'With chunks of 5 nodes only, so that releases are frequent',
        experiment: (full) => upcVersions(full, [5]),
      },
    ],
    caveat: `Each runs at the better of two chunks, and the larger hides what releases cost. Our barrier takes no lock, but three times the latency raised the gain only to 7%. The lock on a release and the wait to cancel the barrier follow the paper, but were added after a first run, as was the variation. A third chunk, of 80 nodes, was the slowest for each, and was dropped. MPI's poll is assumed to cost ${POLL_NS} ns. ${smallerTree('10.6 billion')}`,
  },
];
