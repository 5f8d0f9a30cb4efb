export { PgasError, type PgasErrorCode } from './errors.js';
export { launch } from './node/launch.js';
export type { LaunchOptions } from './runtime/job.js';
export type { TypedArray } from './shmem/elements.js';
export type { Kernel } from './shmem/kernels.js';
export { SpinLock, TicketLock } from './shmem/locks.js';
export type { Shmem } from './shmem/shmem.js';
export type { Comparison } from './shmem/waits.js';
export * from './structures/index.js';
