export { parallelFilter } from './filter.js';
export { type Fold, parallelFold } from './fold.js';
export { parallelScan } from './scan.js';
export { parallelSort, type SortOptions } from './sort.js';
