// Runs a built-in workload once under Node, and gathers what its PEs report.

import { Stat } from '../../../assembly/abi.js';
import type { GpuOptions } from '../../gpu/options.js';
import { nodePlatform } from '../../node/launch.js';
import { loadWasm } from '../../node/wasm.js';
import { type Observer, runJob } from '../../job/job.js';
import type { LaunchOptions } from '../../job/options.js';
import { segmentOf } from '../../core/plan.js';
import type { TaskPoolOptions } from '../../tasks/options.js';
import { readCounter } from '../../tasks/statistics.js';
import { sha1Kernel } from './sha1-kernel.js';
import { simulateWorkload } from './simulation.js';
import type { Spans } from './trace.js';
import type { TracedResult, Sha1Kernel, WorkloadArgs } from './workload-program.js';
import { blockFor, type Run, runOf, type Workload } from '../workloads/workload.js';
import { isSimulated, transportOf } from '../../transport/index.js';

export interface RunSettings extends Omit<LaunchOptions, 'args'> {
  pool: TaskPoolOptions;
  /** Only UTS has a device body. */
  gpu?: GpuOptions;
  onProgress?: (done: number) => void;
  /** Turns tracing on, and gets each PE's spans at the end. */
  onTrace?: (pes: Spans[]) => void;
}

/** Unlike a user's program, a workload takes the widest vectors that it can, unless told not to. */
export function kernelFor(options: LaunchOptions): Sha1Kernel {
  const { wideSimd = !isSimulated(options) } = options;
  return sha1Kernel(wideSimd ? 256 : 128);
}

export async function runWorkload<Answer>(
  workload: Workload<Answer>,
  { pool, gpu, onProgress, onTrace, wideSimd, ...launchOptions }: RunSettings,
): Promise<Run<Answer>> {
  const { transport } = launchOptions;
  const { simulated, build } = transportOf(transport);
  const args: WorkloadArgs = {
    module: loadWasm('workloads', simulated ? 'coroutines' : build),
    sha1: workload.hashes ? kernelFor({ transport, wideSimd }) : undefined,
    entry: workload.name,
    block: blockFor(workload, pool),
    trace: onTrace !== undefined,
    ...(gpu && { gpu, parameters: workload.parameters }),
  };

  const progress = workload.progressInTasks ? Stat.Tasks : Stat.Progress;
  const observe: Observer = (buffer, plan) => {
    let done = 0;
    for (let pe = 0; pe < plan.localPes; pe++)
      done += readCounter(buffer, segmentOf(plan, pe), progress);
    // Under MPI, the other processes are taken to be as far as this one.
    onProgress?.((done * plan.pes) / plan.localPes);
  };
  const platform = nodePlatform(
    new URL(gpu ? './gpu-program.js' : './workload-program.js', import.meta.url),
  );
  const results = simulated
    ? await simulateWorkload(args, launchOptions, observe)
    : ((await runJob(platform, { ...launchOptions, args }, observe)) as TracedResult[]);

  onTrace?.(results.map(({ spans }) => spans));
  return runOf(workload, results);
}
