// Wirz, Süß and Leopold: task pools in shared memory.

import { type Claim, gainOf, grid } from '../claim.js';
import { clearGain } from '../rules.js';
import { runOn } from '../trials.js';
import { threadPes } from './setups.js';

const POOLS = { sq1: 'sq1', dq8: 'dq8', dq9: 'dq9' } as const;

const WORKLOADS = {
  'Many short tasks': 'nqueens:11,serial-rows=0',
  'Few long tasks': 'bpc:depth=20,consumers=2,consumer-time=500us,producer-time=500us',
};

export const POOL_CLAIMS: Claim[] = [
  {
    id: 'openmp-pools',
    paper: 'openMp',
    source: 'Figures 2 to 4',
    claimed:
      'No pool always wins: distributed queues suit many short tasks, and a central one few long tasks',
    paperPes: 8,
    experiment: () =>
      grid(
        { setup: `${threadPes()} threads`, x: 'Workload', ticks: WORKLOADS },
        POOLS,
        (work, preset) => runOn('threads', threadPes(), work, { preset }),
      ),
    chart: 'ms',
    tests: [
      {
        quantity: 'Many tasks: gain of dq9 over sq1 (%)',
        ...clearGain('large'),
        of: gainOf('dq9', 'sq1', 0),
      },
      {
        quantity: 'Few tasks: gain of sq1 over dq8 (%)',
        ...clearGain('large'),
        of: gainOf('sq1', 'dq8'),
      },
      {
        quantity: 'Few tasks: gain of dq9 over dq8 (%)',
        ...clearGain('large'),
        of: gainOf('dq9', 'dq8'),
      },
    ],
    caveat: "N-Queens and BPC stand for the paper's quicksort and Cholesky factorisation.",
  },
];
