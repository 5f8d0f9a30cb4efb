// Runs a workload once under Node.

import { Stat } from '../../../assembly/abi.js';
import { checkInteger } from '../../checks.js';
import { MAX_JOB_PES, segmentOf } from '../../core/plan.js';
import { type Observer, runJob } from '../../job/job.js';
import type { LaunchOptions } from '../../job/options.js';
import { defaultPes, nodePlatform } from '../../node/launch.js';
import { loadWasm } from '../../node/wasm.js';
import { readCounter } from '../../tasks/statistics.js';
import { transportOf } from '../../transport/index.js';
import type { KernelArgs } from '../workloads/kernel.js';
import type { AnyWorkload, Run, Setup } from '../workloads/workload.js';
import { simulate } from './coroutines.js';
import { kernelFor } from './sha1-kernel.js';
import { tileModule } from './tile-module.js';

export interface RunSettings
  extends Omit<LaunchOptions, 'args'>, Partial<Pick<Setup, 'pool' | 'gpu' | 'trace'>> {
  onProgress?: (done: number) => void;
}

export async function runWorkload<Answer>(
  workload: AnyWorkload<Answer>,
  { pes = defaultPes(), pool = {}, gpu, trace, onProgress, wideSimd, ...launch }: RunSettings,
): Promise<Run<Answer>> {
  const { transport } = launch;
  const { simulated, build, maxPes } = transportOf(transport);
  // Before the workload works out a heap size from it.
  checkInteger('the number of PEs', pes, 1, simulated ? MAX_JOB_PES : maxPes, 'BAD_OPTION');
  const { heapBytes, ...job } = workload.job({
    ...{ pes, heapBytes: launch.heapBytes, pool, gpu, trace },
    kernels: () => loadWasm('workloads', simulated ? 'coroutines' : build),
    sha1: () => kernelFor({ transport, wideSimd }),
    tiles: () => tileModule({ transport, wideSimd }),
  });

  const progress = workload.progressInTasks ? Stat.Tasks : Stat.Progress;
  const observe: Observer = (buffer, plan) => {
    let done = 0;
    for (let pe = 0; pe < plan.localPes; pe++)
      done += readCounter(buffer, segmentOf(plan, pe), progress);
    // Under MPI, assume that the other processes have done as much as this one.
    onProgress?.((done * plan.pes) / plan.localPes);
  };
  const options = { ...launch, pes, heapBytes };
  if ('url' in job) {
    const { url, shell, instruments } = job;
    const own = { ...options, wideSimd, args: shell.argv };
    try {
      return workload.summarise(await runJob(nodePlatform(url, shell), own, observe, instruments));
    } catch (error) {
      if (!launch.signal?.aborted) job.onFailure();
      throw error;
    }
  }
  const platform = nodePlatform(new URL('./workload-program.js', import.meta.url));
  return workload.summarise(
    simulated && job.program === 'kernel'
      ? await simulate(platform, job.args as KernelArgs, options, observe)
      : await runJob(platform, { ...options, args: job }, observe),
  );
}
