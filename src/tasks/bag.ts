// GLB's bags (Zhang et al., "GLB: Lifeline-based Global Load Balancing Library in X10", 2014), as
// two classes of task. A pinned task works on this PE's bag, and a stealable one stands for a piece
// of loot in its staging buffer. So any balancer moves loot, and `merge` never runs during
// `process`.

import { checkBody, checkFinished, checkInteger, checkKeys, choose } from '../checks.js';
import { PgasError, show } from '../errors.js';
import { peOf } from '../core/pe.js';
import { ARRAY_TYPES, type TypedArray, typeOfArray } from '../core/elements.js';
import type { Shmem } from '../shmem/shmem.js';
import {
  encodeOptions,
  OPTION_NAMES,
  sendsOnlyWholeChunks,
  tasksKeptBack,
  withPreset,
  type TaskPoolOptions,
} from './options.js';
import { type AccumulatorOp, OPS } from './results.js';
import { StagingBuffer } from './staging-buffer.js';
import type { PoolStatistics } from './statistics.js';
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
  /** Does up to `n` items of work, and returns whether any are left. The bag may be empty. */
  process(n: number): boolean;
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
 * const options: BagOptions = { balancer: 'lifeline', grain: 64, lootBytes: 2 ** 20 };
 */
export interface BagOptions extends TaskPoolOptions {
  /** The `n` of `process(n)`. Default: 512. */
  grain?: number;
  /** The most that one `split` may return. Default: 16,384. */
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
  options: BagOptions = {},
): { result: Result; statistics: PoolStatistics } {
  const { registry } = peOf(shmem);
  checkKeys('processBag', options, ['grain', 'lootBytes', 'reduce', ...OPTION_NAMES]);
  const { grain = 512, lootBytes = 16_384, reduce = 'sum', ...chosen } = options;
  checkInteger('grain', grain, 1, Number.MAX_SAFE_INTEGER, 'BAD_OPTION');
  checkInteger('lootBytes', lootBytes, 1, MAX_LOOT_BYTES, 'BAD_OPTION');
  choose('reduce', reduce, OPS, 'BAD_OPTION');
  const poolOptions = forLoot(chosen);
  checkBag(bag);
  if (typeof bag.result !== 'number') registry.checkLive(bag.result);

  const slots = tasksKeptBack(chosen) + 1;
  const staging = new StagingBuffer(shmem, slots, lootBytes);
  const pool = new TaskPool(shmem, poolOptions);
  /** Whether a task to work on this PE's bag is queued or running. */
  let awake = true;

  const step = (): void => {
    awake = checkVerdict(checkFinished("a bag's process", bag.process(grain)));
    if (!awake) return;
    for (let slot = 0; slot < slots && shmem.nPes > 1; slot++) {
      if (!staging.isFree(slot)) continue;
      const loot = checkFinished("a bag's split", bag.split());
      if (loot === null || loot === undefined) break;
      const type = typeOf("a bag's split() must return a typed array or null", loot);
      registry.checkLive(loot);
      staging.store(slot, loot);
      claim.spawn(shmem.myPe, slot, type, loot.length);
    }
    work.spawn();
  };
  const work = pool.define([], step, { pinned: true });
  const claim = pool.define(['i32', 'i32', 'i32', 'i32'], (owner, slot, type, length) => {
    checkFinished("a bag's merge", bag.merge(staging.take(owner, slot, type, length) as Loot));
    if (!awake) work.spawn();
    awake = true;
  });

  work.spawn();
  const statistics = pool.process();
  pool.free();
  staging.free();
  return { result: combine(shmem, reduce, bag.result), statistics };
}

/** A task is a whole grain, so by default a PE polls and releases after each, whatever the preset. */
function forLoot(given: TaskPoolOptions): TaskPoolOptions {
  encodeOptions(given);
  const options = { ...withPreset(given) };
  if (options.pollInterval) options.pollInterval = given.pollInterval ?? 1;
  if (!sendsOnlyWholeChunks(options)) return options;
  const { releaseInterval = 1 } = given;
  if ((options.chunk ?? 1) === 1) return { ...options, chunk: 1, releaseInterval };
  throw new PgasError(
    'BAD_OPTION',
    `under ${options.balancer} a PE sends nothing until it has two chunks, and a bag offers only two pieces ` +
      `of loot: none would ever move with a chunk of ${options.chunk}`,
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
function checkVerdict(more: unknown): boolean {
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
