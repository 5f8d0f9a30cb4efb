// Reads what the watchdog needs of the PEs on one memory.

import { Call, LOCK_HELD_OFFSET, Status } from '../../assembly/abi.js';
import { statusWords } from './calls.js';
import { type Plan, segmentOf } from './plan.js';

/** What one PE was doing. It is plain data, so it can be sent to another process. */
export interface Snapshot {
  /** Known before the rest of the snapshot was read, and only once its writes are complete. */
  returned: boolean;
  /** Counts sleeps. Read before `serial`, so that a later wait's sleeps never count for this one. */
  polls: number;
  /** Counts waits begun. */
  serial: number;
  /** The one PE that can end the wait, or -1. */
  peer: number;
  /** How many barriers of all PEs it has entered, modulo 2^32. */
  worldBarriers: number;
  /** It is idle in a task pool, where each poll tries one victim at random. */
  searching: boolean;
  /** A copy of its status record, which names its latest blocking call. */
  status: BigInt64Array;
}

/** `first` is the rank of the memory's first PE. */
export function takeSnapshot(
  buffer: ArrayBufferLike,
  plan: Plan,
  returned: ReadonlySet<number>,
  first: number,
): Snapshot[] {
  const segments = Array.from({ length: plan.localPes }, (_, rank) => segmentOf(plan, rank));
  const memory = new DataView(buffer);
  // A record caught while it is being rewritten can hold any offset.
  const holderOf = (lock: number): number => {
    if (lock < 0 || lock + LOCK_HELD_OFFSET >= plan.segmentBytes) return -1;
    const index = segments.findIndex((segment) =>
      memory.getUint8(segment + lock + LOCK_HELD_OFFSET),
    );
    return index < 0 ? -1 : first + index;
  };

  return segments.map((segment, index) => {
    const status = statusWords(buffer, segment);
    const word = (which: Status): number => Number(Atomics.load(status, which));
    const polls = word(Status.Polls);
    const serial = word(Status.Serial);
    const call = word(Status.Call);
    const firstArgument = word(Status.Call + 1);
    const secondArgument = word(Status.Call + 2);
    return {
      returned: returned.has(first + index),
      polls,
      serial,
      peer: call === Call.Acquire ? holderOf(secondArgument) : word(Status.Peer),
      worldBarriers: word(Status.WorldBarriers),
      searching:
        (call === Call.Join || call === Call.Process) &&
        firstArgument === 0 &&
        secondArgument === 0,
      status: status.slice(),
    };
  });
}
