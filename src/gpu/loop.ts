// The host's side of a loop on a device. loop-wgsl.ts has the schedules.

import { checkInteger, checkKeys, choose } from '../checks.js';
import { fieldsOf } from '../tasks/arguments.js';
import { MOST_WORKGROUPS } from './batch.js';
import { callKernel } from './call.js';
import type { Host } from './host.js';
import { loopEntry, MOST_CHUNKS, packRange, SCHEDULES } from './loop-wgsl.js';
import { Control } from './requests.js';
import { type GpuArgumentType, type GpuKernel, KERNEL_OPTIONS, signatureOf } from './signature.js';
import { declarationOf, WORKGROUP_SIZE } from './wgsl.js';

/**
 * A loop's body. `run` has an index, as a `u32`, and then the loop's arguments.
 *
 * @example
 * const fill: GpuLoopKernel = { wgsl: 'fn run(i: u32, x: Ref) { putU32(x, i, i); }', overwrites: [0] };
 */
export interface GpuLoopKernel extends GpuKernel {
  /** How workgroups get chunks: by stealing halves, from fixed ranges, or from one counter. Default: `'stealing'`. */
  schedule?: 'stealing' | 'static' | 'counter';
  /** How many workgroups share the loop. Default: 256. */
  workgroups?: number;
  /** The indices that a workgroup claims at a time. Default: 256. A loop has at most 65,535 chunks, so a long one gets larger ones. */
  chunk?: number;
}

/**
 * What one call of a loop took.
 *
 * @example
 * const { steals }: GpuLoopStatistics = fill(0, x.length, x);
 */
export interface GpuLoopStatistics {
  /** Chunks that the workgroups ran, by their own count. */
  chunks: number;
  steals: number;
  /** Compare-exchanges that failed. */
  conflicts: number;
  dispatches: number;
  roundTrips: number;
}

/**
 * Some drivers silently end an invocation's loops after 65,535 iterations in all. The schedule uses
 * about this many in one dispatch, and leaves the rest for loops in the body.
 */
const ROUNDS_PER_DISPATCH = 2048;

export type Loop = (start: number, end: number, ...args: never[]) => GpuLoopStatistics;

/** Collective. */
export function defineLoop(
  host: Host,
  types: readonly GpuArgumentType[],
  kernel: GpuLoopKernel,
): Loop {
  checkKeys('a loop', kernel, [...KERNEL_OPTIONS, 'schedule', 'workgroups', 'chunk']);
  const { pe } = host;
  const { schedule = 'stealing', workgroups = 256, chunk: leastChunk = 256 } = kernel;
  checkInteger('workgroups', workgroups, 1, MOST_WORKGROUPS, 'BAD_OPTION');
  checkInteger('chunk', leastChunk, 1, 2 ** 20, 'BAD_OPTION');
  const fields = fieldsOf({ pe, used: new Set(), interruptible: false }, types);
  const signature = signatureOf(fields, kernel);
  const entry = loopEntry(signature, choose('schedule', schedule, SCHEDULES, 'BAD_OPTION'));
  const callable = {
    ...{ name: 'a loop', signature, workgroups },
    kernel: host.compile(kernel, entry, declarationOf(signature, ['u32'])),
    ...{ controlWords: Control.Ranges + workgroups, spareWords: 0 },
  };

  return (start, end, ...args) => {
    checkInteger('start', start, 0, 2 ** 32 - 1);
    checkInteger('end', end, 0, 2 ** 32 - 1);
    return callKernel(host, callable, args, {
      prepare(control, header) {
        const length = end - start;
        if (length <= 0) return undefined;
        const chunk = Math.max(leastChunk, Math.ceil(length / MOST_CHUNKS));
        const chunks = Math.ceil(length / chunk);
        const rounds = Math.ceil(ROUNDS_PER_DISPATCH / (1 + Math.ceil(chunk / WORKGROUP_SIZE)));
        const boundary = (group: number): number => Math.floor((group * chunks) / workgroups);
        for (let group = 0; group < workgroups; group++)
          control[Control.Ranges + group] = packRange(boundary(group), boundary(group + 1));
        header.set([start, length, chunk, rounds]);
        // A thief may run out of rounds with stolen chunks left. One spare dispatch for those costs far
        // less than another round trip.
        const passes = Math.ceil(chunks / workgroups / rounds) + Number(schedule === 'stealing');
        return { count: chunks, passes };
      },
      conclude: (control, trips) => ({
        chunks: control[Control.Count],
        steals: control[Control.Steals],
        conflicts: control[Control.Conflicts],
        ...trips,
      }),
    });
  };
}
