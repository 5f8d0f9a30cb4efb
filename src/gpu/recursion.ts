// The host's side of recursive tasks that stay on a device. recursion-wgsl.ts has the protocol.

import { checkInteger, checkKeys } from '../checks.js';
import { PgasError } from '../errors.js';
import { fieldsOf } from '../tasks/arguments.js';
import { callKernel } from './call.js';
import type { Host } from './host.js';
import {
  ALL_RUN,
  Fault,
  MOST_DISPATCHES,
  packValues,
  recursionEntry,
  ROUNDS,
  State,
} from './recursion-wgsl.js';
import { Control } from './requests.js';
import { type GpuArgumentType, type GpuKernel, KERNEL_OPTIONS, signatureOf } from './signature.js';
import { declarationOf, WORKGROUP_SIZE } from './wgsl.js';

/**
 * A recursion's body. `run` has a task's arguments, and `spawn` takes those that are not references.
 *
 * @example
 * const halve: GpuRecursionKernel = { wgsl: 'fn run(n: u32) { if (n > 1) { spawn(n / 2); spawn(n - n / 2); } }' };
 */
export interface GpuRecursionKernel extends GpuKernel {
  /** How many workgroups share the tasks. Default: 64. */
  workgroups?: number;
  /** The most tasks that wait on one workgroup's stack. Default: 8,192. */
  capacity?: number;
}

/**
 * What one call of a recursion took.
 *
 * @example
 * const { tasks }: GpuRecursionStatistics = halve(1000);
 */
export interface GpuRecursionStatistics {
  /** With the first. */
  tasks: number;
  steals: number;
  /** Compare-exchanges that failed. */
  conflicts: number;
  dispatches: number;
  roundTrips: number;
}

// Together they keep the count of waiting tasks far below ALL_RUN.
const MOST_WORKGROUPS = 1024;
const MOST_CAPACITY = 2 ** 18;
/** Dispatches in the first round trip. Each later one has twice as many. */
const FIRST_PASSES = 4;

/** Collective. */
export function defineRecursion(
  host: Host,
  types: readonly GpuArgumentType[],
  kernel: GpuRecursionKernel,
): (...args: never[]) => GpuRecursionStatistics {
  checkKeys('a recursion', kernel, [...KERNEL_OPTIONS, 'workgroups', 'capacity']);
  const { workgroups = 64, capacity = 8192 } = kernel;
  checkInteger('workgroups', workgroups, 1, MOST_WORKGROUPS, 'BAD_OPTION');
  checkInteger('capacity', capacity, 1, MOST_CAPACITY, 'BAD_OPTION');
  const fields = fieldsOf({ pe: host.pe, used: new Set(), interruptible: false }, types);
  const signature = signatureOf(fields, kernel);
  const { words } = packValues(signature);
  if (words === 0)
    throw new PgasError('BAD_ARGUMENT', 'a recursion needs an argument that is not a reference');
  const states = Control.Ranges + workgroups;
  const callable = {
    ...{ name: 'a recursion', signature, workgroups },
    kernel: host.compile(kernel, recursionEntry(signature), declarationOf(signature, [])),
    controlWords: states + workgroups * (State.Words + 2 * WORKGROUP_SIZE * words),
    spareWords: workgroups * capacity * words,
  };
  const faults: Record<number, string | undefined> = {
    [Fault.StackFull]: `a workgroup had more than ${capacity} tasks waiting. Raise the recursion's capacity`,
    [Fault.Endless]: `a recursion had not ended after ${MOST_DISPATCHES * ROUNDS} rounds of tasks`,
  };

  return (...args) =>
    callKernel(host, callable, args, {
      prepare(control, header, dataWords) {
        control[Control.Count] = ALL_RUN - 1;
        header.set([dataWords, capacity, ROUNDS]);
        return { count: ALL_RUN, passes: FIRST_PASSES };
      },
      conclude(control, trips) {
        const fault = faults[control[Control.Fault]];
        if (fault) throw new PgasError('BAD_GPU_KERNEL', fault);
        let tasks = 0;
        for (let group = 0; group < workgroups; group++)
          tasks += control[states + group * State.Words + State.TasksRun];
        return {
          tasks,
          steals: control[Control.Steals],
          conflicts: control[Control.Conflicts],
          ...trips,
        };
      },
    });
}
