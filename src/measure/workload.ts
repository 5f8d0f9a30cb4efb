// Runs a built-in workload once, and gathers what its PEs report.

import { Stat } from '../../assembly/abi.js';
import { BLOCK_WORDS, FIRST_PARAMETER } from '../../assembly/workloads/abi.js';
import { nodePlatform } from '../node/launch.js';
import { loadWasm } from '../node/wasm.js';
import { type LaunchOptions, type Observer, runJob } from '../runtime/job.js';
import { segmentOf } from '../runtime/plan.js';
import { encodeOptions, type TaskPoolOptions } from '../tasks/options.js';
import { type PoolStatistics, readCounter } from '../tasks/statistics.js';
import { simulateWorkload } from './simulation.js';
import type { Spans } from './trace.js';
import type { PeResult, WorkloadArgs } from './workload-program.js';

export interface Summary<Answer> {
  answer: Answer;
  /** How the answer differs from the known one: empty if right, null if none is known. */
  errors: string[] | null;
  perPe: PoolStatistics[];
}

export interface Workload<Answer = object> {
  /** Also its export in workloads.wasm. */
  name: string;
  /** Tells this instance from others in a table. */
  label: string;
  /** For the JSON document. */
  parameters: object;
  /** The same, as the kernel reads them. */
  words: number[];
  /** What its progress will come to, if that is known. */
  size: number | undefined;
  summarise(pes: PeResult[]): Summary<Answer>;
}

export interface RunSettings extends Omit<LaunchOptions, 'args'> {
  pool: TaskPoolOptions;
  onProgress?: (done: number) => void;
  /** Turns tracing on, and gets each PE's spans at the end. */
  onTrace?: (pes: Spans[]) => void;
}

export interface Run<Answer = object> extends Summary<Answer> {
  /** From the start of `process()` to termination, on the PE that took longest. */
  seconds: number;
}

/** What the kernel reads: the pool's options, then the workload's parameters. */
export function blockFor({ words }: Workload<unknown>, pool: TaskPoolOptions): Float64Array {
  const block = new Float64Array(BLOCK_WORDS);
  block.set(encodeOptions(pool));
  block.set(words, FIRST_PARAMETER);
  return block;
}

export async function runWorkload<Answer>(
  workload: Workload<Answer>,
  { pool, onProgress, onTrace, ...launchOptions }: RunSettings,
): Promise<Run<Answer>> {
  const simulated = launchOptions.transport === 'sim';
  const args: WorkloadArgs = {
    module: loadWasm(
      'workloads',
      simulated ? 'coroutines' : launchOptions.transport === 'mpi' ? 'portable' : 'threads',
    ),
    entry: workload.name,
    block: blockFor(workload, pool),
    trace: onTrace !== undefined,
  };

  const observe: Observer = (buffer, plan) => {
    let done = 0;
    for (let pe = 0; pe < plan.localPes; pe++)
      done += readCounter(buffer, segmentOf(plan, pe), Stat.Progress);
    // Under MPI, the other processes are taken to be as far as this one.
    onProgress?.((done * plan.pes) / plan.localPes);
  };
  const platform = nodePlatform(new URL('./workload-program.js', import.meta.url));
  const results = simulated
    ? await simulateWorkload(args, launchOptions, observe)
    : ((await runJob(platform, { ...launchOptions, args }, observe)) as PeResult[]);

  onTrace?.(results.map(({ spans }) => spans));
  const summary = workload.summarise(results);
  return { ...summary, seconds: secondsOf(summary.perPe) };
}

export function secondsOf(perPe: PoolStatistics[]): number {
  return Math.max(...perPe.map((pe) => pe.workSeconds + pe.stealSeconds + pe.searchSeconds));
}

export function sum<T>(items: readonly T[], value: (item: T) => number): number {
  return items.reduce((total, item) => total + value(item), 0);
}

/** A line for each field of `expected` that `actual` gets wrong. */
export function differences<T extends object>(actual: T, expected: Partial<T>): string[] {
  return (Object.keys(expected) as (keyof T & string)[])
    .filter((key) => actual[key] !== expected[key])
    .map((key) => `${key} is ${String(actual[key])}, not ${String(expected[key])}`);
}
