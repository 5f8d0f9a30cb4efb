export type { TileMatrixOptions } from './layout.js';
export type { TileMatrix } from './matrix.js';
export type { TaskGraphOptions } from './options.js';
export type { GraphStatistics, TracedTask } from './statistics.js';
export { TaskGraph } from './task-graph.js';
export type { TileAccess, GraphTaskOptions } from './task-kind.js';
export type { Tile } from './tile.js';
