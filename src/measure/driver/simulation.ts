// A built-in workload on the simulated network. It needs no JavaScript on its PEs, so they can be
// coroutines, and far more than threads could be.

import { nodePlatform } from '../../node/launch.js';
import { failureError } from '../../job/failure.js';
import { type Observer, runJob } from '../../job/job.js';
import type { LaunchOptions } from '../../job/options.js';
import {
  createMemory,
  largestHeap,
  MAX_JOB_PES,
  MIN_HEAP_BYTES,
  planMemory,
} from '../../core/plan.js';
import { createState } from '../../transport/sim/state.js';
import type { Outcome, SimulationArgs } from './simulation-program.js';
import type { TracedResult, WorkloadArgs } from './workload-program.js';

export async function simulateWorkload(
  workload: WorkloadArgs,
  options: LaunchOptions,
  observe: Observer,
): Promise<TracedResult[]> {
  const platform = nodePlatform(new URL('./simulation-program.js', import.meta.url));
  const { pes = platform.cores, heapBytes, signal } = options;
  const plan = planMemory(pes, heapBytes ?? Math.min(largestHeap(pes), 2 ** 28), MAX_JOB_PES);
  const state = createState(pes, options);
  const args: SimulationArgs = { ...workload, plan, memory: createMemory(plan), state };

  const host = { pes: 1, heapBytes: MIN_HEAP_BYTES, signal, args };
  const [outcome] = (await runJob(platform, host, () =>
    observe(args.memory.buffer, plan),
  )) as Outcome[];
  if ('failure' in outcome) throw failureError(outcome.rank, outcome.failure);
  return outcome.results;
}
