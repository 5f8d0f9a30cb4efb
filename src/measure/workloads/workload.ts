// A workload is a job to launch, and a way to read what its PEs return.

import type { GpuOptions } from '../../gpu/options.js';
import type { Instruments } from '../../job/instruments.js';
import type { Shell } from '../../node/launch.js';
import type { PoolMade } from '../../tasks/imposed.js';
import type { TaskPoolOptions } from '../../tasks/options.js';
import type { PoolStatistics } from '../../tasks/statistics.js';
import type { GpuReport } from './gpu-report.js';
import type { Timeline } from '../trace.js';

export type SimdBits = 128 | 256;

export interface Sha1Kernel {
  module: WebAssembly.Module;
  bits: SimdBits;
  /** Why it is narrower than was asked for. */
  reason?: string;
}

/** What the driver tells a workload about the run to come. */
export interface Setup {
  /** In each process. */
  pes: number;
  /** If the user has chosen a size. */
  heapBytes?: number;
  pool: TaskPoolOptions;
  gpu?: GpuOptions;
  trace?: boolean;
  /** workloads.wasm, as built for the run's transport. */
  kernels: () => WebAssembly.Module;
  sha1: () => Sha1Kernel;
  /** The build of the tile kernels that suits this engine and transport. Default: the one that runs anywhere. */
  tiles?: () => WebAssembly.Module;
}

export interface WorkloadJob {
  /** What every PE runs: see driver/program.ts. */
  program: 'kernel' | 'graph' | 'gemmWithGpu' | 'utsWithGpu' | 'products';
  args: object;
  heapBytes?: number;
}

/** A user's program is launched as `pgas run` would launch it. */
export interface ProgramJob {
  url: URL;
  shell: Shell;
  instruments: Instruments;
  heapBytes?: number;
  /** Called if the job fails. */
  onFailure(): void;
}

export interface Run<Answer = object> {
  answer: Answer;
  /** How the answer differs from the known one: empty if right, null if none is known. */
  errors: string[] | null;
  /** Of the timed part, on the PE that took longest. */
  seconds: number;
  perPe: PoolStatistics[];
  /** If the workload hashes: the narrowest vectors that any PE used. */
  simdBits?: SimdBits;
  gpu?: GpuReport;
  /** Of a user's program: what each PE returned, and the pools that it made. */
  program?: { results: unknown[]; pools: PoolMade[] };
  /** They have events only if a trace was asked for. */
  timelines?: Timeline[];
}

export interface Workload<Answer = object, Job = WorkloadJob> {
  name: string;
  /** Tells this instance from others in a table. */
  label: string;
  /** For the JSON document. */
  parameters: object;
  /** The progress of a finished run, if that is known. */
  size?: number;
  /** Whether progress is the pool's count of tasks, and not a count that the tasks report. */
  progressInTasks?: boolean;
  job(setup: Setup): Job;
  /** Gets what each PE returned, by rank. */
  summarise(pes: unknown[]): Run<Answer>;
}

/** Built in, or a user's program. */
export type AnyWorkload<Answer = object> = Workload<Answer, WorkloadJob | ProgramJob>;

/** From the start of `process()` to termination, on the PE that took longest. */
export function secondsOf(perPe: PoolStatistics[]): number {
  return Math.max(...perPe.map((pe) => pe.workSeconds + pe.stealSeconds + pe.searchSeconds));
}

/** A line for each field of `expected` that `actual` gets wrong. */
export function differences<T extends object>(actual: T, expected: Partial<T>): string[] {
  return (Object.keys(expected) as (keyof T & string)[])
    .filter((key) => actual[key] !== expected[key])
    .map((key) => `${key} is ${String(actual[key])}, not ${String(expected[key])}`);
}
