import { checkBody, checkBoolean, checkKeys } from '../checks.js';
import { PgasError } from '../errors.js';
import type { Callbacks } from '../core/exports.js';
import { type Pe, peOf } from '../core/pe.js';
import type { Shmem } from '../shmem/shmem.js';
import {
  type FieldContext,
  fieldsOf,
  type TaskArguments,
  type TaskArgumentType,
} from './arguments.js';
import { ClassOrder } from './class-order.js';
import { typesOf } from './field.js';
import { Handle, runPool } from './handle.js';
import { encodeOptions, spawnMayRunTasks, type TaskPoolOptions } from './options.js';
import { Accumulator, type AccumulatorOp, Bound } from './results.js';
import { type PoolStatistics, readStatistics } from './statistics.js';
import { type CompiledClass, defineClass, type TaskClass } from './task-class.js';
import { freePool, watchPool } from './unrun.js';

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
  readonly #context: FieldContext;
  readonly #classes: CompiledClass[] = [];
  readonly #order: ClassOrder;

  constructor(shmem: Shmem, options: TaskPoolOptions = {}) {
    const settings = encodeOptions(options);
    this.#pe = peOf(shmem);
    this.#context = { pe: this.#pe, used: new Set(), interruptible: spawnMayRunTasks(options) };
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
   * const sort = pool.define([{ ref: Float64Array }], (part) => part.update((array) => array.sort()));
   */
  define<const Types extends readonly TaskArgumentType[]>(
    types: Types,
    run: (...args: TaskArguments<Types>) => void,
    options: { pinned?: boolean } = {},
  ): TaskClass<TaskArguments<Types>> {
    checkKeys('define', options, ['pinned']);
    const { pinned = false } = options;
    checkBoolean('pinned', pinned);
    const fields = fieldsOf(this.#context, types);
    checkBody('a task', run);
    const compiled = defineClass(this.#pe, this.#handle, fields, run, pinned);
    this.#classes.push(compiled);
    this.#order.add(`${typesOf(fields)} ${pinned}`, run);
    return { spawn: compiled.spawn, spawnOn: compiled.spawnOn } as TaskClass<TaskArguments<Types>>;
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
    // A slot holds only an address, which a later block may have too.
    if ([...this.#context.used].some(({ live }) => !live)) {
      throw new PgasError(
        'USE_AFTER_FREE',
        'an array has been freed since a task was spawned with it',
      );
    }
    const runTasks: Callbacks['runTasks'] = (taskClass, task) => {
      try {
        this.#classes[taskClass].run(task);
      } catch (error) {
        // It may be running inside another task, which must not be able to catch this.
        pe.failJob(error);
      }
    };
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
      pe.callbacks.dropTask = this.#drop;
      pe.core.poolProcess(this.#handle.address);
    });
    compareOrder?.();
    this.#context.used.clear();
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
    runPool(this.#pe, () => {
      this.#pe.callbacks.dropTask = this.#drop;
      freePool(this.#pe, this.#handle);
    });
  }

  readonly #drop: Callbacks['dropTask'] = (taskClass, task) => this.#classes[taskClass].drop(task);
}
