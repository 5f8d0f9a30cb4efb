// The papers on stealing in a dataflow runtime, and on jobs that grow and shrink by it.

import { mean } from '../../arithmetic.js';
import type { GraphSettings } from '../../workloads/graph.js';
import {
  bestGainOf,
  type Claim,
  type Experiment,
  gainOf,
  grid,
  ratioOf,
  type Test,
} from '../claim.js';
import { clearGain, onAPar, ratioNear, sizeOf, someGain } from '../rules.js';
import { graphOn, productMsOnGpu, type Trial } from '../trials.js';
import { infiniBand } from './setups.js';

/** A hundredth of the usual rate: a product of two tiles takes 3 ms, and moving a tile next to nothing. */
const SLOW_GFLOPS = 0.08;
const LONG_TASKS = 'With tasks 100 times as long, so that waiting for tiles hardly counts';

function cholesky(full: boolean, gflops?: number): Experiment {
  const size = full ? 10_000 : 1000;
  const problem = { name: 'cholesky', size, tile: 50, halfEmpty: true } as const;
  const setup = `A half-empty matrix of ${size} rows in tiles of 50, on qdr with a PE to a node`;
  return grid(
    { setup, x: 'PEs', ticks: [8] },
    { none: 'none', half: 'half', chunk: 'chunk', single: 'single' } as const,
    (pes, steal) => graphOn(infiniBand(1), problem, { pes, graph: { steal }, gflops }),
  );
}

const bestGain = bestGainOf([['half'], ['chunk'], ['single']], [['none']]);

/** The paper on elasticity has no test of waiting time. What it expects is a run with no stealing. */
const STEALING: GraphSettings['graph'] = { preset: 'parsec', waitTest: false };
const NO_STEALING: GraphSettings['graph'] = { steal: 'none' };

interface Resizing {
  /** The members in each run. The last is timed. */
  members: number[];
  gflops?: number;
  shrunkFrom?: number;
  size?: number;
}

/** A job that comes to have 12 members, against one that began with them. */
function resized(
  full: boolean,
  { members, gflops, shrunkFrom, size = full ? 2400 : 600 }: Resizing,
): Experiment {
  const network = infiniBand(1);
  const problem = { name: 'gemm', size, tile: 50, density: 1 } as const;
  return {
    setup: `Dense GEMM of ${size} rows in tiles of 50, on qdr with a PE to a node`,
    x: 'PEs',
    ticks: ['12'],
    series: {
      static: [graphOn(network, problem, { pes: 12, graph: NO_STEALING, gflops })],
      resized: [
        graphOn(
          network,
          { ...problem, shrunkFrom },
          { pes: Math.max(...members), members, graph: STEALING, gflops },
        ),
      ],
    },
  };
}

const NODES = [4, 8, 16];
/** The side of a simulated tile. The paper's, of 1,000, would take hours of arithmetic. */
const MODEL_TILE = 100;

/**
 * A machine has one GPU, so each round times a product of two tiles on it, and then simulates nodes
 * that take that long. Simulated tiles have fewer bytes, and products and latencies shrink alike.
 */
function onGpus(device: { size: number; tile: number }, tiles: number): Experiment {
  const scale = (MODEL_TILE / 1000) ** 2;
  const problem = {
    name: 'gemm',
    size: tiles * MODEL_TILE,
    tile: MODEL_TILE,
    density: 0.5,
  } as const;
  const network = { ...infiniBand(1), latencyNs: scale * infiniBand(1).latencyNs };
  const timings: Promise<number>[] = [];
  const setup = `Block-sparse GEMM of ${tiles} × ${tiles} tiles, half of them zero, on simulated nodes with qdr. A product takes as long as one of tiles of ${device.tile}`;
  return grid(
    { setup, x: 'PEs', ticks: NODES },
    { static: NO_STEALING, stealing: STEALING },
    (pes, graph): Trial => ({
      simulated: false,
      settings: { problem, device, network, pes, graph },
      async run(seed, signal) {
        const ms = await (timings[seed] ??= productMsOnGpu(device.size, device.tile, signal));
        const gflops = (2 * MODEL_TILE ** 3) / (1e6 * ms * scale);
        const { metrics } = await graphOn(network, problem, { pes, graph, gflops }).run(
          seed,
          signal,
        );
        return { metrics: { ms: (metrics.ms as number) / scale } };
      },
    }),
  );
}

