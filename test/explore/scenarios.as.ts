// What the PEs run while the explorer watches: the library's own queues, locks and pool, with
// reports to monitor.js. The search covers what a PE does while Status.Processing is set.

import { HEAP_STATE_OFFSET, LockKind, Option, Queue, Status } from '../../assembly/abi';
import { WIDE_LINE } from '../../assembly/layout';
import { CompletionCounter } from '../../assembly/pool/completion';
import { PendingInputs } from '../../assembly/pool/inputs';
import { Loop } from '../../assembly/pool/loop';
import { priorityOf } from '../../assembly/pool/ready';
import { ClassRecord, Scheduler } from '../../assembly/pool/scheduler';
import { spawnSlotOn, TaskClass } from '../../assembly/pool/task-class';
import { ForkHandle, TaskFunction } from '../../assembly/pool/task-function';
import { TaskPool } from '../../assembly/pool/task-pool';
import { End, Priority } from '../../assembly/queue/priority-queue';
import { bareQueueBytes, createBareQueue } from '../../assembly/queue/protocols';
import { Sdc } from '../../assembly/queue/sdc';
import { Ring } from '../../assembly/queue/ring';
import { TaskQueue } from '../../assembly/queue/task-queue';
import { add, fetch } from '../../assembly/rma/atomics';
import { Heap } from '../../assembly/rma/heap';
import { myPe, nPes, pesPerNode, segment } from '../../assembly/rma/job';
import { getValue, pause, putValue } from '../../assembly/rma/primitives';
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
declare function resizing(members: i32): void;
declare function resized(members: i32): void;
declare function awaited(results: i32, expected: i32): void;
// `opened` returns the new scope's number.
declare function opened(parent: i32): i32;
declare function spawnedIn(scope: i32): i32;
declare function returned(task: i32): void;
declare function closed(scope: i32): void;
declare function cancellingScope(scope: i32): void;
declare function cancelledScope(scope: i32): void;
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
  return optionValue(Option.Queue) == Queue.Locked
    ? changetype<Sdc>(changetype<TaskQueue>(ring).protocol).spinWord
    : ring.watched;
}

/** Where the symmetric blocks end. */
export function heapTop(): usize {
  return load<usize>(segment + HEAP_STATE_OFFSET + offsetof<Heap>('top'));
}

/** Where the private pages start. */
export function lowestFloor(): usize {
  return load<usize>(segment + HEAP_STATE_OFFSET + offsetof<Heap>('lowestFloor'));
}

