// The public AssemblyScript API: `import { ... } from 'wasm-pgas/assembly'`.

export {
  Amount,
  Balancer,
  Between,
  Compare,
  LockKind,
  LockScheme,
  MAX_INLINE_DEPTH,
  GpuSteal,
  Offer,
  Option,
  Queue,
  Reduction,
  Release,
  Termination,
  Victim,
} from './abi';
export { Scope } from './pool/finish';
export { parallelFor } from './pool/loop';
export { Accumulator, Bound } from './pool/results';
export { reportProgress } from './pool/stats';
export { TaskClass } from './pool/task-class';
export { ForkHandle, TaskFunction } from './pool/task-function';
export { TaskPool } from './pool/task-pool';
export * from './rma/atomics';
export { myPe, now, nPes } from './rma/job';
export { allocLocal, freeLocal, Ref, refAddress, refPe, refTo } from './rma/local';
export { fence, get, getNbi, getValue, ptr, put, putValue, quiet, spend } from './rma/primitives';
export { getBlocks, putBlocks, putSignal } from './rma/strided';
export { test, waitUntil } from './rma/wait';
export { WaitSet } from './rma/wait-set';
export { alloc, free, realloc } from './sync/alloc';
export { Lock } from './sync/lock';
export { destroy, splitColumns, splitRows, splitStrided } from './sync/split';
export { barrierAll, Team } from './sync/team';
export * from './sync/typed';
