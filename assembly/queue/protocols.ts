// The one place that knows every protocol.

import { LockScheme, Queue } from '../abi';
import { lineAfter } from '../layout';
import { Locked } from './locked';
import { Protocol } from './protocol';
import { Sdc } from './sdc';
import { Sws } from './sws';
import { TaskQueue } from './task-queue';
import { Unshared } from './unshared';

/** Room for any of them. */
export function protocolBytes(): usize {
  return max(max(Sws.bytes, offsetof<Sdc>()), max(offsetof<Locked>(), offsetof<Unshared>()));
}

/** Gives `queue` a fresh protocol, in symmetric memory. No thief may come until a barrier has followed. */
export function useProtocol(queue: TaskQueue, at: usize, kind: Queue, scheme: LockScheme): void {
  memory.fill(at, 0, protocolBytes());
  queue.protocol = changetype<Protocol>(at);
  queue.protocol.ring = queue.ring;
  queue.isBounded = kind == Queue.Bounded;
  queue.ring.emptyAt = 0;
  if (kind == Queue.Sws) changetype<Sws>(at).init();
  else if (kind == Queue.Locked) changetype<Locked>(at).initLocked(scheme);
  else if (kind == Queue.Private) changetype<Unshared>(at).init();
  else changetype<Sdc>(at).init(scheme);
}

// A queue with no pool around it, for benchmarks and tests.

/** Its start must be aligned to `WIDE_LINE`. */
export function bareQueueBytes(): usize {
  return lineAfter(lineAfter(0, offsetof<TaskQueue>()), protocolBytes());
}

/** `at` is zeroed, symmetric, and starts a line. */
export function createBareQueue(
  at: usize,
  kind: Queue,
  scheme: LockScheme,
  slotBytes: usize,
): TaskQueue {
  const queue = changetype<TaskQueue>(at);
  queue.ring.slotBytes = slotBytes;
  useProtocol(queue, lineAfter(at, offsetof<TaskQueue>()), kind, scheme);
  return queue;
}
