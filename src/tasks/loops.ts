// Parallel loops. The core splits and steals ranges; here each chunk becomes calls of the body.

import { checkBody, checkFinished, checkInteger, checkKeys, choose } from '../checks.js';
import { type Pe, peOf } from '../core/pe.js';
import { coded } from '../errors.js';
import type { Shmem } from '../shmem/shmem.js';
import { type AccumulatorOp, notANumber, OPS } from './results.js';
import { specialise } from './specialise.js';
import { type PoolStatistics, readStatistics } from './statistics.js';

/**
 * Every PE must choose the same.
 *
 * @example
 * const options: LoopOptions = { grain: 1024 };
 */
export interface LoopOptions {
  /** The most indices that are never split between PEs. Default: 1. */
  grain?: number;
}

type Body = (index: number) => unknown;
/** Takes in what the body returned. */
type Step = (total: number, result: unknown) => number;
/**
 * Runs the indices from `from` to `to - 1`, but stops early once `request[0]` is set. It adds to
 * `total[0]`, and returns the first index that it has not run.
 */
type Chunk = (
  body: Body,
  total: Float64Array,
  request: Int32Array,
  from: number,
  to: number,
) => number;

const BODY = "a loop's body";

function term(result: unknown): number {
  if (typeof result === 'number') return result;
  checkFinished(BODY, result);
  throw notANumber(`what ${BODY} returns`, result);
}

const ignore: Step = (total, result) => {
  if (result !== undefined) checkFinished(BODY, result);
  return total;
};

const REDUCTIONS: Record<AccumulatorOp, [identity: number, Step]> = {
  sum: [0, (total, result) => total + term(result)],
  prod: [1, (total, result) => total * term(result)],
  min: [Infinity, (total, result) => Math.min(total, term(result))],
  max: [-Infinity, (total, result) => Math.max(total, term(result))],
};

/** It reads the request after each index, so a thief waits for one index at most. */
const chunkWith =
  (step: Step): Chunk =>
  (body, total, request, from, to) => {
    let sum = total[0];
    let index = from;
    do sum = step(sum, body(index));
    while (++index < to && request[0] === 0);
    total[0] = sum;
    return index;
  };

/** By step and by the body's text, so that a loop that is called again stays optimised. */
const chunks = new Map<Step, Map<string, Chunk>>();

function chunkFor(step: Step, body: Body): Chunk {
  const known = chunks.get(step) ?? new Map<string, Chunk>();
  const text = String(body);
  let chunk = known.get(text);
  if (chunk) return chunk;
  chunk = specialise<Chunk>(`(${String(chunkWith)})(step)`, { step }) ?? chunkWith(step);
  chunks.set(step, known.set(text, chunk));
  return chunk;
}

/**
 * Collective. Calls `run` on this PE's chunks of the range. It returns the first index that it has not
 * run, which may be less than `to` only if `canStop`.
 */
export function forChunks(
  pe: Pe,
  [start, end]: [number, number],
  options: LoopOptions | undefined,
  canStop: boolean,
  run: (from: number, to: number) => number,
): void {
  const { core } = pe;
  checkInteger('start', start, Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER);
  checkInteger('end', end, Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER);
  core.loopOpen(start, end, grainOf(options), canStop);
  try {
    for (let from = core.loopNext(start); !Number.isNaN(from);)
      from = core.loopNext(run(from, core.loopChunkEnd()));
  } catch (error) {
    // The other PEs are waiting for this one's indices, so the program must not catch it.
    pe.failJob(coded(error));
  }
}

function grainOf(options: LoopOptions | undefined): number {
  // Earlier releases ignored whatever came after the body.
  if (typeof options !== 'object' || options === null) return 1;
  checkKeys('a loop', options, ['grain']);
  return checkInteger('grain', options.grain ?? 1, 1, Number.MAX_SAFE_INTEGER, 'BAD_OPTION');
}

/** Loops do not nest, so each PE needs only one of each. */
const states = new WeakMap<Pe, { total: Float64Array; request: Int32Array }>();

/** Returns `identity`, folded over the indices that this PE ran. */
function fold(
  pe: Pe,
  range: [number, number],
  body: Body,
  options: LoopOptions | undefined,
  [identity, step]: [number, Step],
): number {
  checkBody(BODY, body);
  let state = states.get(pe);
  if (!state) {
    const request = new Int32Array(pe.buffer, pe.core.loopRequestWord() >>> 0, 1);
    states.set(pe, (state = { total: new Float64Array(1), request }));
  }
  const { total, request } = state;
  const chunk = chunkFor(step, body);
  total[0] = identity;
  forChunks(pe, range, options, true, (from, to) => chunk(body, total, request, from, to));
  return total[0];
}

/**
 * Collective. Calls `body` once for each index from `start` to `end - 1`, on some PE. Idle PEs steal
 * ranges, even from a slow stretch. Returns this PE's statistics, in which a task is a range.
 *
 * @example
 * parallelFor(shmem, 0, height, (y) => shmem.put(rowOf(image, y), render(y), 0));
 */
export function parallelFor(
  shmem: Shmem,
  start: number,
  end: number,
  body: (index: number) => void,
  options?: LoopOptions,
): PoolStatistics {
  const pe = peOf(shmem);
  fold(pe, [start, end], body, options, [0, ignore]);
  return readStatistics(pe.buffer, pe.segment);
}

/**
 * Collective. Like `parallelFor`, and combines what `body` returns. Every PE gets the same bits, but
 * a sum of fractions can round differently from run to run.
 *
 * @example
 * const primes = parallelReduce(shmem, 2, 1e6, 'sum', (n) => (isPrime(n) ? 1 : 0));
 */
export function parallelReduce(
  shmem: Shmem,
  start: number,
  end: number,
  op: AccumulatorOp,
  body: (index: number) => number,
  options?: LoopOptions,
): number {
  const pe = peOf(shmem);
  const part = fold(pe, [start, end], body, options, choose('the operation', op, REDUCTIONS));
  return pe.core.loopReduce(OPS[op], part);
}
