// The host's side of a loop on a device. loop-wgsl.ts has the schedules.

import { checkInteger, checkKeys, choose } from '../checks.js';
import { PgasError, showBytes } from '../errors.js';
import { fieldsOf } from '../tasks/arguments.js';
import { checkArguments, writeArguments } from '../tasks/field.js';
import { checkWrites, MOST_WORKGROUPS } from './batch.js';
import { type Device, Ticket } from './device.js';
import type { Host } from './host.js';
import { loopEntry, MOST_CHUNKS, packRange, SCHEDULES } from './loop-wgsl.js';
import { Operands } from './operands.js';
import { Control, Report } from './requests.js';
import { type GpuArgumentType, type GpuKernel, KERNEL_OPTIONS, signatureOf } from './signature.js';
import { declarationOf, HEADER_WORDS, WORKGROUP_SIZE } from './wgsl.js';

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
  const number = host.compile(kernel, entry, declarationOf(signature, ['u32']));
  const controlWords = Control.Ranges + workgroups;
  const inputWords = HEADER_WORDS + signature.words + signature.rowWords;
  const header = Report.Control + controlWords;

  function run(
    device: Device,
    ticket: Ticket,
    operands: Operands,
    start: number,
    length: number,
  ): void {
    const chunk = Math.max(leastChunk, Math.ceil(length / MOST_CHUNKS));
    const chunks = Math.ceil(length / chunk);
    const rounds = Math.ceil(ROUNDS_PER_DISPATCH / (1 + Math.ceil(chunk / WORKGROUP_SIZE)));
    const { words } = ticket;
    const boundary = (group: number): number => Math.floor((group * chunks) / workgroups);
    for (let group = 0; group < workgroups; group++)
      words[Report.Control + Control.Ranges + group] = packRange(
        boundary(group),
        boundary(group + 1),
      );
    words.set([start, length, chunk, rounds], header);
    operands.fill(words.subarray(header + HEADER_WORDS + signature.words), signature.rowWords);

    const { reads, updates, overwrites } = operands.regions;
    // A thief may run out of rounds with stolen chunks left. One spare dispatch for those costs far
    // less than another round trip.
    const passes = Math.ceil(chunks / workgroups / rounds) + Number(schedule === 'stealing');
    device.dispatch(
      {
        ...{ type: 'dispatch', kernel: number, workgroups: [workgroups, 1], controlWords },
        input: [ticket.address + 4 * header, inputWords],
        ...{ reads: reads.spans, updates: updates.spans, overwrites: overwrites.spans },
        until: { count: chunks, passes },
      },
      ticket,
    );
    ticket.wait();
    if (!device.conclude(ticket)) deviceOf(host);
    checkWrites(ticket);
    operands.writeBack();
  }

  return (start, end, ...args) => {
    checkInteger('start', start, 0, 2 ** 32 - 1);
    checkInteger('end', end, 0, 2 ** 32 - 1);
    checkArguments(fields, args);
    const device = deviceOf(host);
    const ticket = new Ticket(pe, controlWords + inputWords);
    const operands = new Operands(pe, signature);
    try {
      ticket.words.fill(0, Report.Control);
      writeArguments(fields, args, () => ticket.address + 4 * (header + HEADER_WORDS) - pe.segment);
      if (!operands.add(args, device.mostWords)) {
        const most = showBytes(4 * device.mostWords);
        throw new PgasError(
          'BAD_ARGUMENT',
          `a loop's references can have ${most} in all on this device`,
        );
      }
      if (start < end) run(device, ticket, operands, start, end - start);
      return statisticsOf(ticket);
    } finally {
      operands.free();
      ticket.free();
    }
  };
}

/** Throws NO_DEVICE unless this PE has a working device, since a loop has no body for a CPU. */
function deviceOf({ device, isHost, pe }: Host): Device {
  if (device && device.whyGone === undefined) return device;
  const reason = isHost
    ? (device?.whyGone ?? 'openGpu found none')
    : `PE ${pe.rank} hosts none; call it where gpu.isHost`;
  throw new PgasError('NO_DEVICE', `a loop needs a device, but ${reason}`);
}

function statisticsOf({ words }: Ticket): GpuLoopStatistics {
  return {
    chunks: words[Report.Control + Control.Count],
    steals: words[Report.Control + Control.Steals],
    conflicts: words[Report.Control + Control.Conflicts],
    dispatches: words[Report.Dispatches],
    roundTrips: words[Report.RoundTrips],
  };
}
