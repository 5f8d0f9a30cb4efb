// Parallel loops. The core splits and steals ranges; here each range becomes calls of the body.

import { checkBody, checkFinished, checkInteger, choose } from '../checks.js';
import { peOf } from '../core/pe.js';
import type { Shmem } from '../shmem/shmem.js';
import { runPool } from './handle.js';
import { type AccumulatorOp, notANumber } from './results.js';
import { specialise } from './specialise.js';
import { type PoolStatistics, readStatistics } from './statistics.js';

type Body = (index: number) => unknown;
/** Takes in what the body returned. */
type Step = (total: number, result: unknown) => number;
type Fold = (body: Body, total: number, from: number, to: number) => number;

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

/** By step and by the body's text, so that a loop that is called again stays optimised. */
const folds = new Map<Step, Map<string, Fold>>();

function foldFor(step: Step, body: Body): Fold {
  const known = folds.get(step) ?? new Map<string, Fold>();
  const fold: Fold =
    known.get(String(body)) ??
    specialise(
      '(body, total, from, to) => { for (let i = from; i < to; i++) total = step(total, body(i)); return total; }',
      { step },
    ) ??
    ((body, total, from, to) => {
      for (let i = from; i < to; i++) total = step(total, body(i));
      return total;
    });
  folds.set(step, known.set(String(body), fold));
  return fold;
}

/** Returns `total`, folded over the indices that this PE ran. */
function loop(
  shmem: Shmem,
  start: number,
  end: number,
  body: Body,
  total: number,
  step: Step,
): number {
  const pe = peOf(shmem);
  checkInteger('start', start, Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER);
  checkInteger('end', end, Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER);
  checkBody(BODY, body);
  const fold = foldFor(step, body);
  runPool(pe, () => {
    pe.callbacks.runRange = (from, to) => (total = fold(body, total, from, to));
    pe.core.parallelRanges(start, end);
  });
  return total;
}

/**
 * Collective. Calls `body` once for each index from `start` to `end - 1`, on some PE. Idle PEs steal
 * ranges, so there is no grain size. Returns this PE's statistics, in which a task is a range.
 *
 * @example
 * parallelFor(shmem, 0, height, (y) => shmem.put(rowOf(image, y), render(y), 0));
 */
export function parallelFor(
  shmem: Shmem,
  start: number,
  end: number,
  body: (index: number) => void,
): PoolStatistics {
  loop(shmem, start, end, body, 0, ignore);
  const { buffer, segment } = peOf(shmem);
  return readStatistics(buffer, segment);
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
): number {
  const part = loop(shmem, start, end, body, ...choose('the operation', op, REDUCTIONS));
  const totals = shmem.alloc(Float64Array, 1).fill(part);
  shmem.world.reduce(op, totals, totals);
  const [total] = totals;
  shmem.free(totals);
  return total;
}
