// What the PEs run while the explorer watches: the library's own queues, locks and pool, with
// reports to monitor.js. The search covers what a PE does while Status.Processing is set.

import { HEAP_STATE_OFFSET, LockKind, Option, Queue, Status } from '../../assembly/abi';
import { Scheduler } from '../../assembly/pool/scheduler';
import { TaskClass, TaskPool } from '../../assembly/pool/task-pool';
import { Ring } from '../../assembly/queue/ring';
import { TaskQueue } from '../../assembly/queue/task-queue';
import { Heap } from '../../assembly/rma/heap';
import { myPe, nPes, segment } from '../../assembly/rma/job';
import { getValue, putValue } from '../../assembly/rma/seam';
import { setStatus } from '../../assembly/rma/status';
import { alloc, allocate } from '../../assembly/sync/alloc';
import { Lock } from '../../assembly/sync/lock';

export { startAlone } from '../../assembly/sync/start';

/** The case's value for a pool option. */
declare function optionValue(option: Option): i32;

// The monitor's ears. `spawned` returns the new task's number.
declare function spawned(pinnedTo: i32): i32;
declare function began(task: i32): void;
declare function ended(): void;
declare function cancelling(): void;
declare function cancelled(): void;
declare function requested(): void;
declare function entered(): void;
declare function leaving(counter: i32): void;

const ANYWHERE = -1;

let ring = changetype<Ring>(0);

export function ringStart(): usize {
  return ring ? ring.slot(0) : 0;
}

export function ringBytes(): usize {
  return ring ? ring.capacity * ring.slotBytes : 0;
}

export function claimWord(): usize {
  if (!ring) return 0;
  // A thief of the locked queue copies first, and its claim is the lock.
  return optionValue(Option.Queue) == Queue.Locked ? ring.shared : ring.watched;
}

/** Where the symmetric blocks end. */
export function heapTop(): usize {
  return load<usize>(segment + HEAP_STATE_OFFSET + offsetof<Heap>('top'));
}

/** Where the private pages start. */
export function heapFloor(): usize {
  return load<usize>(segment + HEAP_STATE_OFFSET + offsetof<Heap>('floor'));
}

/** PE 0 pushes `tasks` and runs what it can, `rounds` times. The others try `attempts` steals. */
export function queueScenario(rounds: i32, tasks: i32, attempts: i32): void {
  const queue = changetype<TaskQueue>(allocate(TaskQueue.bytes));
  const capacity = optionValue(Option.Capacity);
  ring = queue.ring;
  ring.slotBytes = 8;
  queue.reset(optionValue(Option.Queue), optionValue(Option.Lock));
  queue.attach(allocate(Ring.bytesFor(capacity, ring.slotBytes)), capacity);
  setStatus(Status.Processing, 1);

  if (myPe == 0) {
    for (let round = 0; round < rounds; round++) {
      for (let i = 0; i < tasks; i++) store<i32>(queue.push(), spawned(ANYWHERE));
      while (queue.surface()) runNewest(queue);
    }
  } else {
    for (let attempt = 0; attempt < attempts; attempt++) {
      for (let left = queue.steal(0); left > 0 && queue.surface(); left--) runNewest(queue);
    }
  }
}

function runNewest(queue: TaskQueue): void {
  ring.head -= ring.slotBytes;
  const task = load<i32>(ring.head);
  if (myPe == 0 && queue.nothingShared) queue.release();
  began(task);
  ended();
}

/** Every PE adds to a counter under the lock, `rounds` times. The last tries before it waits. */
export function lockScenario(kind: LockKind, rounds: i32): void {
  const lock = Lock.create(kind);
  const counter = alloc<i32>(1);
  // Away from the lock's home, where only a quiet orders the put before the release.
  const home = 1;
  setStatus(Status.Processing, 1);

  for (let round = 0; round < rounds; round++) {
    if (myPe < nPes - 1 || !lock.tryAcquire()) {
      requested();
      lock.acquire();
    }
    entered();
    const count = getValue<i32>(counter, home) + 1;
    putValue<i32>(counter, count, home);
    leaving(count);
    lock.release();
  }
}

let pool = changetype<TaskPool>(0);
let roaming = changetype<TaskClass<Node>>(0);
let pinned = changetype<TaskClass<Node>>(0);
let fanOut = 0;
let mailed = 0;
let pins = 0;
let canceller = 0;


@unmanaged
class Node {
  id: i32;
  depth: i32;

  run(): void {
    began(this.id);
    for (let child = 0; this.depth > 0 && child < fanOut; child++) {
      const pe = (myPe + 1 + (child & this.id & 1)) % nPes;
      if (child < pins) pinned.spawnOn(pe).init(pe, this.depth - 1);
      else if (child < pins + mailed) roaming.spawnOn(pe).init(ANYWHERE, this.depth - 1);
      else roaming.spawn().init(ANYWHERE, this.depth - 1);
    }
    if (this.id == canceller) {
      cancelling();
      pool.cancel();
      cancelled();
    }
    ended();
  }

  init(pinnedTo: i32, depth: i32): void {
    this.id = spawned(pinnedTo);
    this.depth = depth;
  }
}

/**
 * The first `roots` PEs each start a tree. Of a node's `children`, `pinnedChildren` are pinned to
 * a named PE and `mailedChildren` only start on one. Task number `cancelAt` cancels the run.
 */
export function poolScenario(
  roots: i32,
  depth: i32,
  children: i32,
  mailedChildren: i32,
  pinnedChildren: i32,
  cancelAt: i32,
): void {
  fanOut = children;
  mailed = mailedChildren;
  pins = pinnedChildren;
  canceller = cancelAt;

  pool = TaskPool.create();
  ring = changetype<Scheduler>(pool).queue.ring;
  for (let option = 0; option < Option.Count; option++) pool.configure(option, optionValue(option));
  roaming = pool.define<Node>();
  pinned = pool.define<Node>(true);
  if (myPe < roots) roaming.spawn().init(ANYWHERE, depth);
  pool.process();
}
