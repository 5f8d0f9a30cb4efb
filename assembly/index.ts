// The public AssemblyScript API: `import { ... } from 'wasm-pgas/assembly'`.

export { Compare, LockKind, LockScheme, Option, Queue } from './abi';
export { reportProgress } from './pool/stats';
export { TaskClass, TaskPool } from './pool/task-pool';
export * from './rma/atomics';
export { myPe, now, nPes } from './rma/job';
export { fence, get, getNbi, getValue, ptr, put, putValue, quiet } from './rma/seam';
export { test, waitUntil } from './rma/wait';
export { alloc, free } from './sync/alloc';
export { Lock } from './sync/lock';
export { barrierAll } from './sync/team';
