// The task pool as programs see it: define classes, spawn tasks, process them.

import {
  Call,
  Fault,
  MAX_INLINE_DEPTH,
  MAX_TASK_BYTES,
  MAX_TASK_CLASSES,
  Option,
  Queue,
  Reduction,
  Status,
} from '../abi';
import { Address, lineAfter } from '../layout';
import { protocolBytes, useProtocol } from '../queue/protocols';
import { Ring } from '../queue/ring';
import { setClassBelow } from '../queue/task-stack';
import { Heap } from '../rma/heap';
import { fail, heapEnd, myPe, nPes, segment } from '../rma/job';
import { announce, offsetOf, statusWord } from '../rma/status';
import { alignUp } from '../rma/types';
import { allocate, free } from '../sync/alloc';
import { checkOutsideTask } from '../sync/team';
import { balancerBytes, createBalancer } from './balance/balancers';
import { addressed } from './mailbox';
import { Accumulator, Bound, Result } from './results';
import { Room } from './room';
import { ClassRecord, Scheduler, SCHEDULER_ALIGNMENT } from './scheduler';
import { Settings } from './settings';
import { Detector } from './termination/detector';
import { createDetector, detectorBytes } from './termination/detectors';

const DEFAULT_CAPACITY: u32 = 1 << 15;
const DEFAULT_BOUND: u32 = 1 << 10;

/** Returns the slot of a new task of the class in `record`. */
@inline
export function spawnSlot(record: ClassRecord): usize {
  const ring = record.scheduler.queue.ring;
  const slot = ring.head;
  // One way out for both rare cases: around each call, the engine saves the task's registers.
  if (slot == ring.limit || record.pinned) return spawnSlotOn(record, myPe);
  const head = slot + ring.slotBytes;
  setClassBelow(head, record.id);
  ring.head = head;
  return slot;
}

/** The same, for a task that starts on `pe`. It leaves once the running task has ended. */
export function spawnSlotOn(record: ClassRecord, pe: i32): usize {
  if (<u32>pe >= <u32>nPes) fail(Fault.BadPe, pe);
  const scheduler = record.scheduler;
  const slotBytes = scheduler.queue.ring.slotBytes;
  if (pe == myPe && !record.pinned && scheduler.queue.mustRunInline) {
    if (scheduler.frame.depth < MAX_INLINE_DEPTH) scheduler.runUntil<Room>(Room.in(scheduler));
  }
  let slot: usize;
  if (pe != myPe) slot = scheduler.mailbox.outbox.push(slotBytes);
  else slot = record.pinned ? scheduler.pinned.push(slotBytes) : scheduler.queue.push();
  setClassBelow(slot + slotBytes, pe == myPe ? record.id : addressed(record.id, pe));
  if (pe != myPe || record.pinned) scheduler.endBatch();
  return slot;
}

/** A kind of task. `T` is an unmanaged class whose fields are the task's arguments. */
@unmanaged
export class TaskClass<T> {
  /** Creates a task in place. Set its fields before any other call on the pool. */
  @inline
  spawn(): T {
    return changetype<T>(spawnSlot(changetype<ClassRecord>(this)));
  }

  /** Like `spawn`, but the task starts on `pe`. Unless its class is pinned, it can be stolen. */
  @inline
  spawnOn(pe: i32): T {
    return changetype<T>(spawnSlotOn(changetype<ClassRecord>(this), pe));
  }

  /** In a batch function: whether `take` has another task. */
  @inline
  get hasNext(): bool {
    const record = changetype<ClassRecord>(this);
    return record.scheduler.hasNext(record.id);
  }

  /** In a batch function: the next task, valid until the next `take`. */
  @inline
  take(): T {
    return changetype<T>(changetype<ClassRecord>(this).scheduler.take(offsetof<T>()));
  }
}

function runEach<T>(tasks: TaskClass<T>): void {
  do tasks.take().run();
  while (tasks.hasNext);
}

/** Tasks, balanced over all PEs by work stealing. */
@unmanaged
export class TaskPool {
  /** First, so that it is as aligned as the pool. */
  @embedded private scheduler: Scheduler;


  @embedded private settings: Settings;
  private classCount: u32;
  /** A hash of the classes, for PEs to check that they defined the same ones. */
  private signature: u64;
  /** The newest accumulator or bound, or address 0. */
  private results: Result;
  private detector: Detector;
  /** @internal For the shim, whose PEs compare their functions. The two words take turns. */
  @shared(2) digests: Address<u32>;

  /** Collective. */
  static create(): TaskPool {
    announce(Call.NewPool);
    const pool = changetype<TaskPool>(
      allocate(balancerIn(0) + balancerBytes(), SCHEDULER_ALIGNMENT),
    );
    pool.scheduler.queue.ring.slotBytes = 8;
    return pool;
  }

  /** Changes a setting for later runs. Every PE must choose the same. */
  configure(option: Option, value: i32): void {
    this.checkIdle();
    this.settings.set(option, value);
  }

  /**
   * Adds a class whose tasks run by `T`'s method `run(): void`. Every PE must do the same. The
   * tasks of a `pinned` class are never stolen.
   */
  define<T>(pinned: bool = false): TaskClass<T> {
    return this.defineBatch<T>((tasks: TaskClass<T>): void => runEach<T>(tasks), pinned);
  }

