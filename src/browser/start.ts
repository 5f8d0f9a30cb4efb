import type { Program } from '../job/platform.js';
import { startJob, type StartOptions, type WarmJob } from '../job/warm/warm-job.js';
import { browserPlatform } from './launch.js';

/** The browser's `start`. Users see the types and the doc comment of node/start.ts. */
export async function start(program: Program, options: StartOptions = {}): Promise<WarmJob> {
  return startJob(browserPlatform(program), options);
}
