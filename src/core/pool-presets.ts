/** What Wirz, Süß and Leopold's distributed pools have in common. */
const STEAL_ONE_UNDER_LOCK = { queue: 'sdc', lock: 'spin', amount: 'chunk', chunk: 1 } as const;

/** Each paper's system, with the parameters that it published. docs/reference/balancers.md cites them. */
export const PRESETS = {
  sws: { queue: 'sws' },
  scioto: { queue: 'sdc' },
  'scioto-acc': { queue: 'sdc', gpuSteal: 'gpu-ended' },
  'upc-sharedmem': {
    queue: 'sdc',
    lock: 'spin',
    amount: 'chunk',
    release: 'chunks',
    termination: 'barrier',
  },
  'upc-distmem': { balancer: 'request', release: 'chunks', termination: 'streamlined' },
  'mpi-stealing': {
    balancer: 'request',
    amount: 'chunk',
    release: 'chunks',
    pollInterval: 8,
    termination: 'ring',
  },
  'mpi-sharing': { balancer: 'sharing', releaseInterval: 128 },
  hotslaw: {
    queue: 'bounded',
    capacity: 64,
    victim: 'hierarchical',
    amount: 'hierarchical',
    chunk: 1,
  },
  glb: { balancer: 'lifeline', queue: 'private', pollInterval: 511 },
  'glb-sws': { balancer: 'lifeline', queue: 'sws', victim: 'most-loaded' },
  'glb-hybrid': { balancer: 'hybrid', queue: 'private', pollInterval: 511 },
  apgas: { balancer: 'hybrid' },
  habanero: { balancer: 'success-only', between: 'nodes' },
  'habanero-baseline': { balancer: 'request', between: 'nodes' },
  parsec: { balancer: 'request', amount: 'chunk', victim: 'last', hops: 3, stealBelow: 2 },
  sq1: { balancer: 'central' },
  sdq1: { balancer: 'central', keep: 2 },
  dq8: { ...STEAL_ONE_UNDER_LOCK, release: 'all', keep: 2 },
  dq9: { ...STEAL_ONE_UNDER_LOCK, release: 'one' },
  'dq9-1': { ...STEAL_ONE_UNDER_LOCK, release: 'one', keep: 1, stealBelow: 2 },
} as const;
