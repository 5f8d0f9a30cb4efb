// Tasks that belong to no PE: a stack in one PE's memory, which others push to and pop from under a
// lock, without its help.
//
// To the termination detectors it is like the shared part of a ring. Tasks count as given away when
// they are put in, and their PE must find the queue empty before it may call itself idle.

import { Stat } from '../../abi';
import { Address } from '../../layout';
import { NoSteal } from '../../queue/ring';
import { TaskQueue } from '../../queue/task-queue';
import { fetch, swap } from '../../rma/atomics';
import { get, getValue, ptr, put, releaseFence } from '../../rma/primitives';
import { backOff, spinAcquire, spinRelease, spinTryAcquire } from '../../sync/spin-lock';
import { count, nanoseconds } from '../stats';


@unmanaged
export class SharedQueue {
  private queue: TaskQueue;
  private home: i32;
  private slots: usize;
  private capacity: u32;

  // Only the home's are used.
  @shared private lockWord: Address<u32>;


  @sameLine private sizeWord: Address<u32>;

  attach(queue: TaskQueue, home: i32, slots: usize, capacity: u32): void {
    this.queue = queue;
    this.home = home;
    this.slots = slots;
    this.capacity = capacity;
  }

  /** Where a plain load sees the queue change, or address 0 if its home is in another process. */
  get watched(): usize {
    return ptr(this.sizeWord, this.home);
  }

  get isEmpty(): bool {
    return getValue<u32>(this.sizeWord, this.home) == 0;
  }

  /** Moves this PE's newest `tasks` private tasks in, or as many of them as fit. */
  give(tasks: u32): void {
    const start = nanoseconds();
    spinAcquire(this.lockWord, this.home);
    this.pushAndUnlock(tasks, fetch<u32>(this.sizeWord, this.home));
    count(Stat.SendTime, nanoseconds() - start);
  }

  /** Moves the older half of this PE's tasks in, if the queue is empty and no other PE is at it. */
  refill(keep: u32): void {
    if (!this.isEmpty || !spinTryAcquire(this.lockWord, this.home)) return;
    const start = nanoseconds();
    const size = fetch<u32>(this.sizeWord, this.home);
    this.pushAndUnlock(size ? 0 : this.queue.extract(0, keep), size);
    count(Stat.SendTime, nanoseconds() - start);
  }

  private pushAndUnlock(tasks: u32, size: u32): void {
    const ring = this.queue.ring;
    const moved = min(tasks, this.capacity - size);
    const first = ring.headPosition - moved;
    for (let done: u32 = 0, run: u32 = 0; done < moved; done += run) {
      run = ring.beforeWrap(first + done, moved - done);
      put(this.slot(size + done), ring.slot(first + done), run * ring.slotBytes, this.home);
    }
    releaseFence(); // The tasks before their count.
    this.unlock(size + moved);
    ring.seek(first);
    this.queue.handedOver += moved;
    count(Stat.SentTasks, moved);
  }

  /** Moves up to `most` of the newest tasks onto this PE's ring. Returns how many, or a `NoSteal`. */
  take(most: u32): i32 {
    // As in SDC, a thief stops waiting for the lock once the tasks have gone.
    for (let tries = 0; ; tries = backOff(tries)) {
      if (this.isEmpty) return NoSteal.Aborted;
      if (spinTryAcquire(this.lockWord, this.home)) break;
    }
    const ring = this.queue.ring;
    if (!this.queue.hasRoom(most)) most = ring.freeCount;
    const size = fetch<u32>(this.sizeWord, this.home);
    const moved = min(most, size);
    const head = ring.headPosition;
    for (let done: u32 = 0, run: u32 = 0; done < moved; done += run) {
      run = ring.beforeWrap(head + done, moved - done);
      get(ring.slot(head + done), this.slot(size - moved + done), run * ring.slotBytes, this.home);
    }
    this.unlock(size - moved);
    ring.seek(head + moved);
    return moved;
  }

  /** False if the ring is then full, so that tasks may have been left behind. */
  takeAll(): bool {
    return this.take(this.queue.ring.capacity) < 0 || this.queue.ring.freeCount > 0;
  }

  private unlock(size: u32): void {
    swap<u32>(this.sizeWord, size, this.home);
    spinRelease(this.lockWord, this.home);
  }


  @inline
  private slot(index: u32): usize {
    return this.slots + index * this.queue.ring.slotBytes;
  }
}
