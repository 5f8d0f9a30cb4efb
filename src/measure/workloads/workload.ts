// What a built-in workload is, on any platform: what its PEs are given, and what they report.

import { BLOCK_WORDS, FIRST_PARAMETER } from '../../../assembly/workloads/abi.js';
import { encodeOptions, type TaskPoolOptions } from '../../tasks/options.js';
import type { PoolStatistics } from '../../tasks/statistics.js';
import { combineReports, type GpuReport } from './gpu-report.js';

export type SimdBits = 128 | 256;

export interface PeResult {
  /** The words of the block from FIRST_RESULT on. */
  results: number[];
  statistics: PoolStatistics;
  /** Under MPI it can differ from one process to another. */
  simdBits: SimdBits | undefined;
  /** If this PE hosted a device: what that found, in the same words. */
  device?: { results: number[]; report: GpuReport };
}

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
  /** Whether its progress is the pool's count of tasks, so that the kernel need report none. */
  progressInTasks?: boolean;
  /** Whether it needs a SHA-1 kernel. */
  hashes?: boolean;
  summarise(pes: PeResult[]): Summary<Answer>;
}

export interface Run<Answer = object> extends Summary<Answer> {
  /** From the start of `process()` to termination, on the PE that took longest. */
  seconds: number;
  /** If it hashes: the narrowest vectors that any PE used. */
  simdBits: SimdBits | undefined;
  gpu: GpuReport | undefined;
}

/** What the kernel reads: the pool's options, then the workload's parameters. */
export function blockFor({ words }: Workload<unknown>, pool: TaskPoolOptions): Float64Array {
  const block = new Float64Array(BLOCK_WORDS);
  block.set(encodeOptions(pool));
  block.set(words, FIRST_PARAMETER);
  return block;
}

export function runOf<Answer>(workload: Workload<Answer>, results: PeResult[]): Run<Answer> {
  const summary = workload.summarise(results);
  const { simdBits } = results.find((pe) => pe.simdBits === 128) ?? results[0];
  const gpu = combineReports(results.map(({ device }) => device?.report));
  return { ...summary, seconds: secondsOf(summary.perPe), simdBits, gpu };
}

export function secondsOf(perPe: PoolStatistics[]): number {
  return Math.max(...perPe.map((pe) => pe.workSeconds + pe.stealSeconds + pe.searchSeconds));
}

/** A line for each field of `expected` that `actual` gets wrong. */
export function differences<T extends object>(actual: T, expected: Partial<T>): string[] {
  return (Object.keys(expected) as (keyof T & string)[])
    .filter((key) => actual[key] !== expected[key])
    .map((key) => `${key} is ${String(actual[key])}, not ${String(expected[key])}`);
}
