// Warm jobs on Node's worker threads.

import type { Program } from '../job/platform.js';
import type { Main } from '../job/run-pe.js';
import {
  startJob,
  type StartOptions,
  type UntypedProgram,
  type WarmJob,
} from '../job/warm/warm-job.js';
import { nodePlatform } from './launch.js';

/**
 * Starts PEs that stay up for calls. The program's default export runs once on every PE, and returns
 * the job's methods. It resolves once all have, and rejects as `launch` does.
 *
 * @example
 * const job = await start<typeof work>(new URL('./work.js', import.meta.url), { pes: 4 });
 * const score = await job.any.score('some text');
 * await job.close();
 */
export async function start<M extends Main = UntypedProgram>(
  program: Program,
  options: StartOptions<Parameters<M>[1]> = {},
): Promise<WarmJob<M>> {
  return (await startJob({ ...nodePlatform(program), beforeExit }, options)) as WarmJob<M>;
}

/** They share one listener, because Node warns of more than ten. */
const exitCallbacks = new Set<() => void>();
const onBeforeExit = (): void => exitCallbacks.forEach((callback) => callback());

function beforeExit(callback: () => void): () => void {
  if (exitCallbacks.add(callback).size === 1) process.on('beforeExit', onBeforeExit);
  return () => {
    exitCallbacks.delete(callback);
    if (exitCallbacks.size === 0) process.off('beforeExit', onBeforeExit);
  };
}