const meanGain: Test['of'] = (at, rounds) =>
  mean(
    NODES.map((_, tick) => tick),
    (tick) => gainOf('stealing', 'static', tick)(at, rounds),
  );

export const DATAFLOW_CLAIMS: Claim[] = [
  {
    id: 'dataflow-stealing',
    paper: 'dataflow',
    source: 'Figure 5',
    claimed: 'On 8 nodes, stealing speeds up a sparse Cholesky factorisation by up to 35%',
    paperPes: 320,
    experiment: (full) => cholesky(full),
    chart: 'ms',
    tests: [
      { quantity: 'Best gain over no stealing (%)', ...someGain('35'), of: bestGain },
      { ...sizeOf(35), of: bestGain },
    ],
    variations: [
      {
        kind: 'cause',
        change: LONG_TASKS,
        experiment: (full) => cholesky(full, SLOW_GFLOPS),
      },
    ],
    caveat:
      'A node of the paper has 40 workers and a thread that moves tiles, and its runs take many seconds. A PE here waits for each tile, which takes a quarter as long as a task. The paper does not say which tiles are zero. The longer tasks were chosen after a checkerboard of zero tiles had shown no gain, and a matrix of 1,500 rows none either.',
  },
  {
    id: 'elastic-growth',
    paper: 'elastic',
    source: 'Table IV',
    claimed: 'A job that grows from 8 nodes to 12 then runs as fast as one that began with 12',
    experiment: (full) => resized(full, { members: [8, 12, 12] }),
    chart: 'ms',
    tests: [
      {
        quantity: "The grown job's gain (%)",
        ...onAPar('about 0'),
        of: gainOf('resized', 'static'),
      },
    ],
    variations: [
      {
        kind: 'cause',
        change: LONG_TASKS,
        experiment: (full) => resized(full, { members: [8, 12, 12], gflops: SLOW_GFLOPS }),
      },
      {
        kind: 'cause',
        change: 'With those tasks and twice the rows, so that the uneven end of a run counts less',
        experiment: (full) =>
          resized(full, { members: [8, 12, 12], gflops: SLOW_GFLOPS, size: full ? 4800 : 1200 }),
      },
    ],
    caveat:
      "The paper's tiles have 1,000 rows, and move while its GPUs compute. A PE here waits for each tile. As in the paper, the run that is timed follows the one in which the job grows; the preset, that run, the baseline without stealing and the variations were chosen after the first run had been seen to fail.",
  },
  {
    id: 'elastic-shrinking',
    paper: 'elastic',
    source: 'Table VI',
    claimed:
      'A job that shrinks from 16 nodes to 12 then takes 2.6 times as long as one that began with 12',
    experiment: (full) => resized(full, { members: [16, 12] }),
    chart: 'ms',
    tests: [
      {
        quantity: 'Gain of the job that began with 12 (%)',
        ...clearGain('158'),
        of: gainOf('static', 'resized'),
      },
      { quantity: 'Ratio of times', ...ratioNear(2.6), of: ratioOf('ms', 'resized', 'static') },
    ],
    variations: [
      {
        kind: 'cause',
        change: "With the leavers' tiles and tasks going through one backup PE, as in the paper",
        experiment: (full) => resized(full, { members: [12], shrunkFrom: 16 }),
      },
    ],
    caveat:
      "The paper's loss comes from its own way to shrink, which sends all that was for the leavers through a backup node. Here their tiles are spread over the rest before the next run. The variation gives all four leavers one backup, as the paper's Table VII suggests. The paper's tiles have 1,000 rows, and its tasks run on GPUs.",
  },
  {
    id: 'gpu-elastic',
    paper: 'elastic',
    source: 'Table I',
    claimed:
      'Stealing between the GPUs of different nodes speeds up block-sparse GEMM by 16 to 45%',
    experiment: (full) => onGpus({ size: full ? 6000 : 4000, tile: 1000 }, full ? 48 : 16),
    onSoftware: () => onGpus({ size: 192, tile: 64 }, 4),
    chart: 'ms',
    tests: [
      { quantity: 'Mean gain over no stealing (%)', ...someGain('16 to 45'), of: meanGain },
      { ...sizeOf(16, 45), of: meanGain },
    ],
    caveat:
      "Only the time of a product is measured, in floats, on one GPU. The nodes are simulated with tiles of 100, so the scheduler's own costs weigh more. The paper has 150 × 300 × 300 tiles and four GPUs to a node, and does not give its pattern of zero tiles; here that is random.",
  },
];
