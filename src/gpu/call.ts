// A kernel that a host calls, and waits for: a loop, or a recursion. Its ticket holds
//
//     | report | control | header | arguments | table |

import { PgasError, showBytes } from '../errors.js';
import { checkArguments, writeArguments } from '../tasks/field.js';
import { checkWrites } from './batch.js';
import { type Device, Ticket } from './device.js';
import type { Host } from './host.js';
import { Operands } from './operands.js';
import { type Dispatch, Report } from './requests.js';
import type { Signature } from './signature.js';
import { HEADER_WORDS } from './wgsl.js';

export interface Callable {
  /** What messages call it. */
  name: string;
  kernel: number;
  signature: Signature;
  workgroups: number;
  controlWords: number;
  /** Words that it needs on the device after its references, which never leave it. */
  spareWords: number;
}

export interface Call<Result> {
  /** Fills in the zeroed control words and header. Undefined if there is nothing to run. */
  prepare(control: Int32Array, header: Int32Array, dataWords: number): Dispatch['until'];
  /** It may throw the kernel's faults. */
  conclude(control: Int32Array, trips: { dispatches: number; roundTrips: number }): Result;
}

export function callKernel<Result>(
  host: Host,
  { name, kernel, signature, workgroups, controlWords, spareWords }: Callable,
  args: never[],
  call: Call<Result>,
): Result {
  const { pe } = host;
  checkArguments(signature.fields, args);
  const device = deviceOf(host, name);
  const inputWords = HEADER_WORDS + signature.words + signature.rowWords;
  const ticket = new Ticket(pe, controlWords + inputWords);
  const operands = new Operands(pe, signature);
  try {
    const { words } = ticket;
    const control = words.fill(0, Report.Control).subarray(Report.Control);
    const input = control.subarray(controlWords);
    writeArguments(signature.fields, args, () => input.byteOffset + 4 * HEADER_WORDS - pe.segment);
    const room = device.mostWords - spareWords;
    if (room < 0 || !operands.add(args, room)) {
      const what = `${name}'s references${spareWords ? ' and stacks' : ''}`;
      const most = showBytes(4 * device.mostWords);
      throw new PgasError('BAD_ARGUMENT', `${what} can have ${most} in all on this device`);
    }
    const until = call.prepare(control, input, operands.words);
    if (until) {
      operands.fill(input.subarray(HEADER_WORDS + signature.words), signature.rowWords);
      const { reads, updates, overwrites } = operands.regions;
      device.dispatch(
        {
          ...{ type: 'dispatch', kernel, workgroups: [workgroups, 1], controlWords, until },
          input: [input.byteOffset, inputWords],
          ...{ reads: reads.spans, updates: updates.spans, overwrites: overwrites.spans },
          spawned: { address: 0, words: 1, capacity: spareWords, expected: 0 },
        },
        ticket,
      );
      ticket.wait();
      if (!device.conclude(ticket)) deviceOf(host, name);
    }
    const trips = { dispatches: words[Report.Dispatches], roundTrips: words[Report.RoundTrips] };
    const result = call.conclude(control, trips);
    checkWrites(ticket);
    if (until) operands.writeBack();
    return result;
  } finally {
    operands.free();
    ticket.free();
  }
}

/** Throws NO_DEVICE unless this PE has a working device, since there is no body for a CPU. */
function deviceOf({ device, isHost, pe }: Host, name: string): Device {
  if (device && device.whyGone === undefined) return device;
  const reason = isHost
    ? (device?.whyGone ?? 'openGpu found none')
    : `PE ${pe.rank} hosts none; call it where gpu.isHost`;
  throw new PgasError('NO_DEVICE', `${name} needs a device, but ${reason}`);
}
