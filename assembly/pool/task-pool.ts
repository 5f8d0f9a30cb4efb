// The task pool as programs see it: define classes, spawn tasks, process them.

import { Call, Fault, LINE, MAX_TASK_BYTES, MAX_TASK_CLASSES, Option, Status } from '../abi';
import { Ring } from '../queue/ring';
import { setClassBelow } from '../queue/task-stack';
import { fail, segmentBytes } from '../rma/job';
import { announce, offsetOf, setStatus, statusWord } from '../rma/status';
import { alignUp } from '../rma/types';
import { allocate, deallocate, free } from '../sync/alloc';
import { checkOutsideTask } from '../sync/team';
import { ClassRecord, Scheduler } from './scheduler';

const DEFAULT_CAPACITY: u32 = 1 << 15;

/** Returns the slot of a new task of the class in `record`. */
@inline
export function spawnSlot(record: ClassRecord): usize {
  const queue = record.scheduler.queue;
  const slot = queue.push();
  setClassBelow(slot + queue.ring.slotBytes, record.id);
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
  private classCount: u32;
  /** A hash of the classes, for PEs to check that they defined the same ones. */
  private signature: u64;

  /** Collective. */
  static create(): TaskPool {
    announce(Call.NewPool);
    const pool = changetype<TaskPool>(allocate(Scheduler.bytes));
    pool.scheduler.queue.ring.slotBytes = 8;
    return pool;
  }

  /** The scheduler leaves its first line to the pool. */
  @inline
  private get scheduler(): Scheduler {
    return changetype<Scheduler>(this);
  }

  /** Changes a setting for later runs. Every PE must choose the same. */
  configure(option: Option, value: i32): void {
    checkOutsideTask();
    this.scheduler.setOption(option, value);
  }

  /** Adds a class whose tasks run by `T`'s method `run(): void`. Every PE must do the same. */
  define<T>(): TaskClass<T> {
    return this.defineBatch<T>((tasks: TaskClass<T>): void => runEach<T>(tasks));
  }

  /**
   * Adds a class that takes several tasks at once, to fill SIMD lanes, say. `run` is called when
   * there is a task to take, and must finish all that it takes before it returns.
   */
  defineBatch<T>(run: (tasks: TaskClass<T>) => void): TaskClass<T> {
    if (isManaged<T>()) ERROR('A task must be an @unmanaged class.');
    if (offsetof<T>() > <usize>MAX_TASK_BYTES) ERROR('A task may have at most 1,024 bytes.');
    const bytes = offsetof<T>();
    return changetype<TaskClass<T>>(this.addClass(bytes, <u32>bytes, changetype<usize>(run)));
  }

  /** @internal */
  addClass(bytes: usize, shape: u32, run: usize): ClassRecord {
    if (load<i64>(statusWord(Status.Processing))) fail(Fault.DefineInTask, 0);
    if (this.classCount == <u32>MAX_TASK_CLASSES) fail(Fault.TooManyClasses, 0);
    const ring = this.scheduler.queue.ring;
    ring.slotBytes = max(ring.slotBytes, alignUp<usize>(bytes + 4, 8));
    this.signature = mix(this.signature, shape);

    const record = this.scheduler.classRecord(this.classCount);
    record.scheduler = this.scheduler;
    record.id = this.classCount++;
    record.run = changetype<(record: ClassRecord) => void>(run);
    return record;
  }

  /** Collective. Runs tasks until no PE has any. */
  process(): void {
    checkOutsideTask();
    const scheduler = this.scheduler;
    const queue = scheduler.queue;
    const capacity = this.capacity;
    scheduler.reset();

    // The allocation's barrier opens the run and the free's closes it: no steal is ever under way
    // while a queue is being reset.
    this.announceProcess();
    const slots = allocate(Ring.bytesFor(capacity, queue.ring.slotBytes), LINE, false);
    queue.attach(slots, capacity);
    setStatus(Status.Processing, 1);
    scheduler.run();
    setStatus(Status.Processing, 0);
    queue.detach();
    this.announceProcess();
    deallocate(slots);
  }

  /** Collective. Tasks that are still queued are dropped. */
  free(): void {
    checkOutsideTask();
    this.scheduler.queue.spill.clear();
    free(changetype<usize>(this));
  }

  /** By default the ring takes no more than a quarter of the segment. */
  private get capacity(): u32 {
    const chosen = this.scheduler.option(Option.Capacity);
    if (chosen) return chosen;
    const slotBytes = this.scheduler.queue.ring.slotBytes;
    let capacity = DEFAULT_CAPACITY;
    while (Ring.bytesFor(capacity, slotBytes) > <u64>segmentBytes / 4) capacity >>>= 1;
    return capacity;
  }

  private announceProcess(): void {
    let options: u64 = 0;
    for (let i = 0; i < Option.Count; i++) options = mix(options, this.scheduler.option(i));
    const pool = offsetOf(changetype<usize>(this));
    announce(Call.Process, pool, this.classCount, this.signature, options);
  }
}


@inline
function mix(hash: u64, value: u32): u64 {
  return (hash + value + 1) * 0x100000001b3;
}
