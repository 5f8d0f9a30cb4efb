// The papers on dataflow and on GPUs.

import { type Claim, type Experiment, type Lookup, gain, gainOf, grid } from '../claim.js';
import { graphOn } from '../trials.js';
import { infiniBand } from './setups.js';

const bestGain = (at: Lookup): number =>
  Math.max(gain(at('half'), at('none')), gain(at('single'), at('none')));

export const DATAFLOW_CLAIMS: Claim[] = [
  {
    id: 'dataflow-stealing',
    paper: 'dataflow',
    source: 'Figure 5',
    claimed: 'On 8 nodes, stealing speeds up a sparse Cholesky factorisation by up to 35%',
    experiment(full: boolean): Experiment {
      const size = full ? 5000 : 1000;
      const problem = { name: 'cholesky', size, tile: 50, halfEmpty: true } as const;
      const setup = `A half-empty matrix of ${size} rows in tiles of 50, on qdr with a PE to a node`;
      return grid(
        { setup, x: 'PEs', ticks: [8] },
        { none: 'none', half: 'half', single: 'single' } as const,
        (pes, steal) => graphOn(infiniBand(1), problem, { pes, graph: { steal, waitTest: false } }),
      );
    },
    chart: 'ms',
    tests: [
      { quantity: 'Best gain over no stealing (%)', paper: '35', least: 1, of: bestGain },
      { paper: '35', least: 17.5, of: bestGain },
    ],
    caveat:
      "The paper's nodes have 40 workers each, and its matrix 10,000 rows. Its test of waiting time is off here.",
  },
  {
    id: 'elastic-growth',
    paper: 'elastic',
    source: 'Table IV',
    claimed: 'A job that grows from 8 nodes to 12 then runs as fast as one that began with 12',
    experiment(full: boolean): Experiment {
      const size = full ? 2400 : 600;
      const problem = { name: 'gemm', size, tile: 50, density: 1 } as const;
      const setup = `Dense GEMM of ${size} rows in tiles of 50, on qdr with a PE to a node`;
      return grid(
        { setup, x: 'PEs', ticks: [12] },
        { static: [12], grown: [8, 12] },
        (pes, members) =>
          graphOn(infiniBand(1), problem, { pes, members, graph: { waitTest: false } }),
      );
    },
    chart: 'ms',
    tests: [
      {
        quantity: "The grown job's gain (%)",
        paper: 'about 0',
        least: -5,
        of: gainOf('grown', 'static'),
      },
    ],
    caveat:
      "The paper's tasks run on GPUs. This is the first run after growing, which the newcomers start with no tiles. Later runs spread the tiles further, and close most of the gap.",
  },
  {
    id: 'gpu-elastic',
    paper: 'elastic',
    source: 'Table I',
    claimed:
      'Stealing between the GPUs of different nodes speeds up block-sparse GEMM by 16 to 45%',
    needs: 'a cluster with GPUs',
  },
];
