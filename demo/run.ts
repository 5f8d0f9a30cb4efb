// Runs a built-in workload on Web Workers, and reads its PEs' counters while it does.

import { Stat } from '../assembly/abi.js';
import { browserPlatform } from '../src/browser/launch.js';
import { messageOf } from '../src/errors.js';
import type { Run } from '../src/measure/workloads/workload.js';
import { workloadOf } from '../src/measure/workloads/specs.js';
import { type Observer, runJob } from '../src/job/job.js';
import { segmentOf } from '../src/core/plan.js';
import type { TaskPoolOptions } from '../src/tasks/options.js';
import { type PoolStatistics, readCounter, readStatistics } from '../src/tasks/statistics.js';

/** One PE at one moment. */
export interface Reading extends PoolStatistics {
  /** In the workload's own unit. Unlike `tasks`, it advances during a batch. */
  done: number;
  queued: number;
}

export interface Settings {
  pes: number;
  pool: TaskPoolOptions;
  /** Only for UTS. */
  gpu?: boolean;
  signal?: AbortSignal;
  /** Called 20 times a second, and at the end. */
  watch?: (pes: Reading[]) => void;
}

async function download(url: URL, signal?: AbortSignal): Promise<WebAssembly.Module> {
  try {
    return await WebAssembly.compileStreaming(fetch(url, { signal }));
  } catch (cause) {
    throw new Error(`Could not download the workloads’ Wasm (${messageOf(cause)})`, { cause });
  }
}

/** Kept only once they have arrived, so that the run after a failed download tries again. */
let modules: WebAssembly.Module[] | undefined;

/** `spec` is as on the command line: `T1L`, `nqueens:15`. */
export async function run(spec: string, { pool, gpu, watch, ...options }: Settings): Promise<Run> {
  const workload = workloadOf(spec);
  const platform = browserPlatform(
    gpu
      ? () => new Worker(new URL('./gpu-worker.ts', import.meta.url), { type: 'module' })
      : () => new Worker(new URL('./worker.ts', import.meta.url), { type: 'module' }),
  );
  const [module, sha1] = (modules ??= await Promise.all([
    download(new URL('../dist/wasm/workloads.threads.wasm', import.meta.url), options.signal),
    download(new URL('../dist/wasm/sha1-128.threads.wasm', import.meta.url), options.signal),
  ]));
  const { args } = workload.job({
    ...{ pes: options.pes, pool, gpu: gpu ? {} : undefined },
    kernels: () => module,
    sha1: () => ({ module: sha1, bits: 128 }),
  });
  const observe: Observer = (buffer, plan) =>
    watch?.(Array.from({ length: plan.pes }, (_, pe) => read(buffer, segmentOf(plan, pe))));
  return workload.summarise(await runJob(platform, { ...options, args }, observe));
}

function read(buffer: ArrayBufferLike, segment: number): Reading {
  return {
    ...readStatistics(buffer, segment),
    done: readCounter(buffer, segment, Stat.Progress),
    queued: readCounter(buffer, segment, Stat.Queued),
  };
}
