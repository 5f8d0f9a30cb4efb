// The public API, but for what each platform does in its own way.

export { PgasError, type PgasErrorCode } from './errors.js';
export * from './graph/index.js';
export type { LaunchOptions } from './job/options.js';
export { transfer } from './job/transfer.js';
export type { CallOptions } from './job/warm/call.js';
export { abortSignal, sendProgress } from './job/warm/running-call.js';
export type { StartOptions, WarmJob } from './job/warm/warm-job.js';
export type { TypedArray } from './core/elements.js';
export type { Kernel } from './shmem/kernels.js';
export { McsLock, SpinLock, TicketLock } from './shmem/locks.js';
export type { Ref } from './shmem/ref.js';
export type { Shmem } from './shmem/shmem.js';
export type { Context, ReduceOp, Team, TeamConfig } from './shmem/team.js';
export type { Comparison } from './shmem/waits.js';
export * from './structures/index.js';
export { type Bag, type BagOptions, processBag } from './tasks/bag.js';
export type { TaskArgumentType } from './tasks/arguments.js';
export type { Scope } from './tasks/forks.js';
export { type LoopOptions, parallelFor, parallelReduce } from './tasks/loops.js';
export type { TaskPoolOptions } from './tasks/options.js';
export type { Accumulator, AccumulatorOp, Bound } from './tasks/results.js';
export type { PoolStatistics } from './tasks/statistics.js';
export type { TaskClass } from './tasks/task-class.js';
export type { ForkHandle, TaskFunction } from './tasks/task-function.js';
export { TaskPool } from './tasks/task-pool.js';
export type { Network } from './transport/sim/network.js';
export type { Program } from './job/platform.js';
