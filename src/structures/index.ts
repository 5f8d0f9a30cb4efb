export { DistributedArray } from './distributed-array.js';
export { GlobalHashTable, type HashTableOptions } from './hash-table.js';
export type { DistributionOptions } from './layout.js';
