// Parallel loops. The core splits and steals ranges, and hands them out a chunk at a time.

import { checkBody, checkInteger, checkKeys, choose } from '../checks.js';
import { type Pe, peOf } from '../core/pe.js';
import { coded } from '../errors.js';
import type { Shmem } from '../shmem/shmem.js';
import { BODY, type Body, chunksOf } from './loop-chunks.js';
import { type AccumulatorOp, OPS } from './results.js';
import { type PoolStatistics, readStatistics } from './statistics.js';

/**
 * Every PE must choose the same.
 *
 * @example
 * const options: LoopOptions = { grain: 1024 };
 */
export interface LoopOptions {
  /** The range is cut into blocks of this many indices, and one PE runs each block in order. Default: 1. */
  grain?: number;
}

type Run = (from: number, to: number) => number;

/** V8 does not inline a call through a proxy. Inlined into a `try`, a body's loop takes twice as long. */
const runChunks = new Proxy((core: Pe['core'], start: number, run: Run): void => {
  for (let from = core.loopNext(start); !Number.isNaN(from);)
    from = core.loopNext(run(from, core.loopChunkEnd()));
}, {});

/**
 * Collective. Calls `run` on this PE's chunks of the range. It returns the first index that it has not
 * run, which may be less than `to` only if `canStop`.
 */
export function forChunks(
  pe: Pe,
  [start, end]: [number, number],
  options: LoopOptions | undefined,
  canStop: boolean,
  run: Run,
): void {
  const { core } = pe;
  checkInteger('start', start, Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER);
  checkInteger('end', end, Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER);
  core.loopOpen(start, end, grainOf(options), canStop);
  try {
    runChunks(core, start, run);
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

/** Returns the fold of the indices that this PE ran. */
function fold(
  pe: Pe,
  range: [number, number],
  body: Body,
  options: LoopOptions | undefined,
  op: AccumulatorOp | 'none',
): number {
  checkBody(BODY, body);
  const chunks = chunksOf(pe);
  const chunk = chunks.begin(op, body, range);
  forChunks(pe, range, options, true, (from, to) => chunk(body, from, to));
  return chunks.total[0];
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
  fold(pe, [start, end], body, options, 'none');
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
  const reduction = choose('the operation', op, OPS);
  const part = fold(pe, [start, end], body, options, op);
  return pe.core.reduceNumber(pe.core.teamInSlot(0), reduction, part);
}