  /**
   * Adds a class that takes several tasks at once, to fill SIMD lanes, say. `run` is called when
   * there is a task to take, and must finish all that it takes before it returns.
   */
  defineBatch<T>(run: (tasks: TaskClass<T>) => void, pinned: bool = false): TaskClass<T> {
    if (isManaged<T>()) ERROR('A task must be an @unmanaged class.');
    if (offsetof<T>() > <usize>MAX_TASK_BYTES) ERROR('A task may have at most 1,024 bytes.');
    const bytes = offsetof<T>();
    const runClass = changetype<(record: ClassRecord) => void>(run);
    return changetype<TaskClass<T>>(this.addClass(bytes, <u32>bytes, pinned, runClass));
  }

  /** @internal */
  addClass(
    bytes: usize,
    shape: u32,
    pinned: bool,
    run: (record: ClassRecord) => void,
  ): ClassRecord {
    if (load<i64>(statusWord(Status.Processing))) fail(Fault.DefineInTask, 0);
    this.checkIdle();
    if (this.classCount == <u32>MAX_TASK_CLASSES) fail(Fault.TooManyClasses, 0);
    const ring = this.scheduler.queue.ring;
    ring.slotBytes = max(ring.slotBytes, alignUp<usize>(bytes + 4, 8));
    this.signature = mix(mix(this.signature, shape), pinned);

    const record = this.scheduler.classRecord(this.classCount);
    record.id = this.classCount++;
    record.run = run;
    record.bytes = <u16>bytes;
    record.pinned = pinned;
    return record;
  }

  /** Collective. A `Sum`, `Prod`, `Min` or `Max` over all PEs, reduced at the end of each run. */
  accumulator(op: Reduction): Accumulator {
    this.checkIdle();
    if (op > Reduction.Max) fail(Fault.BadResult, 0);
    return changetype<Accumulator>(this.keep(Accumulator.create(op)));
  }

  /** Collective. The `Min` or `Max` of `initial` and all that any PE offers. */
  bound(op: Reduction, initial: f64): Bound {
    this.checkIdle();
    if (op != Reduction.Min && op != Reduction.Max) fail(Fault.BadResult, 0);
    return changetype<Bound>(this.keep(Bound.create(op, initial)));
  }

  /** Collective. Runs tasks until no PE has any, or until one cancels. */
  process(): void {
    this.open();
    this.scheduler.runUntil<Detector>(this.detector);
    this.close();
  }

  /** Chooses the variants that the settings name, and opens the scheduler. */
  private open(): void {
    this.checkIdle();
    const settings = this.settings;
    settings.check();
    const pool = changetype<usize>(this);
    const scheduler = this.scheduler;
    const queue = scheduler.queue;
    const mailbox = scheduler.mailbox;
    useProtocol(queue, protocolIn(pool), settings.queue, settings.get(Option.Lock));
    this.detector = createDetector(
      detectorIn(pool),
      settings.get(Option.Termination),
      queue,
      mailbox,
    );
    scheduler.balancer = createBalancer(balancerIn(pool), settings, queue, mailbox);
    this.announceProcess();
    scheduler.open(this.capacity);
  }

  private close(): void {
    this.announceProcess();
    this.scheduler.close();
    for (let result = this.results; result; result = result.next) {
      if (result.accumulates) changetype<Accumulator>(result).finish();
    }
  }

  /** In a task: ends the run. Running tasks finish, and all others are dropped, on every PE. */
  cancel(): void {
    if (load<i64>(statusWord(Status.Processing)) != <i64>changetype<usize>(this)) {
      fail(Fault.CancelOutsideTask, 0);
    }
    // Even if another PE is at it already: the promise holds when this call returns.
    this.scheduler.mailbox.cancelAll();
  }

  /** Whether the current run, or else the last one, has been cancelled. */
  get cancelled(): bool {
    return this.scheduler.cancelled;
  }

  /** Collective. Frees its accumulators and bounds too. Tasks that are still queued are dropped. */
  free(): void {
    this.checkIdle();
    this.scheduler.dropPending();
    while (this.results) {
      const result = this.results;
      this.results = result.next;
      free(changetype<usize>(result));
    }
    free(changetype<usize>(this));
  }

  private keep(result: Result): Result {
    result.next = this.results;
    return (this.results = result);
  }

  private checkIdle(): void {
    checkOutsideTask();
    if (!Heap.mine.isBlock(changetype<usize>(this))) fail(Fault.FreedPool, 0);
  }

  /** By default the ring takes no more than a quarter of the segment. */
  private get capacity(): u32 {
    const chosen = this.settings.get(Option.Capacity);
    if (chosen) return chosen;
    const slotBytes = this.scheduler.queue.ring.slotBytes;
    let capacity = this.settings.queue == Queue.Bounded ? DEFAULT_BOUND : DEFAULT_CAPACITY;
    while (Ring.bytesFor(capacity, slotBytes) > <u64>(heapEnd - segment) / 4) capacity >>>= 1;
    return capacity;
  }

  private announceProcess(): void {
    let options: u64 = 0;
    for (let i = 0; i < Option.Count; i++) options = mix(options, this.settings.get(i));
    const pool = offsetOf(changetype<usize>(this));
    announce(Call.Process, pool, this.classCount, this.signature, options);
  }
}

// A pool is followed by the parts that depend on its settings, and on the number of PEs.

function protocolIn(pool: usize): usize {
  return lineAfter(pool, offsetof<TaskPool>());
}

function detectorIn(pool: usize): usize {
  return lineAfter(protocolIn(pool), protocolBytes());
}

function balancerIn(pool: usize): usize {
  return lineAfter(detectorIn(pool), detectorBytes());
}


@inline
function mix(hash: u64, value: u32): u64 {
  return (hash + value + 1) * 0x100000001b3;
}
