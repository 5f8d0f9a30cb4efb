// The task pool as programs see it: define classes, spawn tasks, process them.

import {
  Call,
  Fault,
  MAX_TASK_BYTES,
  MAX_TASK_CLASSES,
  Option,
  Queue,
  Release,
  Reduction,
  Status,
} from '../abi';
import { Address, lineAfter } from '../layout';
import { protocolBytes, useProtocol } from '../queue/protocols';
import { Ring } from '../queue/ring';
import { Heap } from '../rma/heap';
import { fail, heapEnd, myPe, nPes, segment } from '../rma/job';
import { announce, offsetOf, statusWord } from '../rma/status';
import { alignUp } from '../rma/types';
import { allocate, free } from '../sync/alloc';
import { checkCollectiveAllowed, Team } from '../sync/team';
import { broadcast } from '../sync/typed';
import { balancerBytes, createBalancer } from './balance/balancers';
import { beginFinish, endFinish, reserveFinish, Scope } from './finish';
import { endTask, fence, pollNow, runPublished, wait } from './forks';
import { Envelope } from './frame';
import { CANCEL } from './mailbox';
import { Accumulator, Bound, Result } from './results';
import { ClassRecord, Scheduler, SCHEDULER_ALIGNMENT } from './scheduler';
import { Settings } from './settings';
import { runEach, TaskClass } from './task-class';
import { callFunction, TaskFunction } from './task-function';
import { Detector } from './termination/detector';
import { createDetector, detectorBytes } from './termination/detectors';

const DEFAULT_CAPACITY: u32 = 1 << 15;
const LEAST_DEFAULT_CAPACITY: u32 = 4;
const DEFAULT_BOUND: u32 = 1 << 10;

