// A class of tasks with two bodies. To the pool it is an ordinary class, whose tasks a host may hand
// to its device. A task that favours the device is pinned to the host; see assembly/pool/device.ts.

import { checkBody, checkFinished, checkInteger, checkKeys, checkReal } from '../checks.js';
import { hostOf } from '../core/devices.js';
import { PgasError, show } from '../errors.js';
import { fieldOf, fieldsOf, type TaskArgument } from '../tasks/arguments.js';
import { checkArguments, type Field, readArguments, wrongValue } from '../tasks/field.js';
import { PARTS } from '../tasks/handle.js';
import { checkRank, type Placement, type TaskClass } from '../tasks/task-class.js';
import type { PoolParts, TaskPool } from '../tasks/task-pool.js';
import { type DeviceClass, MOST_WORKGROUPS } from './batch.js';
import type { Host } from './host.js';
import type { Tiles } from './operands.js';
import { Pipeline } from './pipeline.js';
import {
  type GpuArgumentType,
  type GpuKernel,
  type GpuValueType,
  KERNEL_OPTIONS,
  parameterOf,
  type Signature,
  signatureOf,
} from './signature.js';
import { type Adapter, declarationOf, taskEntry } from './wgsl.js';

export type GpuResult<Result> = Result extends GpuValueType ? TaskArgument<Result> : void;

/**
 * A task's body on a device. `run` has the task's arguments, and returns its result.
 *
 * @example
 * const square: GpuTaskKernel<[number], 'f32'> = {
 *   wgsl: 'fn run(x: f32) -> f32 { return x * x; }',
 *   result: 'f32',
 *   onResult: (result) => sum.add(result),
 * };
 */
export interface GpuTaskKernel<Args extends readonly unknown[], Result> extends GpuKernel {
  /** The type of what both bodies return. */
  result?: Result;
  /** Ends each task on a CPU, whichever body it ran, once that has completed its writes. */
  onResult?: (result: GpuResult<Result>, ...args: Args) => void;
  /** The most times that a task calls WGSL's `spawn`, which queues a task of this class. Default: 0. */
  spawns?: number;
  /** Gives each task this many workgroups, of 64 invocations. Default: a task is one invocation. */
  workgroups?: number | ((...args: Args) => number);
  /** A task's time on a CPU over its time on the device. Above 1, it favours the device. */
  estimate?: number | ((...args: Args) => number);
}

type Args = never[];
type Kernel = GpuTaskKernel<Args, GpuValueType | undefined>;
type Body = (...args: Args) => unknown;

const OPTIONS = [...KERNEL_OPTIONS, 'result', 'onResult', 'spawns', 'workgroups', 'estimate'];
const MOST_SPAWNS = 4096;

interface TwoBodies extends TaskClass<Args> {
  spawnPlaced: (placement: Placement, args: Args) => void;
}

const pipelines = new WeakMap<TaskPool, { host: Host; pipeline: Pipeline | undefined }>();

