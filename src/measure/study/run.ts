// Runs one stage of a study.

import { usableCores } from '../../cores.js';
import { sum } from '../arithmetic.js';
import { emptyResults, runComparison, stepsOf } from '../compare/run.js';
import type { Stage } from './plan.js';
import type { Part, Study } from './results.js';

export const stepsIn = ({ experiments }: Stage): number => sum(experiments, stepsOf);

/** Adds each part to `study` as it starts, so that a failure or an abort keeps what has run. */
export async function runStage(
  { experiments }: Stage,
  study: Study,
  signal: AbortSignal,
  onProgress: (done: number, note: string) => void,
): Promise<void> {
  const failed = new AbortController();
  const either = AbortSignal.any([signal, failed.signal]);
  const done = experiments.map(() => 0);
  const waiting = experiments.entries();

  async function lane(): Promise<void> {
    for (const [i, experiment] of waiting) {
      const { role, label, sweepPoints, launch } = experiment;
      const comparison = { ...experiment, launch: { ...launch, signal: either } };
      const part: Part = { role, ...emptyResults(comparison), label, sweepPoints };
      study.parts.push(part);
      await runComparison(comparison, part, (steps, note) => {
        done[i] = steps;
        onProgress(sum(done), note);
      });
    }
  }

  // A simulation takes one core, and its times do not depend on what else runs.
  const lanes = experiments.every(({ simulation }) => simulation) ? usableCores() : 1;
  await Promise.all(
    Array.from({ length: lanes }, () => lane().catch((error: unknown) => failed.abort(error))),
  );
  failed.signal.throwIfAborted();
}
