// The papers on lifelines, from X10's GLB to its ports and hybrids.

import type { TaskPoolOptions } from '../../../tasks/options.js';
import type { Workload } from '../../workloads/workload.js';
import { type Claim, type Experiment, type Lookup, gainOf, grid, ratioOf } from '../claim.js';
import { runOn } from '../trials.js';
import { binomial, geometric, infiniBand, inTasks, smallerTree } from './setups.js';

/** GLB polls after every 511 nodes of a tree. */
const pollInterval = inTasks(511);
const GLB: TaskPoolOptions = { preset: 'glb', pollInterval };

const syn = (depth: number): string => `syn:depth=${depth},task-time=100us,model=independent`;

/** A workload that is named by a spec has long tasks, so a PE polls before each of them. */
const pollingFor = (work: Workload | string): TaskPoolOptions => ({
  pollInterval: typeof work === 'string' ? 1 : pollInterval,
});

const speedUp = (at: Lookup, series: string): number => at(series, 0).ms / at(series).ms;
const scaling = (at: Lookup): number => (100 * at('glb').tasksPerPeMs) / at('glb', 0).tasksPerPeMs;

export const LIFELINE_CLAIMS: Claim[] = [
  {
    id: 'lifelines',
    paper: 'lifelines',
    source: 'Figures 1 to 4',
    claimed:
      'A few lifelines can replace many random steals: fewer steals fail, and the speed stays',
    experiment: (full) =>
      grid<number, TaskPoolOptions>(
        {
          setup: `${binomial(full).label}, 480 ns a node, on qdr`,
          x: 'PEs',
          ticks: full ? [128, 1024] : [32],
        },
        {
          'w=83, z=1': { randomSteals: 83, dimensions: 1 },
          'w=1, z=3': { randomSteals: 1, dimensions: 3 },
        },
        (pes, pool) => runOn(infiniBand(8), pes, binomial(full, 475), { ...GLB, ...pool }),
      ),
    chart: 'failedSteals',
    tests: [
      {
        quantity: 'Failed steals, w=1 over w=83',
        paper: 'fewer',
        most: 0.9,
        of: ratioOf('failedSteals', 'w=1, z=3', 'w=83, z=1'),
      },
      { quantity: 'Gain of w=1 (%)', paper: '0', least: -5, of: gainOf('w=1, z=3', 'w=83, z=1') },
    ],
    caveat: smallerTree('157 billion'),
  },
  {
    id: 'glb-scaling',
    paper: 'glb',
    source: 'Section 3',
    claimed: 'GLB scales UTS almost linearly to 16,384 cores',
    experiment: (full) =>
      grid(
        {
          setup:
            'Geometric UTS that grows with the PEs, 400 ns a node, on qdr with 16 PEs to a node',
          x: 'PEs',
          ticks: full ? [16, 1024, 16_384] : [4, 16, 64],
        },
        { glb: GLB },
        (pes, pool) => runOn(infiniBand(16), pes, geometric(8 + Math.log2(pes) / 2), pool),
      ),
    chart: 'tasksPerPeMs',
    tests: [
      {
        quantity: "A PE's speed, on the most over the fewest (%)",
        paper: 'near 100',
        least: 50,
        of: scaling,
      },
      { paper: 'near 100', least: 90, of: scaling },
    ],
    caveat: 'A PE has about 26 ms of work here, and far more in the paper.',
  },
  {
    id: 'glb-speed-up',
    paper: 'glbChapel',
    source: 'Figure 5.7',
    claimed: "GLB's speed-up on UTS is nearly ideal up to 64 places in X10, though 40 in Chapel",
    experiment(full: boolean): Experiment {
      const depth = full ? 13 : 11;
      const setup = `Geometric UTS of depth ${depth}, 400 ns a node, on qdr with 16 PEs to a node`;
      return grid({ setup, x: 'PEs', ticks: [1, 64] }, { glb: GLB }, (pes, pool) =>
        runOn(infiniBand(16), pes, geometric(depth), pool),
      );
    },
    chart: 'tasksPerPeMs',
    tests: [
      {
        quantity: 'Speed-up on 64 PEs',
        paper: '40 in Chapel',
        least: 40,
        of: (at) => speedUp(at, 'glb'),
      },
      { paper: 'near 64 in X10', least: 57.6, of: (at) => speedUp(at, 'glb') },
    ],
    caveat:
      "This tries the scheme, and says nothing of either language. The thesis's tree has b = 2 and d = 30.",
  },
  {
    id: 'glb-split-queue',
    paper: 'glbSplitQueue',
    source: 'Figures 5.2 and 5.4',
    claimed:
      'Lifelines over an SWS queue have less overhead on Syn than ones whose victims answer, and are no slower on UTS',
    experiment: (full) =>
      grid(
        {
          setup: '144 PEs on qdr, 12 to a node',
          x: 'Workload',
          ticks: { Syn: syn(full ? 11 : 8), UTS: geometric(full ? 13 : 11) },
        },
        { cooperative: 'glb', coordinated: 'glb-sws' } as const,
        (work, preset) => runOn(infiniBand(12), 144, work, { preset, ...pollingFor(work) }),
      ),
    chart: 'ms',
    tests: [
      {
        quantity: 'Gain on Syn (%)',
        paper: 'at least 4',
        least: 1,
        of: gainOf('coordinated', 'cooperative', 0),
      },
      { paper: 'at least 4', least: 2, of: gainOf('coordinated', 'cooperative', 0) },
      {
        quantity: 'Gain on UTS (%)',
        paper: 'slight',
        least: -1,
        of: gainOf('coordinated', 'cooperative'),
      },
    ],
    caveat: "The thesis's Syn runs for 100 s.",
  },
  {
    id: 'apgas-speed-up',
    paper: 'apgas',
    source: 'Figures 1 and 2',
    claimed:
      'Stealing within nodes and lifelines between them give 144 workers speed-ups of 100 on UTS and 105 on N-Queens',
    experiment: (full) =>
      grid(
        { setup: 'The apgas preset on qdr, 12 PEs to a node', x: 'PEs', ticks: [1, 144] },
        {
          UTS: geometric(full ? 14 : 11),
          'N-Queens': `nqueens:${full ? '17,serial-rows=11' : '14,serial-rows=8'}`,
        },
        (pes, work) => runOn(infiniBand(12), pes, work, { preset: 'apgas' }),
      ),
    chart: 'efficiency',
    tests: [
      { quantity: 'Speed-up on UTS', paper: '100', least: 50, of: (at) => speedUp(at, 'UTS') },
      { paper: '100', least: 90, of: (at) => speedUp(at, 'UTS') },
      { quantity: 'On N-Queens', paper: '105', least: 94.5, of: (at) => speedUp(at, 'N-Queens') },
    ],
    caveat: "The paper's tree has depth 17, and its board 17 rows.",
  },
  {
    id: 'pure-lifelines',
    paper: 'pureLifelines',
    source: 'Figure 4',
    claimed:
      'A lifeline vertex for every worker is on a par with the hybrid of shared queues, or up to 3.8% faster',
    experiment(full: boolean): Experiment {
      const work = syn(full ? 11 : 7);
      return grid(
        { setup: `${work} on qdr, 40 PEs to a node`, x: 'PEs', ticks: [full ? 1280 : 80] },
        { hybrid: 'glb-hybrid', pure: 'glb' } as const,
        (pes, preset) => runOn(infiniBand(40), pes, work, { preset, ...pollingFor(work) }),
      );
    },
    chart: 'ms',
    tests: [
      {
        quantity: "The pure scheme's gain (%)",
        paper: '0.1',
        least: -1,
        of: gainOf('pure', 'hybrid'),
      },
      { paper: 'up to 3.8', most: 7.6, of: gainOf('pure', 'hybrid') },
    ],
    caveat:
      "The paper's Syn runs for 100 s. Only independent tasks are tried: our hybrid spreads forks too slowly for a fair comparison.",
  },
  {
    id: 'network-layer',
    paper: 'apgasMpi',
    source: 'Figure 5.1',
    claimed:
      'Under GLB the network layer hardly matters to betweenness centrality: MPI and Hazelcast are within 1.9%',
    experiment(full: boolean): Experiment {
      const work = `betweenness:scale=${full ? 14 : 12},grain=1`;
      const setup = `${work} on qdr, 12 PEs to a node`;
      return grid(
        { setup, x: 'PEs', ticks: [full ? 144 : 24] },
        { '3 µs': 3000, '11 µs': 11_000 },
        (pes, latencyNs) =>
          runOn({ ...infiniBand(12), latencyNs }, pes, work, { ...GLB, ...pollingFor(work) }),
      );
    },
    chart: 'ms',
    tests: [
      {
        quantity: "The faster network's gain (%)",
        paper: 'up to 1.9',
        most: 10,
        of: gainOf('3 µs', '11 µs'),
      },
      { paper: 'up to 1.9', most: 3.8, of: gainOf('3 µs', '11 µs') },
    ],
    caveat:
      'An analogy: there is no Hazelcast here. The slower latency is that of our MPI transport over loopback TCP.',
  },
];
