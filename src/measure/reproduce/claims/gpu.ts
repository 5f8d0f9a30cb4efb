// The papers on tasks for both CPUs and a GPU, and on stealing inside a GPU.

import { usableCores } from '../../../cores.js';
import { type ProductMix, productsWorkload } from '../../workloads/products.js';
import { type Claim, type Experiment, gainOf, grid, ratioOf } from '../claim.js';
import { ratioNear, sizeOf, someGain } from '../rules.js';
import { loopOn, withGpu } from '../trials.js';

function products(pes: number, problem: ProductMix): Experiment {
  const { tile, small } = problem;
  const setup = `Products of ${small} × ${small} and of ${tile} × ${tile} matrices, with equal arithmetic in each kind`;
  return grid(
    { setup, x: 'PEs', ticks: [pes] },
    {
      'CPUs alone': { pool: { preset: 'scioto' } },
      'with a GPU': { pool: { preset: 'scioto-acc' }, gpu: {} },
    } as const,
    (pes, settings) => withGpu(productsWorkload(problem), { pes, ...settings }),
  );
}

/** The paper's best pop for stealing: three tasks of 512 elements. */
const CHUNK = 1536;

function loops(indices: number, samples: number): Experiment {
  const setup = `A loop over ${indices} indices in chunks of ${CHUNK}`;
  return grid(
    { setup, x: 'Work', ticks: ['even', 'spike'] },
    { static: 'static', stealing: 'stealing' } as const,
    (work, schedule) => loopOn({ work, schedule, indices, samples, chunk: CHUNK }),
  );
}

export const GPU_CLAIMS: Claim[] = [
  {
    id: 'gpu-scioto',
    paper: 'sciotoAcc',
    source: 'Figure 11, on one node',
    claimed:
      "Tasks that run on both CPUs and a GPU are about twice as fast as on a node's cores alone",
    paperPes: 16,
    experiment: (full) =>
      products(Math.min(usableCores(), 16), {
        ...(full ? { size: 2000, tile: 1000 } : { size: 1000, tile: 250 }),
        ...{ small: 10, mix: 1 },
      }),
    onSoftware: () => products(2, { size: 128, tile: 64, small: 10, mix: 1 }),
    chart: 'ms',
    tests: [
      {
        quantity: 'Gain over CPUs alone (%)',
        ...someGain('about 100'),
        of: gainOf('with a GPU', 'CPUs alone'),
      },
      { quantity: 'Speed-up', ...ratioNear(2), of: ratioOf('ms', 'CPUs alone', 'with a GPU') },
    ],
    caveat:
      "The paper's figure is for CCSD(T) in doubles, on a GPU about as fast as its node's cores. This is its mix of products from Figure 8, in floats, and the speed-up depends on this machine's GPU and cores. On one node no host steals from another.",
  },
  {
    id: 'gpu-inside',
    paper: 'insideGpus',
    source: 'Sections 5.6.2 and 5.7',
    claimed:
      'Inside a GPU, stealing costs 6% more than a static split of even work, and beats it on uneven work',
    experiment: () => loops(5_120_000, 5),
    onSoftware: () => loops(16_384, 1),
    chart: 'ms',
    tests: [
      {
        quantity: "Stealing's gain on uneven work (%)",
        ...someGain('a gain, only drawn'),
        of: gainOf('stealing', 'static', 1),
      },
      {
        quantity: 'Its cost on even work (%)',
        ...sizeOf(6.3),
        of: gainOf('static', 'stealing', 0),
      },
    ],
    caveat:
      "The paper deals tasks out in turn, and empties every second one, or three in four. A static split here is into ranges, so the uneven work is all in the first 64th. Times include the download, which the paper's do not, and that narrows both gaps.",
  },
];
