// No answer is known for a user's program, so each run is set against the baseline's first.

import type { Run } from '../workloads/workload.js';
import { differencesOf } from './differences.js';
import type { ProgramRun } from './results.js';
import { distinct } from './summary.js';

export class ProgramRuns {
  /** By workload and PE count, since a result may depend on the count. The baseline runs first. */
  readonly #first = new Map<string, { results: unknown[]; pools: string[] }>();

  add(workload: string, { results, pools: made }: NonNullable<Run['program']>): ProgramRun {
    const pools = distinct(made.map(({ options }) => options));
    const key = `${results.length} ${workload}`;
    const first = this.#first.get(key) ?? { results, pools };
    this.#first.set(key, first);
    return {
      pools,
      overridden: distinct(made.flatMap(({ overridden }) => overridden)),
      likeBaseline: pools.join() === first.pools.join(),
      differences: differencesOf(results, first.results),
    };
  }
}
