import { Placement } from '../../assembly/abi.js';
import { checkBody, checkBoolean, checkFinished, checkInteger, checkKeys } from '../checks.js';
import { coded, PgasError } from '../errors.js';
import type { Callbacks } from '../core/exports.js';
import { type Pe, peOf } from '../core/pe.js';
import type { Shmem } from '../shmem/shmem.js';
import {
  type FieldContext,
  fieldOf,
  fieldsOf,
  type TaskArgument,
  type TaskArguments,
  type TaskArgumentType,
} from './arguments.js';
import { ClassOrder } from './class-order.js';
import { typesOf } from './field.js';
import { Forks, type Scope } from './forks.js';
import { Handle, PARTS, runPool } from './handle.js';
import { optionsOn } from './imposed.js';
import {
  encodeOptions,
  spawnMayRunTasks,
  type TaskPoolOptions,
  type WithVictimFunction,
} from './options.js';
import { Accumulator, type AccumulatorOp, Bound } from './results.js';
import { type PoolStatistics, readStatistics } from './statistics.js';
import { freeStored, shareValue, storeValue } from '../shmem/storage.js';
import { type CompiledFunction, defineFunction, type TaskFunction } from './task-function.js';
import { type Body, type CompiledClass, defineClass, type TaskClass } from './task-class.js';
import { freePool, watchPool } from './unrun.js';
import { Victims } from './victims.js';

/** @internal What graphs, bags and devices need of a pool. */
export interface PoolParts {
  address: number;
  context: FieldContext;
  forks: Forks;
  victims: Victims;
  /** As `define`, with the whole class for its result. */
  define: (types: readonly TaskArgumentType[], run: Body, pinned?: boolean) => CompiledClass;
}