/** Collective. */
export function defineTwoBodies(
  host: Host,
  pool: TaskPool,
  types: readonly GpuArgumentType[],
  body: Body,
  kernel: Kernel,
  /** Only for a graph's tasks, which run by priority. */
  adapter?: Adapter & { tiles: Tiles },
): TwoBodies {
  const parts = partsOf(pool);
  const pipeline = pipelineOf(host, pool, parts);
  checkBody('a task', body);
  checkKeys('a kernel', kernel, OPTIONS);
  const { onResult, spawns = 0 } = kernel;
  const fields = fieldsOf(parts.context, types);
  const signature = signatureOf(fields, kernel);
  const result = kernel.result === undefined ? undefined : fieldOf(parts.context, kernel.result);
  const estimate = functionOf(kernel.estimate, checkEstimate);
  const workgroups = functionOf(kernel.workgroups, checkWorkgroups);
  checkOutputs(signature, result, kernel);
  const shape = {
    result: result && parameterOf(result),
    spawns: spawns > 0,
    isWide: !!workgroups,
    adapter,
  };
  const number = host.compile(
    kernel,
    taskEntry(signature, shape),
    adapter?.expected ?? declarationOf(signature, [], shape.result),
  );

  const queued = parts.define(types, onResult ? withResult(body, result, onResult) : body);
  const { core, plan, rank, segment } = host.pe;
  const argumentsAt = (task: number): Args => readArguments(fields, task - segment);
  const kind: DeviceClass = {
    ...{ record: queued.record, kernel: number, signature, spawns },
    resultWords: shape.result?.words ?? 0,
    workgroupsOf: workgroups,
    tiles: adapter?.tiles,
    deliver:
      onResult &&
      ((task, at) => {
        const value = result?.read(at - segment) as number;
        checkFinished('onResult', onResult(value, ...argumentsAt(task)));
      }),
  };
  pipeline?.add(kind);
  const estimateOf = host.settings.policy === 'plain' ? undefined : estimate;
  if (!estimateOf && !adapter) return queued;

  core.poolUsePriorities(queued.record, !!adapter, !!estimateOf);
  const spawnPlaced = (placement: Placement, args: Args): void => {
    checkArguments(fields, args);
    const gain = estimateOf && host.adapterOf(placement.pe) ? estimateOf(...args) : 0;
    const favoured = { pe: hostOf(plan, placement.pe), pinned: true, priority: gain };
    queued.spawnPlaced(gain > 1 ? { ...placement, ...favoured } : placement, args);
  };
  const spawnOn = (pe: number, ...args: Args): void =>
    spawnPlaced({ pe: checkRank(host.pe, pe), pinned: false, priority: 0, order: 0 }, args);
  const spawn = (...args: Args): void => spawnOn(rank, ...args);
  kind.spawn = (task) => spawn(...argumentsAt(task));
  return { spawn, spawnOn, spawnPlaced };
}

function partsOf(pool: unknown): PoolParts {
  const parts = (pool as Partial<TaskPool> | null | undefined)?.[PARTS];
  if (parts) return parts;
  throw new PgasError('BAD_ARGUMENT', `expected a TaskPool, not ${show(pool)}`);
}

function pipelineOf(host: Host, pool: TaskPool, { forks }: PoolParts): Pipeline | undefined {
  const known = pipelines.get(pool);
  if (known?.host === host) return known.pipeline;
  if (known) throw new PgasError('BAD_ARGUMENT', "this pool has another openGpu's classes already");
  const { pe, device, settings } = host;
  const asTask = (body: () => void): void => {
    try {
      body();
      forks.endTask();
    } catch (error) {
      forks.failTask(error);
    }
  };
  // Nothing says how long the program's tasks take, so the host looks at its device after each.
  const pipeline =
    device && new Pipeline(pe, device, settings, { core: pe.core, tasksPerTurn: 1, asTask });
  pipelines.set(pool, { host, pipeline });
  return pipeline;
}

/** The CPU's body. Its result is checked and rounded, so that `onResult` cannot tell the two apart. */
function withResult(
  body: Body,
  result: Field | undefined,
  onResult: Required<Kernel>['onResult'],
): Body {
  return (...args) => {
    const value = checkFinished('a task', body(...args)) as never;
    if (result && !result.accepts(value)) wrongValue(result, "this task's result", value);
    return onResult((result && (result.stored?.(value) ?? value)) as number, ...args);
  };
}

function checkOutputs({ references }: Signature, result: Field | undefined, kernel: Kernel): void {
  const { onResult, spawns = 0 } = kernel;
  if (result || onResult) checkBody('onResult', onResult);
  if (result && parameterOf(result).access)
    throw new PgasError('TYPE_MISMATCH', 'a kernel cannot return a reference');
  if (checkInteger('spawns', spawns, 0, MOST_SPAWNS, 'BAD_OPTION') > 0 && references.length > 0)
    throw new PgasError(
      'BAD_OPTION',
      'a kernel cannot spawn tasks that have references; onResult can',
    );
}

function functionOf(
  option: number | ((...args: Args) => number) | undefined,
  check: (value: unknown) => number,
): ((...args: Args) => number) | undefined {
  if (option === undefined) return undefined;
  if (typeof option === 'function') return (...args) => check(option(...args));
  const value = check(option);
  return () => value;
}

const checkEstimate = (value: unknown): number => checkReal('estimate', value, 0, Infinity);
/** A task on no elements may ask for none, but it still needs one for its result. */
const checkWorkgroups = (value: unknown): number =>
  checkInteger('workgroups', value, 0, MOST_WORKGROUPS, 'BAD_OPTION') || 1;
