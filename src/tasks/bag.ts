// GLB's bags (Zhang et al., "GLB: Lifeline-based Global Load Balancing Library in X10", 2014), as
// two classes of task. A pinned task works on this PE's bag, and a stealable one carries a piece of
// loot. So any balancer moves loot, and `merge` never runs during `process`.

import { checkBody, checkFinished, checkInteger, checkKeys, choose } from '../checks.js';
import { PgasError, show } from '../errors.js';
import { peOf } from '../core/pe.js';
import { ARRAY_TYPES, arrayAt, type TypedArray, typeOfArray } from '../core/elements.js';
import type { Shmem } from '../shmem/shmem.js';
import { PARTS } from './handle.js';
import { optionsOn } from './imposed.js';
import {
  forLongTasks,
  OPTION_NAMES,
  type TaskPoolOptions,
  type WithVictimFunction,
} from './options.js';
import { type AccumulatorOp, OPS } from './results.js';
import type { PoolStatistics } from './statistics.js';
import { bytesOf } from '../shmem/transfer.js';
import { TaskPool } from './task-pool.js';

/**
 * One PE's work, in whatever form suits it, and what has come of it so far.
 *
 * @example
 * const items = shmem.myPe === 0 ? [1, 2, 3, 4] : [];
 * const bag: Bag<Int32Array, number> = {
 *   result: 0,
 *   process(n) {
 *     for (const item of items.splice(-n)) this.result += item;
 *     return items.length > 0;
 *   },
 *   split: () => (items.length > 1 ? Int32Array.from(items.splice(0, items.length / 2)) : null),
 *   merge: (loot) => items.push(...loot),
 * };
 */
export interface Bag<Loot extends TypedArray, Result extends number | TypedArray> {
  /**
   * Does up to `n` items of work, and returns whether any are left. The bag may be empty. During a long
   * item it can call `poll`, which answers thieves and so may call `split`, but never `merge`.
   * `processBag` always passes it.
   */
  process(n: number, poll?: () => void): boolean;
  /** Takes some work out, ideally half, and returns it. Null if there is too little. */
  split(): Loot | null | undefined;
  /** Adds what a `split` on some PE returned. The bag may keep the array. */
  merge(loot: Loot): void;
  /** This PE's part of the result. An array has the same type and length on every PE. */
  result: Result;
}

/**
 * A task pool's options, and three more. Every PE must choose the same.
 *
 * @example
 * const options: BagOptions = { balancer: 'lifeline', grain: 64 };
 */
export interface BagOptions extends TaskPoolOptions {
  /** The `n` of `process(n)`. Default: 512. */
  grain?: number;
  /** The most that one `split` may return. Default: 1 GiB. */
  lootBytes?: number;
  /** How the PEs' results are combined, element by element. Default: `'sum'`. */
  reduce?: AccumulatorOp;
}

const MAX_LOOT_BYTES = 2 ** 30;

/**
 * Collective. Processes every PE's bag until all are empty, moving loot to those that run out.
 * Returns the combined result, on every PE, and this PE's statistics.
 *
 * @example
 * const { result } = processBag(shmem, bag, { balancer: 'lifeline' });
 */
export function processBag<Loot extends TypedArray, Result extends number | TypedArray>(
  shmem: Shmem,
  bag: Bag<Loot, Result>,
  options: WithVictimFunction<BagOptions> = {},
): { result: Result; statistics: PoolStatistics } {
  const { core, registry } = peOf(shmem);
  checkKeys('processBag', options, ['grain', 'lootBytes', 'reduce', ...OPTION_NAMES]);
  const { grain = 512, lootBytes = MAX_LOOT_BYTES, reduce = 'sum', ...chosen } = options;
  checkInteger('grain', grain, 1, Number.MAX_SAFE_INTEGER, 'BAD_OPTION');
  checkInteger('lootBytes', lootBytes, 1, MAX_LOOT_BYTES, 'BAD_OPTION');
  choose('reduce', reduce, OPS, 'BAD_OPTION');
  const poolOptions = optionsOn(peOf(shmem), chosen, forLongTasks);
  checkBag(bag);
  if (typeof bag.result !== 'number') registry.checkLive(bag.result);

  const pool = new TaskPool(shmem, poolOptions);
  const { address } = pool[PARTS];
  /** Whether a task to work on this PE's bag is queued or running. */
  let awake = true;
  let mayPoll = false;

  const poll = (): void => {
    if (!mayPoll) throw new PgasError('BAD_ARGUMENT', "only a bag's process() may call its poll()");
    mayPoll = false;
    splitOnDemand();
    pool.poll();
    mayPoll = true;
  };
  const step = (): void => {
    mayPoll = true;
    awake = checkMore(checkFinished("a bag's process", bag.process(grain, poll)));
    mayPoll = false;
    if (!awake) return;
    splitOnDemand();
    work.spawn();
  };
  const splitOnDemand = (): void => {
    while (core.poolWantsSurplus(address)) {
      const loot = checkFinished("a bag's split", bag.split());
      if (loot === null || loot === undefined) break;
      const type = typeOf("a bag's split() must return a typed array or null", loot);
      registry.checkLive(loot);
      checkSize(loot, lootBytes);
      merge.spawn(type, loot.length, bytesOf(loot));
    }
  };
  const work = pool.define([], step, { pinned: true });
  const merge = pool.define(['i32', 'i32', 'bytes'], (type, length, { buffer }) => {
    checkFinished("a bag's merge", bag.merge(arrayAt(type, buffer, 0, length) as Loot));
    if (!awake) work.spawn();
    awake = true;
  });

  work.spawn();
  const statistics = pool.process();
  pool.free();
  return { result: combine(shmem, reduce, bag.result), statistics };
}

function checkSize({ byteLength }: TypedArray, lootBytes: number): void {
  if (byteLength <= lootBytes) return;
  throw new PgasError(
    'BAD_ARGUMENT',
    `a bag's split() returned ${byteLength} bytes, but lootBytes is ${lootBytes}; raise it, or split off less`,
  );
}

function checkBag(bag: Bag<TypedArray, number | TypedArray>): void {
  if (typeof bag !== 'object' || bag === null) {
    throw new PgasError('BAD_ARGUMENT', `a bag must be an object, not ${show(bag)}`);
  }
  for (const method of ['process', 'split', 'merge'] as const) {
    checkBody(`a bag's ${method}`, Reflect.get(bag, method));
  }
  if (typeof bag.result !== 'number') typeOf(RESULT, bag.result);
}

/** A missing `return` would otherwise drop the rest of the bag. */
function checkMore(more: unknown): boolean {
  if (typeof more === 'boolean') return more;
  throw new PgasError(
    'TYPE_MISMATCH',
    `a bag's process() must return whether work is left, true or false, not ${show(more)}`,
  );
}

const RESULT = "a bag's result must be a number or a typed array";

function typeOf(rule: string, array: TypedArray): number {
  if (ArrayBuffer.isView(array) && 'length' in array) return typeOfArray(array);
  throw new PgasError('TYPE_MISMATCH', `${rule}, not ${show(array)}`);
}

function combine<R extends number | TypedArray>(shmem: Shmem, op: AccumulatorOp, part: R): R {
  if (typeof part === 'number') return combine(shmem, op, Float64Array.of(part))[0] as R;
  const totals = shmem.alloc(ARRAY_TYPES[typeOf(RESULT, part)], part.length);
  totals.set(part as never);
  shmem.world.reduce(op, totals, totals);
  const result = totals.slice();
  shmem.free(totals);
  return result as R;
}
