// Runs one stage of a study.

import { usableCores } from '../../cores.js';
import { sum } from '../arithmetic.js';
import { measureContention, QUEUES } from '../bench/steal.js';
import { emptyResults, runComparison, stepsOf } from '../compare/run.js';
import { runConcurrently } from '../concurrently.js';
import type { Stage } from './plan.js';
import type { Part, Study } from './results.js';

/** Each has an attempt by every thief. */
const CONTENDED_SAMPLES = { real: 1000, simulated: 20 };

export const stepsIn = ({ experiments }: Stage): number => sum(experiments, stepsOf);

/** Adds each part to `study` as it starts, so that a failure or an abort keeps what has run. */
export async function runStage(
  { experiments }: Stage,
  study: Study,
  signal: AbortSignal,
  onProgress: (done: number, note: string) => void,
): Promise<void> {
  const done = experiments.map(() => 0);
  const jobs = experiments.map((experiment, i) => async (signal: AbortSignal) => {
    const { role, label, sweepPoints, launch, thieves = [] } = experiment;
    const comparison = { ...experiment, launch: { ...launch, signal } };
    const part: Part = { role, ...emptyResults(comparison), label, sweepPoints };
    study.parts.push(part);
    if (thieves.length > 0) {
      onProgress(sum(done), 'several thieves on one victim');
      const samples = CONTENDED_SAMPLES[part.simulated ? 'simulated' : 'real'];
      const options = { launch: comparison.launch, queues: QUEUES, samples };
      part.contended = await measureContention(options, thieves);
    }
    await runComparison(comparison, part, (steps, note) => {
      done[i] = steps;
      onProgress(sum(done), note);
    });
  });
  // A simulation takes one core, and its times do not depend on what else runs.
  const limit = experiments.every(({ simulation }) => simulation) ? usableCores() : 1;
  await runConcurrently(limit, signal, jobs);
}
