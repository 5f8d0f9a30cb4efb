// The entry of workloads.wasm.

export { betweenness } from './betweenness';
export { bpc } from './bpc';
export { fib } from './fib';
export { madness } from './madness/project';
export { nqueens } from './nqueens';
export { sparselu } from './sparselu/matrix';
export { syn } from './syn';
export { tsp } from './tsp';
export { uts } from './uts/search';

// For UTS on a GPU. A pool's steps must be taken by the instance that runs it.
export * from '../shim/devices';
export { createPool, utsPrepare, utsSearch } from './uts/search';
export { childCount } from './uts/tree';

// Exported to keep it out of its caller, which would grow too large for V8's best register allocator.
export { compress } from './sha1/generated';

export { startAlone } from '../sync/start';
