// The entry of core.wasm: what the TypeScript shim calls. The build generates their types from here.

export * from './algorithms';
export * from './arrays';
export * from './devices';
export * from './forks';
export * from './graphs';
export * from './hash-tables';
export * from './local';
export * from './locks';
export * from './loops';
export * from './pools';
export * from './primitives';
export * from './scalars';
export * from './teams';
export * from './tiles';
export * from './waits';
export * from './warm-calls';
export { getBlocks, putBlocks } from '../rma/strided';
export { allocArray, free, reallocArray } from '../sync/alloc';
export { startPe } from '../sync/start';
export { barrierAll, checkCollectiveAllowed } from '../sync/team';
