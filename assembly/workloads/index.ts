// The entry of workloads.wasm.

export { bpc } from './bpc';
export { madness } from './madness/project';
export { nqueens } from './nqueens';
export { uts } from './uts/search';

// Exported to keep them out of their callers, which would grow too large for V8's best register
// allocator and run at half the speed.
export { compress, hash24x8 } from './sha1/generated';

export { startAlone } from '../sync/start';
