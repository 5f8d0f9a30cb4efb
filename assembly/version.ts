/**
 * A kernel has the library compiled in, so it can share a job only with a core that lays out and
 * uses shared memory as it does. This number changes when that does, and at no other time.
 */
export const ABI = 1;
