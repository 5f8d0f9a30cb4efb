import type { PoolStatistics } from '../tasks/statistics.js';

/**
 * A task that has run. Times are in milliseconds since this PE began the run.
 *
 * @example
 * const longest = Math.max(...graph.run(insert).trace.map(({ start, end }: TracedTask) => end - start));
 */
export interface TracedTask {
  /** Tasks are numbered from 0, as they are inserted. */
  id: number;
  /** Such as `gemm(A[2,0], A[1,0], A[2,1])`. */
  name: string;
  start: number;
  end: number;
  /** The tasks of its window that it waited for. */
  predecessors: number[];
}

/**
 * What one PE did during a run of a graph. Tasks are the graph's, and not those of its pool.
 *
 * @example
 * const { tasks, stolenTasks, fetchedTiles } = graph.run(insert);
 */
export interface GraphStatistics extends PoolStatistics {
  /** Tiles that it copied from another process. */
  fetchedTiles: number;
  /** With the `trace` option, the first tasks that it ran. */
  trace: TracedTask[];
}

/** In all PEs together. */
export const MOST_TRACED_TASKS = 100_000;
