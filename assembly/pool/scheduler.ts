// The scheduling loop: run tasks while there are any, then steal until there are none anywhere.

import { Call, LINE, MAX_TASK_BYTES, MAX_TASK_CLASSES, Option, Stat } from '../abi';
import { NoSteal } from '../queue/ring';
import { TaskQueue } from '../queue/task-queue';
import { classBelow, setClassBelow, TaskStack } from '../queue/task-stack';
import { myPe, nPes } from '../rma/job';
import { copy, pause } from '../rma/seam';
import { announce, checkStop } from '../rma/status';
import { Mailbox, MAILBOX_BYTES, withoutAddress } from './mailbox';
import { count, Stopwatch } from './stats';
import { Victims } from './victims';
import { Verdict, VOTING_TREE_BYTES, VotingTree } from './voting-tree';

/** What the scheduler knows of a class of tasks. */
@unmanaged
export class ClassRecord {
  id: u32;
  /** Runs tasks of this class for as long as `take` gives any. */
  run: (record: ClassRecord) => void;
  /** Whether its tasks stay on the PE that they were spawned for. */
  pinned: bool;
  /** Of the arguments. */
  bytes: u16;

  /** Found by masking: a load here would lie on the critical path of every spawn. */
  @inline
  get scheduler(): Scheduler {
    return changetype<Scheduler>(changetype<usize>(this) & ~(SCHEDULER_ALIGNMENT - 1));
  }
}

/** A scheduler's class records all lie within this many bytes of its start. */
export const SCHEDULER_ALIGNMENT: usize = 4096;

/**
 * A class runs at most this many tasks in one call. Engines swap in optimised code only between
 * calls, so a single endless call would stay slow.
 */
const BURST: u32 = 1024;

// The parts of a scheduler's block, after its own fields.
const OPTIONS = LINE;
const TAKEN = 2 * LINE - 4;
const STOPWATCH = 2 * LINE;
const VICTIMS = STOPWATCH + LINE / 2;
const PINNED = VICTIMS + LINE / 4;
const MAILBOX = 3 * LINE;
const TERMINATION = MAILBOX + MAILBOX_BYTES;
const CURRENT_TASK = TERMINATION + VOTING_TREE_BYTES;
const CLASSES = CURRENT_TASK + MAX_TASK_BYTES;
const CLASS_BYTES = 16;
const QUEUE = CLASSES + MAX_TASK_CLASSES * CLASS_BYTES;


@unmanaged
export class Scheduler {
  static get bytes(): usize {
    if (<usize>QUEUE > SCHEDULER_ALIGNMENT) ERROR('The class records lie too far out.');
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
  get mailbox(): Mailbox {
    return this.part<Mailbox>(MAILBOX);
  }

  /** The tasks of this burst. `Stat.Tasks` gets them when it ends. */
  @inline
  private get taken(): u32 {
    return load<u32>(changetype<usize>(this), TAKEN);
  }


  @inline
  private set taken(tasks: u32) {
    store<u32>(changetype<usize>(this), tasks, TAKEN);
  }

  /** Pinned tasks wait here, where no thief looks. */
  @inline
  get pinned(): TaskStack {
    return this.part<TaskStack>(PINNED);
  }


  @inline
  classRecord(id: u32): ClassRecord {
    return this.part<ClassRecord>(CLASSES + id * CLASS_BYTES);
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
    this.mailbox.reset();
    this.part<VotingTree>(TERMINATION).reset();
    this.part<Victims>(VICTIMS).start();
  }

  run(): void {
    this.part<Stopwatch>(STOPWATCH).start();
    while (turn(this));
  }

  /** Frees the pages of the tasks that wait outside the ring. */
  dropTasks(): void {
    this.queue.spill.clear();
    this.pinned.clear();
    this.mailbox.outbox.clear();
  }

  /** Makes the running class return to `takeTurn` after its current task. */
  @inline
  endBurst(): void {
    this.queue.ring.floor = usize.MAX_VALUE;
  }

  /** False once every PE has run out of tasks, or the run is cancelled. */
  takeTurn(): bool {
    checkStop();
    const mailbox = this.mailbox;
    if (mailbox.hasNews) {
      // Every PE gets the flag, so none needs a vote to leave.
      if (mailbox.cancelled) {
        this.part<Stopwatch>(STOPWATCH).charge(Stat.WorkTime);
        return false;
      }
      this.receive();
    }
    if (!mailbox.outbox.isEmpty) mailbox.flush();

    const queue = this.queue;
    // A pinned task passes through the ring, but is taken before anything can share it.
    if (!this.pinned.isEmpty) this.pinned.popInto(queue.push(), queue.ring.slotBytes);
    if (!queue.surface()) return this.search();
    const record = this.classRecord(classBelow(queue.ring.head));
    this.taken = 0;
    record.run(record);
    count(Stat.Tasks, this.taken);
    return true;
  }

  /** Whether the newest task is of class `id`, and the burst may go on. */
  @inline
  hasNext(id: u32): bool {
    const ring = this.queue.ring;
    const head = ring.head;
    if (head <= ring.floor || classBelow(head) != id || this.taken >= BURST) return false;
    return this.mailbox.seemsQuiet;
  }

  /** Pops the newest task. Returns a copy, because the task's first spawn will reuse its slot. */
  @inline
  take(bytes: usize): usize {
    const ring = this.queue.ring;
    const task = this.part<usize>(CURRENT_TASK);
    const slot = ring.head - ring.slotBytes;
    ring.head = slot;
    copyArguments(task, slot, bytes);
    this.taken++;
    this.queue.keepSharing();
    return task;
  }

  /** Moves the inbox's tasks to where they will run. */
  private receive(): void {
    const slotBytes = this.queue.ring.slotBytes;
    let task = this.mailbox.inbox;
    for (let left = this.mailbox.close(); left > 0; left--, task += slotBytes) {
      const id = withoutAddress(classBelow(task + slotBytes));
      const slot = this.classRecord(id).pinned ? this.pinned.push(slotBytes) : this.queue.push();
      copy(slot, task, slotBytes);
      setClassBelow(slot + slotBytes, id);
    }
    this.mailbox.open();
  }

  /** Steals until it has tasks, or until there are none anywhere. */
  private search(): bool {
    const stopwatch = this.part<Stopwatch>(STOPWATCH);
    stopwatch.charge(Stat.WorkTime);
    announce(Call.Process);
    const mailbox = this.mailbox;
    let verdict = Verdict.Pending;
    for (let tries = 0; verdict != Verdict.Finished;) {
      // Between hearing of a wave and voting in it, a PE always looks in its inbox.
      if (mailbox.hasNews || (nPes > 1 && this.trySteal())) return true;
      // An idle PE's split has moved up by exactly the tasks that were stolen from it.
      verdict = mailbox.flush()
        ? this.part<VotingTree>(TERMINATION).poll(this.queue.ring.split + mailbox.sent)
        : Verdict.Pending;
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
  if (bytes == 4) {
    store<u32>(dest, load<u32>(source));
  } else if (bytes % 8 == 0) {
    for (let i: usize = 0; i < bytes; i += 8) store<u64>(dest + i, load<u64>(source + i));
  } else {
    for (let i: usize = 0; i < bytes; i += 4) store<u32>(dest + i, load<u32>(source + i));
  }
}
