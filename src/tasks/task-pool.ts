import { checkBoolean, checkKeys } from '../checks.js';
import { PgasError } from '../errors.js';
import type { Callbacks } from '../core/exports.js';
import { type Pe, peOf } from '../core/pe.js';
import type { Block } from '../core/blocks.js';
import type { Shmem } from '../shmem/shmem.js';
import { fieldsOf, type TaskArgument, type TaskArgumentType } from './arguments.js';
import { ClassOrder } from './class-order.js';
import { Handle, runPool } from './handle.js';
import { encodeOptions, spawnMayRunTasks, type TaskPoolOptions } from './options.js';
import { Accumulator, type AccumulatorOp, Bound } from './results.js';
import { type PoolStatistics, readStatistics } from './statistics.js';
import {
  checkBody,
  type CompiledClass,
  defineClass,
  interruptible,
  type TaskClass,
  typesOf,
} from './task-class.js';
import { freePool, watchPool } from './unrun.js';

type Arguments<Types extends readonly TaskArgumentType[]> = {
  -readonly [I in keyof Types]: TaskArgument<Types[I]>;
};

/**
 * Tasks that can spawn tasks, balanced over all PEs by work stealing. Creating one is collective.
 *
 * @example
 * const pool = new TaskPool(shmem);
 * const sum = pool.accumulator('sum');
 * const fib = pool.define(['i32'], (n) => {
 *   if (n < 2) return sum.add(n);
 *   fib.spawn(n - 1);
 *   fib.spawn(n - 2);
 * });
 * if (shmem.myPe === 0) fib.spawn(30);
 * pool.process();
 */
export class TaskPool {
  readonly #pe: Pe;
  readonly #handle: Handle;
  readonly #runsInline: boolean;
  readonly #classes: CompiledClass[] = [];
  readonly #order: ClassOrder;
  /** What waiting tasks refer to. A slot holds only an address, which a later block may have too. */
  readonly #usedBlocks = new Set<Block>();

  constructor(shmem: Shmem, options: TaskPoolOptions = {}) {
    const settings = encodeOptions(options);
    this.#runsInline = spawnMayRunTasks(options);
    this.#pe = peOf(shmem);
    const { core } = this.#pe;
    this.#handle = new Handle(core.poolCreate());
    settings.forEach((value, option) => core.poolConfigure(this.#handle.address, option, value));
    this.#order = new ClassOrder(this.#pe, this.#handle);
    watchPool(this.#pe, this.#handle);
  }

  /**
   * Adds a class of tasks. Every PE must define the same classes in the same order. A task runs
   * `run` on whichever PE has it then, so it sees that PE's variables.
   *
   * @param options With `pinned`, a task is never stolen from the PE that it was spawned for.
   * @example
   * const scale = pool.define([Float64Array, 'f64'], (row, by) => row.set(row.map((x) => x * by)), {
   *   pinned: true,
   * });
   */
  define<const Types extends readonly TaskArgumentType[]>(
    types: Types,
    run: (...args: Arguments<Types>) => void,
    options: { pinned?: boolean } = {},
  ): TaskClass<Arguments<Types>> {
    checkKeys('define', options, ['pinned']);
    const { pinned = false } = options;
    checkBoolean('pinned', pinned);
    const fields = fieldsOf(this.#pe, types, this.#usedBlocks);
    checkBody('a task', run);
    const plain = defineClass(this.#pe, this.#handle, fields, run, pinned);
    const compiled = this.#runsInline ? interruptible(this.#pe, fields, plain) : plain;
    this.#classes.push(compiled);
    this.#order.add(`${typesOf(fields)} ${pinned}`, run);
    return { spawn: compiled.spawn, spawnOn: compiled.spawnOn } as TaskClass<Arguments<Types>>;
  }

  /**
   * Collective. A sum, product, minimum or maximum that tasks contribute to.
   *
   * @example
   * const solutions = pool.accumulator('sum');
   */
  accumulator(op: AccumulatorOp = 'sum'): Accumulator {
    return new Accumulator(this.#pe.core, this.#handle, op);
  }

  /**
   * Collective. The least or greatest value that any PE offers.
   *
   * @param initial The same on every PE. Default: the worst that there is.
   * @example
   * const shortest = pool.bound('min', greedyLength);
   */
  bound(op: 'min' | 'max', initial: number = op === 'min' ? Infinity : -Infinity): Bound {
    return new Bound(this.#pe.core, this.#handle, op, initial);
  }

  /**
   * Collective. Runs tasks until no PE has any, and completes their puts. The pool can then be used
   * again. If a task throws, the job fails.
   *
   * @example
   * const { tasks, steals } = pool.process();
   */
  process(): PoolStatistics {
    const pe = this.#pe;
    if ([...this.#usedBlocks].some(({ live }) => !live)) {
      throw new PgasError(
        'USE_AFTER_FREE',
        'an array has been freed since a task was spawned with it',
      );
    }
    const runTasks: Callbacks['runTasks'] = (taskClass, task) => this.#classes[taskClass].run(task);
    let compareOrder = this.#order.send();
    // The warning comes before the first task, since the wrong function may well fail the job.
    const runFirst: Callbacks['runTasks'] = (taskClass, task) => {
      compareOrder?.();
      compareOrder = undefined;
      pe.callbacks.runTasks = runTasks;
      runTasks(taskClass, task);
    };
    runPool(pe, () => {
      pe.callbacks.runTasks = compareOrder ? runFirst : runTasks;
      pe.core.poolProcess(this.#handle.address);
    });
    compareOrder?.();
    this.#usedBlocks.clear();
    return readStatistics(pe.buffer, pe.segment);
  }

  /**
   * In a task: ends the run on every PE. Tasks that are running finish. All others are dropped,
   * whether queued, being stolen or being sent.
   *
   * @example
   * if (matches(key)) pool.cancel();
   */
  cancel(): void {
    this.#pe.core.poolCancel(this.#handle.address);
  }

  /** Whether the current run, or else the last one, has been cancelled. A long task can poll it. */
  get cancelled(): boolean {
    return this.#pe.core.poolCancelled(this.#handle.address) !== 0;
  }

  /**
   * Collective. Frees the pool, with its accumulators and bounds. Tasks that are still queued are
   * dropped, with a warning.
   *
   * @example
   * pool.free();
   */
  free(): void {
    if (this.#handle.freed) throw new PgasError('DOUBLE_FREE', 'this pool has been freed already');
    freePool(this.#pe, this.#handle);
  }
}
