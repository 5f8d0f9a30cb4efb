// The entry of bench.wasm: the pieces that microbenchmarks time.

export * from './owner';
export * from './queue';
export * from './sha1';

export { compress, compress8, hash24, hash24x8, startHash } from '../workloads/sha1/generated';
