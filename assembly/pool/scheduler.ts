// The scheduling loop: run tasks while there are any, then steal until there are none anywhere.

import { Call, LINE, MAX_TASK_BYTES, MAX_TASK_CLASSES, Option, Stat } from '../abi';
import { NoSteal } from '../queue/ring';
import { TaskQueue } from '../queue/task-queue';
import { classBelow } from '../queue/task-stack';
import { myPe, nPes } from '../rma/job';
import { pause } from '../rma/seam';
import { announce, checkStop } from '../rma/status';
import { count, Stopwatch } from './stats';
import { Victims } from './victims';
import { Verdict, VOTING_TREE_BYTES, VotingTree } from './voting-tree';

/** What the scheduler knows of a class of tasks. */
@unmanaged
export class ClassRecord {
  scheduler: Scheduler;
  id: u32;
  /** Runs tasks of this class for as long as `take` gives any. */
  run: (record: ClassRecord) => void;
  /** For `run`'s own use. */
  context: usize;
}

/**
 * A class runs at most this many tasks in one call. Engines swap in optimised code only between
 * calls, so a single endless call would stay slow.
 */
const BURST = 1024;

// The parts of a scheduler's block, after its own fields.
const OPTIONS = LINE;
const STOPWATCH = 2 * LINE;
const VICTIMS = STOPWATCH + LINE / 2;
const TERMINATION = 3 * LINE;
const CURRENT_TASK = TERMINATION + VOTING_TREE_BYTES;
const CLASSES = CURRENT_TASK + MAX_TASK_BYTES;
const QUEUE = CLASSES + MAX_TASK_CLASSES * <i32>offsetof<ClassRecord>();


@unmanaged
export class Scheduler {
  static get bytes(): usize {
    return QUEUE + TaskQueue.bytes;
  }


  @inline
  private part<T>(offset: usize): T {
    return changetype<T>(changetype<usize>(this) + offset);
  }


  @inline
  get queue(): TaskQueue {
    return this.part<TaskQueue>(QUEUE);
  }


  @inline
  classRecord(id: u32): ClassRecord {
    return this.part<ClassRecord>(CLASSES + id * offsetof<ClassRecord>());
  }


  @inline
  option(option: Option): i32 {
    return load<i32>(this.part<usize>(OPTIONS) + option * 4);
  }

  setOption(option: Option, value: i32): void {
    store<i32>(this.part<usize>(OPTIONS) + option * 4, value);
  }

  /** Clears the words that other PEs write. A barrier must follow before they do. */
  reset(): void {
    this.queue.reset(this.option(Option.Queue), this.option(Option.Lock));
    this.part<VotingTree>(TERMINATION).reset();
    this.part<Victims>(VICTIMS).start();
  }

  run(): void {
    this.part<Stopwatch>(STOPWATCH).start();
    while (turn(this));
  }

  /** False once every PE has run out of tasks. */
  takeTurn(): bool {
    checkStop();
    const queue = this.queue;
    if (!queue.surface()) return this.search();
    const record = this.classRecord(classBelow(queue.ring.head));
    record.run(record);
    return true;
  }

  /** Whether the newest task is of class `id`, and the burst may go on. */
  @inline
  hasNext(id: u32): bool {
    const ring = this.queue.ring;
    return ring.head > ring.floor && classBelow(ring.head) == id;
  }

  /** Pops the newest task. Returns a copy, because the task's first spawn will reuse its slot. */
  @inline
  take(bytes: usize): usize {
    const ring = this.queue.ring;
    const task = this.part<usize>(CURRENT_TASK);
    const slot = ring.head - ring.slotBytes;
    ring.head = slot;
    copyArguments(task, slot, bytes);
    if (this.queue.nothingShared) this.queue.release();
    if (count(Stat.Tasks) % BURST == 0) ring.floor = usize.MAX_VALUE;
    return task;
  }

  /** Steals until it has tasks, or until there are none anywhere. */
  private search(): bool {
    const stopwatch = this.part<Stopwatch>(STOPWATCH);
    stopwatch.charge(Stat.WorkTime);
    announce(Call.Process);
    let verdict = Verdict.Pending;
    for (let tries = 0; verdict != Verdict.Finished;) {
      if (nPes > 1 && this.trySteal()) return true;
      // An idle PE's split has moved up by exactly the tasks that were stolen from it.
      verdict = this.part<VotingTree>(TERMINATION).poll(this.queue.ring.split);
      if (verdict == Verdict.Pending) pause(myPe, tries++);
      else tries = 0;
      stopwatch.charge(Stat.SearchTime);
    }
    return false;
  }

  /** As in the papers, an attempt that gets tasks is steal time, and any other is search time. */
  private trySteal(): bool {
    const stolen = this.queue.steal(this.part<Victims>(VICTIMS).next());
    if (stolen <= 0) {
      count(stolen == NoSteal.Failed ? Stat.FailedSteals : Stat.AbortedSteals);
      return false;
    }
    this.part<Stopwatch>(STOPWATCH).charge(Stat.StealTime);
    count(Stat.Steals);
    count(Stat.StolenTasks, stolen);
    return true;
  }
}

/** Called through a variable so that it is not inlined into the one endless loop; see BURST. */
// eslint-disable-next-line prefer-const
let turn = (scheduler: Scheduler): bool => scheduler.takeTurn();

/** Word by word: the fields were just stored, and a wider load would stall on those stores. */
@inline
function copyArguments(dest: usize, source: usize, bytes: usize): void {
  if (bytes % 8 == 0) {
    for (let i: usize = 0; i < bytes; i += 8) store<u64>(dest + i, load<u64>(source + i));
  } else {
    for (let i: usize = 0; i < bytes; i += 4) store<u32>(dest + i, load<u32>(source + i));
  }
}
