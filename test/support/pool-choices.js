/** Every choice on every axis of the task pool, besides plain stealing from SWS and SDC. */
export const POOL_CHOICES = [
  { balancer: 'lifeline' },
  { balancer: 'lifeline', queue: 'sdc', randomSteals: 2, dimensions: 2, termination: 'ring' },
  { balancer: 'hybrid' },
  { balancer: 'request', victim: 'last' },
  { balancer: 'success-only', amount: 'chunk', chunk: 2 },
  { balancer: 'sharing', chunk: 2 },
  { queue: 'sdc', lock: 'ticket', victim: 'hierarchical', amount: 'hierarchical' },
  { queue: 'locked', lock: 'spin', victim: 'last' },
  { queue: 'bounded', capacity: 8, release: 'half' },
  { termination: 'barrier' },
  { balancer: 'lifeline', queue: 'private', pollInterval: 3 },
  { balancer: 'hybrid', queue: 'private' },
  { balancer: 'request', victim: 'last', hops: 2, stealBelow: 3 },
  { balancer: 'central', keep: 1 },
  { queue: 'sdc', release: 'all', keep: 2 },
  { release: 'one', keep: 1, stealBelow: 2 },
];