/** PE 0 pushes `tasks` and runs what it can, `rounds` times. The others try `attempts` steals. */
export function queueScenario(rounds: i32, tasks: i32, attempts: i32): void {
  const capacity = optionValue(Option.Capacity);
  const at = allocate(bareQueueBytes(), WIDE_LINE);
  const queue = createBareQueue(at, optionValue(Option.Queue), optionValue(Option.Lock), 8);
  ring = queue.ring;
  queue.attach(allocate(Ring.bytesFor(capacity, ring.slotBytes)), capacity);
  setStatus(Status.Processing, 1);

  if (myPe == 0) {
    for (let round = 0; round < rounds; round++) {
      for (let i = 0; i < tasks; i++) store<i32>(queue.push(), spawned(ANYWHERE));
      while (queue.refill()) runNewest(queue);
    }
  } else {
    for (let attempt = 0; attempt < attempts; attempt++) {
      for (let left = queue.steal(0); left > 0 && queue.refill(); left--) runNewest(queue);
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
let shrinkAt = 0;
let growAt = 0;
let fewest = 0;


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
    if (shrinkAt && (this.id == shrinkAt || this.id == growAt)) {
      const members = this.id == shrinkAt ? fewest : nPes;
      resizing(members);
      pool.setMembers(members);
      resized(members);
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

  createPool();
  roaming = pool.define<Node>();
  pinned = pool.define<Node>(true);
  if (myPe < roots) roaming.spawn().init(ANYWHERE, depth);
  pool.process();
}

/** A tree on every PE. Task number `shrink` leaves `members` PEs in the pool, and `grow` brings all back. */
export function resizeScenario(members: i32, shrink: i32, grow: i32, pinnedChildren: i32): void {
  fewest = members;
  shrinkAt = shrink;
  growAt = grow;
  poolScenario(nPes, 2, 3, 0, pinnedChildren, 0);
}

/** A node, with room for its priority. */
@unmanaged
class Favoured extends Node {

  @embedded priority: Priority;
}

/** A device that finishes one favoured task in each step. */
function advanceDevice(scheduler: Scheduler): bool {
  const favoured = scheduler.device.favoured;
  if (favoured.count == 0) return false;
  scheduler.balancer.resume();
  began(changetype<Node>(favoured.remove(End.Highest)).id);
  ended();
  return true;
}

/** The first PE of each node hosts a device. PE 0 starts with `tasks` for a device, and as many for CPUs. */
export function deviceScenario(tasks: i32): void {
  createPool();
  roaming = pool.define<Node>();
  const record = changetype<ClassRecord>(pool.define<Favoured>());
  const scheduler = record.scheduler;
  record.bytes = <u16>offsetof<Node>();
  record.mayFavourDevice = scheduler.ready.isUsed = true;
  scheduler.device.tasksPerTurn = 1;
  if (myPe % pesPerNode == 0) scheduler.device.advance = advanceDevice;
  for (let i = 0; myPe == 0 && i < tasks; i++) {
    roaming.spawn().init(ANYWHERE, 0);
    const slot = spawnSlotOn(record, 0, true);
    changetype<Node>(slot).init(ANYWHERE, 0);
    priorityOf(record, slot).value = Infinity;
  }
  pool.process();
}

function createPool(): void {
  pool = TaskPool.create();
  ring = changetype<Scheduler>(pool).queue.ring;
  for (let option = 0; option < Option.Count; option++) pool.configure(option, optionValue(option));
}

let pieces = changetype<TaskClass<Piece>>(0);
let counter = changetype<CompletionCounter>(0);
let results: usize = 0;

/** A node of a binary tree, numbered as in a heap. The root waits for all the others. */
@unmanaged
class Piece {
  id: i32;
  node: i32;

  run(): void {
    began(this.id);
    const isRoot = this.node == 1;
    const owner = 0;
    // Away from the counter, where only a quiet orders a result before its count.
    const resultsPe = nPes - 1;
    if (2 * this.node < fanOut) {
      if (isRoot) counter.start(2);
      else counter.countUp(2, owner);
      spawnPiece(pieces, 2 * this.node, ANYWHERE);
      spawnPiece(pieces, 2 * this.node + 1, ANYWHERE);
    }
    if (isRoot) {
      changetype<Scheduler>(pool).runUntil<CompletionCounter>(counter);
      let landed = 0;
      for (let node = 2; node < fanOut; node++)
        landed += getValue<i32>(results + 4 * node, resultsPe);
      awaited(landed, fanOut - 1 - this.node);
    } else {
      putValue<i32>(results + 4 * this.node, 1, resultsPe);
      counter.countDown(1, owner);
    }
    ended();
  }
}

function spawnPiece(taskClass: TaskClass<Piece>, node: i32, pinnedTo: i32): void {
  const piece = taskClass.spawn();
  piece.id = spawned(pinnedTo);
  piece.node = node;
}

/** PE 0's root waits on a completion counter for the rest of a tree with `levels`, and reads their results. */
export function counterScenario(levels: i32): void {
  fanOut = 1 << levels;
  createPool();
  counter = changetype<CompletionCounter>(allocate(offsetof<CompletionCounter>()));
  results = alloc<i32>(fanOut);
  pieces = pool.define<Piece>();
  const roots = pool.define<Piece>(true);
  if (myPe == 0) spawnPiece(roots, 1, 0);
  pool.process();
}

let inputs = changetype<PendingInputs>(0);
let successors = changetype<TaskClass<Piece>>(0);
const HOME = 1;

/** One of `fanOut` tasks of a graph that have one successor. The first takes it along to its own PE. */
@unmanaged
class Predecessor {
  id: i32;
  index: i32;
  successor: i32;

  run(): void {
    began(this.id);
    putValue<i32>(results + 4 * this.index, 1 + myPe, 0);
    const place = inputs.arrive(HOME, this.index == 0 ? myPe : ANYWHERE);
    if (place != ANYWHERE) successors.spawnOn(place).id = this.successor;
    ended();
  }
}

function runSuccessor(tasks: TaskClass<Piece>): void {
  began(tasks.take().id);
  let landed = <i32>(getValue<i32>(results, 0) == 1 + myPe);
  for (let i = 1; i < fanOut; i++) landed += <i32>(getValue<i32>(results + 4 * i, 0) != 0);
  awaited(landed, fanOut);
  ended();
}

/** A task of a graph must run once, where its tile has gone, and find its predecessors' results. */
export function inputsScenario(predecessors: i32): void {
  fanOut = predecessors;
  createPool();
  inputs = changetype<PendingInputs>(allocate(offsetof<PendingInputs>()));
  results = alloc<i32>(fanOut);
  successors = pool.defineBatch<Piece>(runSuccessor, true);
  const firsts = pool.define<Predecessor>();
  if (myPe == HOME) inputs.expect(fanOut);
  const successor = myPe == 0 ? spawned(ANYWHERE) : 0;
  for (let index = 0; myPe == 0 && index < fanOut; index++) {
    const task = firsts.spawnOn((index + 2) % nPes);
    task.id = spawned(ANYWHERE);
    task.index = index;
    task.successor = successor;
  }
  pool.process();
}

let sums = changetype<TaskFunction<Sum, i32>>(0);

/** Counts the nodes of a binary tree. With `mailed`, the right child is forked on the next PE. */
@unmanaged
class Sum {
  id: i32;
  depth: i32;

  run(): i32 {
    began(this.id);
    let total = 1;
    if (this.depth > 0) {
      const left = forkSum(this.depth - 1, ANYWHERE);
      const right = forkSum(this.depth - 1, mailed ? (myPe + 1) % nPes : ANYWHERE);
      // Both orders of joining.
      total +=
        this.depth & 1 ? sums.join(right) + sums.join(left) : sums.join(left) + sums.join(right);
      awaited(total, (2 << this.depth) - 1);
    }
    ended();
    return total;
  }
}

function forkSum(depth: i32, pe: i32): ForkHandle {
  sums.args.id = spawned(pe);
  sums.args.depth = depth;
  return pe == ANYWHERE ? sums.fork() : sums.forkOn(pe);
}

export function joinScenario(depth: i32, forksOnOthers: i32): void {
  fanOut = depth;
  mailed = forksOnOthers;
  createPool();
  sums = pool.defineFunction<Sum, i32>();
  pool.run<void>((): void => {
    sums.join(forkSum(fanOut, ANYWHERE));
  });
}

let scoped = changetype<TaskClass<Scoped>>(0);
/** The monitor's number for the scope of the running task, or 0. */
let scopeNumber = 0;
let spawnDepth = 0;

/** A node of a binary tree. At depth 1 it spawns its children in a scope of their own. */
@unmanaged
class Scoped {
  id: i32;
  depth: i32;
  scope: i32;

  run(): void {
    began(this.id);
    const outerScope = scopeNumber;
    scopeNumber = this.scope;
    spawnDepth = this.depth - 1;
    if (this.depth == 1) finishChildren();
    else if (this.depth > 1) spawnChildren();
    if (this.id == canceller && this.scope) {
      cancellingScope(this.scope);
      pool.scope.cancel();
      cancelledScope(this.scope);
    }
    scopeNumber = outerScope;
    ended();
    returned(this.id);
  }
}

function spawnChildren(): void {
  const depth = spawnDepth;
  const scope = scopeNumber;
  for (let child = 0; child < 2; child++) {
    const task = child ? scoped.spawnOn((myPe + 1) % nPes) : scoped.spawn();
    task.id = spawnedIn(scope);
    task.depth = depth;
    task.scope = scope;
  }
}

function finishChildren(): void {
  const outerScope = scopeNumber;
  const scope = (scopeNumber = opened(outerScope));
  pool.finish((): void => spawnChildren());
  closed(scope);
  scopeNumber = outerScope;
}

/** Nested scopes, beside two tasks that are in none. Task number `cancelAt` cancels its scope. */
export function scopeScenario(depth: i32, cancelAt: i32): void {
  fanOut = depth;
  canceller = cancelAt;
  createPool();
  scoped = pool.define<Scoped>();
  pool.run<void>((): void => {
    scopeNumber = spawnDepth = 0;
    spawnChildren();
    spawnDepth = fanOut;
    finishChildren();
  });
}

let pinnedWaiters = changetype<TaskClass<Waiter>>(0);
let roamingWaiters = changetype<TaskClass<Waiter>>(0);

/** Keeps its PE from running any other of its own tasks, until all errands have been run. */
@unmanaged
class Waiter {
  roams: bool;

  run(): void {
    if (fetch<i32>(results, 0) == fanOut) return;
    pause(myPe, 1);
    spawnWaiter(this.roams);
  }
}

function spawnWaiter(roams: bool): void {
  (roams ? roamingWaiters : pinnedWaiters).spawn().roams = roams;
}


@unmanaged
class Errand {
  id: i32;

  run(): void {
    began(this.id);
    add<i32>(results, 1, 0);
    ended();
  }
}

/**
 * The run ends only if the balancer takes all of `holder`'s errands to other PEs. The first `busy`
 * PEs, among them the holder, never search. With `neverDry`, the others always have a task.
 */
export function progressScenario(errands: i32, holder: i32, busy: i32, neverDry: bool): void {
  fanOut = errands;
  createPool();
  results = alloc<i32>(1);
  pinnedWaiters = pool.define<Waiter>(true);
  roamingWaiters = pool.define<Waiter>();
  const tasks = pool.define<Errand>();
  for (let i = 0; myPe == holder && i < errands; i++) tasks.spawn().id = spawned(ANYWHERE);
  if (myPe < busy || neverDry) spawnWaiter(myPe >= busy);
  pool.process();
}

let errands = changetype<TaskClass<Errand>>(0);

/** PE 0's root offers errands one by one, and blocks until others have run them all. */
export function wakeScenario(count: i32): void {
  fanOut = count;
  createPool();
  results = alloc<i32>(1);
  errands = pool.define<Errand>();
  pool.run<void>((): void => {
    for (let i = 0; i < fanOut; i++) {
      errands.spawn().id = spawned(ANYWHERE);
      pool.offer();
    }
    for (let tries = 0; fetch<i32>(results, 0) < fanOut; tries++) pause(myPe, tries);
  });
}

/** A loop whose body stops when a thief asks. Index i is task i + 1. */
export function loopScenario(indices: i32, grain: i32): void {
  for (let i = 0; myPe == 0 && i < indices; i++) spawned(ANYWHERE);
  const loop = Loop.mine;
  loop.open(0, indices, grain, true);
  for (let index: i64 = 0; loop.next(index);) {
    index = loop.from;
    do {
      began(<i32>++index);
      ended();
    } while (index < loop.to && !fetch<i32>(loop.requestWord, myPe));
  }
}
