// Reads what the watchdog needs from a memory that holds every PE's segment.

import { Call, LOCK_HELD_OFFSET, Status } from '../../assembly/abi.js';
import { describeCall, statusWords } from './calls.js';
import { type Plan, segmentOf } from './plan.js';
import type { PeSnapshot } from './watchdog.js';

export function takeSnapshot(
  buffer: ArrayBufferLike,
  plan: Plan,
  returned: ReadonlySet<number>,
): PeSnapshot[] {
  const segments = Array.from({ length: plan.pes }, (_, rank) => segmentOf(plan, rank));
  const memory = new DataView(buffer);
  // A record caught while it is being rewritten can hold any offset.
  const holderOf = (lock: number): number =>
    lock >= 0 && lock + LOCK_HELD_OFFSET < plan.segmentBytes
      ? segments.findIndex((segment) => memory.getUint8(segment + lock + LOCK_HELD_OFFSET))
      : -1;

  return segments.map((segment, rank) => {
    const status = statusWords(buffer, segment);
    const word = (index: Status): number => Number(Atomics.load(status, index));
    const polls = word(Status.Polls);
    const serial = word(Status.Serial);
    const call = word(Status.Call);
    const firstArgument = word(Status.Call + 1);
    return {
      returned: returned.has(rank),
      polls,
      serial,
      peer: call === Call.Acquire ? holderOf(word(Status.Call + 2)) : word(Status.Peer),
      worldBarriers: word(Status.WorldBarriers),
      searching: call === Call.Process && firstArgument === 0,
      call: () => describeCall(status),
    };
  });
}
