// Where the runs of a user's program did not return the same.

import type { Difference, Results, SavedRun } from './results.js';
import { distinct, groupBy } from './summary.js';

/** One part of a program's results. */
export interface Disagreement {
  /** The runs in which it differed. */
  runs: SavedRun[];
  /** In the first of them. */
  difference: Difference;
  /** Whether it differed even among runs with the baseline's options, so that no contender is to blame. */
  isUnsteady: boolean;
}

export function disagreementsOf({ runs }: Results): Disagreement[] {
  const found = runs.flatMap((run) =>
    (run.program?.differences ?? []).map((difference) => ({ run, difference })),
  );
  const parts = groupBy(found, ({ run, difference }) =>
    JSON.stringify([run.workload, difference.path]),
  );
  return [...parts.values()].map((part) => ({
    runs: distinct(part.map(({ run }) => run)),
    difference: part[0].difference,
    isUnsteady: part.some(({ run }) => run.program?.likeBaseline),
  }));
}
