// A task that waits runs others inside itself, so a PE has a stack of running tasks.

import { MAX_TASK_BYTES } from '../abi';
import { Address } from '../layout';

/** What a published fork has before its arguments. */
@unmanaged
export class Envelope {
  /** A `Ref` to its record in its parent's stack. */
  fork: u64;
  level: u32;
}

const LONGEST_TASK = 1040;

/** One call of `runUntil`, and the task that is running in it. */
@unmanaged
export class Frame {
  /** The frame of the task that waits, or address 0. */
  outer: Frame;
  /** How many frames lie outside this one. */
  depth: i32;
  /** The running task's level, and how many tasks up to it were promoted; see helping.ts. */
  level: u32;
  promoted: u32;
  // What is put back for the task that waits.
  outerTaken: u32;
  outerScope: u32;
  outerBase: usize;
  outerUnpublished: usize;
  /** A copy of the task's arguments. Only the outermost frame has all of this room. */
  @embedded(LONGEST_TASK) task: Address<u8>;

  /** What a nested frame needs, for tasks whose slots have `slotBytes`. */
  @inline
  static bytesFor(slotBytes: usize): usize {
    if (offsetof<Envelope>() + MAX_TASK_BYTES > <usize>LONGEST_TASK) ERROR('A fork does not fit.');
    return offsetof<Frame>() - LONGEST_TASK + slotBytes;
  }
}

/**
 * Word by word: the fields were just stored, and a wider load would stall on those stores. For a
 * kernel's class `bytes` is a constant, so the short cases compile to straight-line code.
 */
@inline
export function copyArguments(dest: usize, source: usize, bytes: usize): void {
  if (bytes % 8 == 0) copyWords<u64>(dest, source, bytes);
  else copyWords<u32>(dest, source, bytes);
}


@inline
function copyWords<T>(dest: usize, source: usize, bytes: usize): void {
  copyWord<T>(dest, source, bytes, 0);
  copyWord<T>(dest, source, bytes, 1);
  if (bytes <= 2 * sizeof<T>()) return;
  copyWord<T>(dest, source, bytes, 2);
  copyWord<T>(dest, source, bytes, 3);
  copyWord<T>(dest, source, bytes, 4);
  copyWord<T>(dest, source, bytes, 5);
  copyWord<T>(dest, source, bytes, 6);
  for (let at: usize = 7 * sizeof<T>(); at < bytes; at += sizeof<T>())
    store<T>(dest + at, load<T>(source + at));
}


@inline
function copyWord<T>(dest: usize, source: usize, bytes: usize, index: usize): void {
  const at = index * sizeof<T>();
  if (at < bytes) store<T>(dest + at, load<T>(source + at));
}