// AssemblyScript has no closures, and one root runs at a time.
let rootFunction: usize = 0;
let rootResult: usize = 0;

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
  /** The root's, for a broadcast once the run has ended. */
  @sameLine private result: Address<u64>;

  /** Collective. */
  static create(): TaskPool {
    announce(Call.NewPool);
    const pool = changetype<TaskPool>(
      allocate(balancerIn(0) + balancerBytes(), SCHEDULER_ALIGNMENT),
    );
    pool.scheduler.queue.ring.slotBytes = 8;
    pool.scheduler.queue.idle.start(false);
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

  /** Adds a function, whose calls can be forked and joined. `T`'s method `run` returns a number, or nothing. */
  defineFunction<T, R>(): TaskFunction<T, R> {
    if (isManaged<T>()) ERROR('A task must be an @unmanaged class.');
    if (offsetof<T>() > <usize>MAX_TASK_BYTES) ERROR('A task may have at most 1,024 bytes.');
    let resultBytes: usize = 0;
    if (!isVoid<R>()) resultBytes = sizeof<R>();
    const call = (record: ClassRecord, data: usize): bool => callFunction<T, R>(record, data);
    return changetype<TaskFunction<T, R>>(
      this.addFunction(offsetof<T>(), resultBytes, <u32>offsetof<T>(), call),
    );
  }

  /** @internal */
  addFunction(
    bytes: usize,
    resultBytes: usize,
    shape: u32,
    call: (record: ClassRecord, data: usize) => bool,
  ): ClassRecord {
    // A task's copy of the arguments is replaced by the result, or by a reference to an error.
    const dataBytes = max(max(bytes, resultBytes), 8);
    const signature = <u32>mix(shape, <u32>resultBytes);
    const record = this.addClass(offsetof<Envelope>() + dataBytes, signature, false, runPublished);
    record.bytes = <u16>bytes;
    record.resultBytes = <u16>resultBytes;
    record.call = call;
    const forks = this.scheduler.forks;
    forks.fit(dataBytes);
    forks.endTask = (scheduler: usize): void => endTask(changetype<Scheduler>(scheduler));
    return record;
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
    ring.slotBytes = max(ring.slotBytes, slotBytesFor(bytes));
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

  /** Collective. Like `process`, but PE 0 first calls `root` as a task. Every PE gets its result. */
  run<R>(root: () => R): R {
    this.open();
    if (myPe == 0) {
      rootFunction = changetype<usize>(root);
      rootResult = this.result;
      this.scheduler.runRoot((): void => {
        if (isVoid<R>()) changetype<() => R>(rootFunction)();
        else store<R>(rootResult, changetype<() => R>(rootFunction)());
      });
    }
    this.scheduler.runUntil<Detector>(this.detector);
    this.close();
    if (!isVoid<R>()) {
      if (sizeof<R>() > 8) ERROR('A root may return at most 64 bits.');
      broadcast<u64>(Team.world, this.result, this.result, 1, 0);
      return load<R>(this.result);
    }
  }

  /** In a task that has spawned and has much left to do: lets idle PEs take its children now. */
  offer(): void {
    this.scheduler.offerInTask();
  }

  /** In a long task: answers thieves from this PE's other tasks, and exchanges mail. It runs no task. */
  poll(): void {
    pollNow(this.scheduler);
  }

  /** In a task: waits for all of its forks. Their handles can still be joined. */
  wait(): void {
    wait(this.scheduler);
  }

  /** In a task: its later forks start only when its earlier ones are done. It does not block. */
  fence(): void {
    fence(this.scheduler);
  }

  /** In a task: calls `body`, and waits for every task that it spawns, and theirs, on any PE. */
  finish(body: (scope: Scope) => void): void {
    const lacking = reserveFinish(this.scheduler);
    if (lacking) fail(Fault.LocalHeapExhausted, <f64>lacking);
    const outerBase = beginFinish(this.scheduler);
    body(this.scope);
    this.scheduler.endTask();
    endFinish(this.scheduler, outerBase);
  }

  /** The running task's innermost scope. */
  @inline
  get scope(): Scope {
    return changetype<Scope>(this.scheduler);
  }

  /** Chooses the variants that the settings name, and opens the scheduler. */
  private open(): void {
    this.checkIdle();
    const settings = this.settings;
    settings.complete();
    settings.check();
    const pool = changetype<usize>(this);
    const scheduler = this.scheduler;
    const queue = scheduler.queue;
    const mailbox = scheduler.mailbox;
    useProtocol(queue, protocolIn(pool), settings.queue, settings.get(Option.Lock));
    queue.ring.release = settings.get(Option.Release);
    // The locked queue never shares its newest task.
    queue.ring.keep = settings.queue == Queue.Locked ? 1 : settings.get(Option.Keep);
    queue.ring.chunk = settings.get(Option.Release) == Release.Chunks ? settings.chunk : 0;
    const isEager = settings.offersEagerly && Team.shared.nPes > 1;
    queue.idle.start(isEager);
    queue.protocol.looksFirst = isEager;
    this.detector = createDetector(
      detectorIn(pool),
      settings.get(Option.Termination),
      queue,
      mailbox,
    );
    scheduler.balancer = createBalancer(balancerIn(pool), settings, queue, mailbox, this.detector);
    this.announceProcess(scheduler.members.count);
    const capacity = this.capacity;
    scheduler.open(capacity, settings.get(Option.Capacity) ? capacity : LEAST_DEFAULT_CAPACITY);
  }

  private close(): void {
    this.announceProcess(0);
    this.scheduler.close();
    for (let result = this.results; result; result = result.next) {
      if (result.accumulates) changetype<Accumulator>(result).finish();
      else changetype<Bound>(result).finish();
    }
  }

  /** In a task: ends the run. Running tasks finish, and all others are dropped, on every PE. */
  cancel(): void {
    if (load<i64>(statusWord(Status.Processing)) != <i64>changetype<usize>(this)) {
      fail(Fault.CancelOutsideTask, 0);
    }
    // Even if another PE is at it already: the promise holds when this call returns.
    this.scheduler.mailbox.flagAll(CANCEL);
  }

  /**
   * Makes PEs 0 to `count` - 1 the members. The others hand over their tasks, and run only those that
   * are pinned to them. Any one task may call it. Between runs, every PE must make the same call.
   */
  setMembers(count: i32): void {
    if (count < 1 || count > nPes) fail(Fault.BadMembers, count);
    const scheduler = this.scheduler;
    if (scheduler.frame) scheduler.members.announce(count, scheduler.mailbox);
    else this.checkIdle();
    scheduler.members.chosen = count;
  }

  /** How many PEs are members, as far as this one has heard. */
  get memberCount(): i32 {
    return this.scheduler.members.count;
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
    checkCollectiveAllowed();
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

  private announceProcess(members: i32): void {
    let options: u64 = members;
    for (let i = 0; i < Option.Count; i++) options = mix(options, this.settings.get(i));
    const pool = offsetOf(changetype<usize>(this));
    announce(Call.Process, pool, this.classCount, this.signature, options);
  }
}

/** A slot ends with its tag. */
export function slotBytesFor(bytes: usize): usize {
  return alignUp<usize>(bytes + sizeof<u32>(), 8);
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
