// Runs one stage of a study.

import { usableCores } from '../../cores.js';
import { sum } from '../arithmetic.js';
import { emptyResults, runComparison, stepsOf } from '../compare/run.js';
import { runConcurrently } from '../concurrently.js';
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
  const done = experiments.map(() => 0);
  const jobs = experiments.map((experiment, i) => (signal: AbortSignal) => {
    const { role, label, sweepPoints, launch } = experiment;
    const comparison = { ...experiment, launch: { ...launch, signal } };
    const part: Part = { role, ...emptyResults(comparison), label, sweepPoints };
    study.parts.push(part);
    return runComparison(comparison, part, (steps, note) => {
      done[i] = steps;
      onProgress(sum(done), note);
    });
  });
  // A simulation takes one core, and its times do not depend on what else runs.
  const limit = experiments.every(({ simulation }) => simulation) ? usableCores() : 1;
  await runConcurrently(limit, signal, jobs);
}
