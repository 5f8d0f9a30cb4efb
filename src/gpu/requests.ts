// What a host asks of its device's thread. Requests are messages. The host may be blocked when the
// answer comes, so that is a report in the job's memory, which begins with a completion counter.

import type { WasmMemory } from '../core/wasm-types.js';

/** Pairs of an address in the job's memory and a number of 32-bit words. */
export type Spans = number[];

export interface Open {
  type: 'open';
  memory: WasmMemory;
}

export interface Compile {
  type: 'compile';
  kernel: number;
  wgsl: string;
  constants: Uint32Array<ArrayBuffer>;
}

/** What a batch does with the device's copies of tiles. Each has a buffer, which is known by a number. */
export interface TileMoves {
  drop: number[];
  /** By where a span starts in the data: the buffer that it is taken from, in place of an upload. */
  load: Map<number, number>;
  /** Parts of the data that are kept, once the kernel has run. */
  store: { buffer: number; start: number; words: number }[];
}

/** A kernel has three buffers besides its constants: input, control and data. */
export interface Dispatch {
  type: 'dispatch';
  kernel: number;
  workgroups: [number, number];
  input: Spans;
  /** The control words are in the report. They go up to the device, and come back. */
  controlWords: number;
  // The parts of the data, in order.
  reads: Spans;
  updates: Spans;
  overwrites: Spans;
  tiles?: TileMoves;
  /** Room for spawned tasks, which `Control.Count` counts. The first round trip fetches `expected`. */
  spawned?: { address: number; words: number; capacity: number; expected: number };
  /** Dispatches `passes` times, and then more, until `Control.Count` has reached `count`. No spawned task is fetched. */
  until?: { count: number; passes: number };
}

export type Question = Open | Compile | Dispatch | { type: 'dropTiles' } | { type: 'destroy' };
/** `report` is an address. */
export type Request = Question & { report: number };

/** The 32-bit words of a report. */
export const enum Report {
  Counter,
  Outcome,
  RoundTrips,
  Dispatches,
  WordsUp,
  WordsDown,
  /** An encoded value: the answer, or why there is none. */
  Answer,
  Control = Answer + 511,
}

export const enum Outcome {
  Done,
  Failed,
}

/** The first words of the control buffer. `Control` in wgsl.ts is the kernel's view of them. */
export const enum Control {
  /** Tasks that were spawned, or chunks of a loop that have run. */
  Count,
  /** Not zero if the kernel has written to a reference that it may only read. */
  Fault,
  /** Workgroups that have run to their end, over all of a request's dispatches. */
  Finished,
  Steals,
  Conflicts,
  NextChunk,
  Ranges,
}

/** The size of a control buffer outside a loop. WGSL wants at least one element in `ranges`. */
export const CONTROL_WORDS = Control.Ranges + 1;

/**
 * What a device runs on.
 *
 * @example
 * const { name, software }: GpuAdapter = gpu.adapter;
 */
export interface GpuAdapter {
  name: string;
  /** Whether it only imitates a GPU, on the CPUs. */
  software: boolean;
}

/** The answer to `Open`. */
export interface Opened extends GpuAdapter {
  /** The most data that one batch can have. */
  mostBytes: number;
}

/** The answer to a `Compile` that fails. Lines count from 1; 0 means that no line is at fault. */
export interface CompileError {
  message: string;
  line: number;
  column: number;
}

export function wordsIn(spans: Spans): number {
  let words = 0;
  for (let i = 1; i < spans.length; i += 2) words += spans[i];
  return words;
}