type TaskResult<T> = T extends TaskArgumentType ? TaskArgument<T> : void;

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
  readonly #classes: (CompiledClass | CompiledFunction)[] = [];
  readonly #bounds: Bound[] = [];
  readonly #forks: Forks;
  readonly #order: ClassOrder;
  #statistics: PoolStatistics | undefined;
  readonly #victims: Victims;

  constructor(shmem: Shmem, options: WithVictimFunction<TaskPoolOptions> = {}) {
    this.#pe = peOf(shmem);
    options = optionsOn(this.#pe, options);
    const settings = encodeOptions(options);
    this.#context = { pe: this.#pe, used: new Set(), interruptible: spawnMayRunTasks(options) };
    const { core } = this.#pe;
    this.#handle = new Handle(core.poolCreate());
    settings.forEach((value, option) => core.poolConfigure(this.#handle.address, option, value));
    this.#order = new ClassOrder(this.#pe, this.#handle);
    this.#forks = new Forks(this.#pe, this.#handle);
    this.#victims = new Victims(this.#pe, this.#handle.address, options);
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
    const fields = fieldsOf(this.#context, types);
    checkBody('a task', run);
    checkKeys('define', options, ['pinned']);
    const { pinned = false } = options;
    checkBoolean('pinned', pinned);
    const compiled = defineClass(this.#pe, this.#handle, fields, run, pinned);
    this.#classes.push(compiled);
    this.#order.add(`${typesOf(fields)} ${pinned}`, run);
    return { spawn: compiled.spawn, spawnOn: compiled.spawnOn } as TaskClass<TaskArguments<Types>>;
  }

  /**
   * Adds a function whose calls can be forked and joined. Every PE must define the same classes and
   * functions in the same order. A recursive one needs its return type written out.
   *
   * @example
   * const fib = pool.defineFunction(['i32'], 'f64', (n): number => {
   *   if (n < 2) return n;
   *   const left = fib.fork(n - 1);
   *   return fib(n - 2) + fib.join(left);
   * });
   */
  defineFunction<
    const Types extends readonly TaskArgumentType[],
    const Result extends TaskArgumentType | 'void',
  >(
    types: Types,
    result: Result,
    body: (...args: TaskArguments<Types>) => TaskResult<Result>,
  ): TaskFunction<TaskArguments<Types>, TaskResult<Result>> {
    const fields = fieldsOf(this.#context, types);
    if (typeof result === 'function' && body === undefined) {
      throw new PgasError(
        'BAD_ARGUMENT',
        "defineFunction takes the argument types, the result's type and then the function; for no result, give 'void'",
      );
    }
    const resultField = result === 'void' ? undefined : fieldOf(this.#context, result);
    checkBody('a forked function', body);
    const compiled = defineFunction({
      ...{ pe: this.#pe, pool: this.#handle, forks: this.#forks, id: this.#classes.length },
      ...{ fields, result: resultField, body },
    });
    this.#classes.push(compiled);
    this.#order.add(`${typesOf(fields)} ${resultField?.name}`, body);
    return compiled.api as unknown as TaskFunction<TaskArguments<Types>, TaskResult<Result>>;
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
  bound<Payload = unknown>(
    op: 'min' | 'max',
    initial: number = op === 'min' ? Infinity : -Infinity,
  ): Bound<Payload> {
    const bound = new Bound<Payload>(this.#pe, this.#handle, op, initial);
    this.#bounds.push(bound);
    return bound;
  }

  /**
   * Collective. Runs tasks until no PE has any, and completes their puts. The pool can then be used
   * again. If a task throws outside any scope, the job fails.
   *
   * @example
   * const { tasks, steals } = pool.process();
   */
  process(): PoolStatistics {
    this.#run((address) => this.#pe.core.poolProcess(address));
    return this.#statistics!;
  }

  /**
   * What this PE did in this pool's last `process` or `run`. Undefined until one has ended.
   *
   * @example
   * pool.run(() => fib(40));
   * console.log(pool.statistics?.steals);
   */
  get statistics(): PoolStatistics | undefined {
    return this.#statistics;
  }

  /**
   * Collective. Like `process`, but PE 0 first calls `root` as a task, which can fork and join. Every
   * PE gets a copy of its value, which may hold references. If `root` throws, the job fails.
   *
   * @example
   * const answer = pool.run(() => fib(40));
   */
  run<Result>(root: () => Result): Result {
    const pe = this.#pe;
    checkBody('a root', root);
    const runRoot = (): bigint => {
      try {
        const value = checkFinished('a root', root());
        this.#forks.endTask();
        return storeValue(pe, "the root's value", value, Placement.Spare);
      } catch (error) {
        return pe.failJob(coded(error));
      }
    };
    const stored = this.#run((address) => {
      pe.callbacks.runRoot = runRoot;
      return pe.core.poolRun(address);
    });
    const value = shareValue(pe, stored);
    if (pe.rank === 0) freeStored(pe, stored);
    return value as Result;
  }

  /**
   * In a task: waits for all of its forks, as its end does. It throws the first error among them.
   * Their handles can still be joined.
   *
   * @example
   * for (const row of rows) scale.fork(row);
   * pool.wait();
   */
  wait(): void {
    this.#forks.wait();
  }

  /**
   * In a task: its later forks start only when its earlier ones are done. It does not block.
   *
   * @example
   * factor.fork(k);
   * pool.fence();
   * update.fork(k);
   */
  fence(): void {
    this.#forks.fence();
  }

  /**
   * In a task: calls `body`, and waits for every task that it spawns, and theirs, on any PE, and for
   * their writes. An error in any of them cancels the scope, and is thrown here.
   *
   * @example
   * pool.finish(() => visit.spawn(0));
   */
  finish<Result>(body: (scope: Scope) => Result): Result {
    checkBody("finish's body", body);
    return this.#forks.finish(body);
  }

  /**
   * The innermost scope of whichever task is running, on any PE. Outside one, it cancels nothing.
   *
   * @example
   * if (matches(key)) pool.scope.cancel();
   */
  get scope(): Scope {
    return this.#forks.scope;
  }

  #run<Result>(inCore: (address: number) => Result): Result {
    const pe = this.#pe;
    // A slot holds only an address, which a later block may have too.
    if ([...this.#context.used].some(({ live }) => !live)) {
      throw new PgasError(
        'USE_AFTER_FREE',
        'an array has been freed since a task was spawned with it',
      );
    }
    // The warning comes before the first task, since the wrong function may well fail the job.
    let compareOrder = this.#order.send();
    const classOf = (id: number): CompiledClass & CompiledFunction => {
      compareOrder?.();
      compareOrder = undefined;
      return this.#classes[id] as CompiledClass & CompiledFunction;
    };
    const result = runPool(pe, () => {
      Object.assign(pe.callbacks, this.#storage);
      pe.callbacks.chooseVictim = this.#victims.choose;
      pe.callbacks.callFunction = (id, data) => classOf(id).call(data);
      pe.callbacks.runTasks = (id, task) => {
        try {
          classOf(id).run(task);
          this.#forks.endTask();
        } catch (error) {
          // It may be running inside another task, which must not be able to catch this.
          this.#forks.failTask(error);
        }
      };
      return inCore(this.#handle.address);
    });
    this.#statistics = readStatistics(pe.buffer, pe.segment);
    compareOrder?.();
    this.#context.used.clear();
    this.#forks.held.length = 0;
    for (const bound of this.#bounds) bound.sharePayload();
    return result;
  }

  /**
   * In a long task: answers thieves from this PE's other tasks, and sends and receives tasks, as a PE
   * otherwise does only between them. It runs no task.
   *
   * @example
   * for (const row of rows) {
   *   solve(row);
   *   pool.poll();
   * }
   */
  poll(): void {
    this.#pe.core.poolPoll(this.#handle.address);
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
   * Makes PEs 0 to `count - 1` the members. The others hand over their tasks and sleep, but for tasks
   * that are pinned to them. Any one task may call it. Between runs, every PE must make the same call.
   *
   * @example
   * if (machineIsBusy()) pool.setMembers(2);
   */
  setMembers(count: number): void {
    checkInteger('the number of members', count, 1, this.#pe.plan.pes);
    this.#pe.core.poolSetMembers(this.#handle.address, count);
  }

  /** How many PEs are members, as far as this one has heard. */
  get memberCount(): number {
    return this.#pe.core.poolMemberCount(this.#handle.address);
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
      Object.assign(this.#pe.callbacks, this.#storage);
      freePool(this.#pe, this.#handle);
    });
    for (const bound of this.#bounds) bound.freePayload();
  }

  /** @internal */
  get [PARTS](): PoolParts {
    return {
      ...{ address: this.#handle.address, context: this.#context, forks: this.#forks },
      victims: this.#victims,
      define: (types, run, pinned) => {
        this.define(types, run as (...args: unknown[]) => void, { pinned });
        return this.#classes.at(-1) as CompiledClass;
      },
    };
  }

  readonly #storage: Partial<Callbacks> = {
    encodeArguments: (id, data, dest, mayStay) =>
      (this.#classes[id] as CompiledFunction).encode(data, dest, mayStay !== 0),
    releaseArguments: (id, data) => (this.#classes[id] as CompiledFunction).release(data),
    dropArguments: (id, data) => this.#classes[id].drop(data),
    dropResult: (id, data) => (this.#classes[id] as CompiledFunction).dropResult(data),
  };
}
