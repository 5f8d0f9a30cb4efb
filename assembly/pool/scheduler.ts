// The scheduling loop: run tasks while there are any, then seek more until there are none anywhere.

import {
  Call,
  LINE,
  MAX_INLINE_DEPTH,
  MAX_TASK_BYTES,
  MAX_TASK_CLASSES,
  Option,
  Stat,
} from '../abi';
import { TaskQueue } from '../queue/task-queue';
import { classBelow, setClassBelow, TaskStack } from '../queue/task-stack';
import { myPe } from '../rma/job';
import { copy, glancesAreFree, pause } from '../rma/seam';
import { announce, checkStop } from '../rma/status';
import { alignUp } from '../rma/types';
import { Policy } from './balance/policy';
import { classIn, FIRST_OF_GIFT, GIFT, Mailbox, MAILBOX_BYTES } from './mailbox';
import { Settings } from './settings';
import { count, gauge, Stopwatch } from './stats';
import { Detector, DETECTOR_BYTES } from './termination/detector';
import { Verdict } from './termination/verdict';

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
const SETTINGS = LINE;
const TAKEN = 2 * LINE - 4;
const STOPWATCH = 2 * LINE;
const PINNED = STOPWATCH + 16;
/** The arguments of the tasks that a bounded queue has interrupted, and how many they are. */
const INTERRUPTED = PINNED + 8;
const INLINE_DEPTH = INTERRUPTED + 8;
const MAILBOX = 3 * LINE;
const DETECTOR = MAILBOX + MAILBOX_BYTES;
const CURRENT_TASK = DETECTOR + DETECTOR_BYTES;
const CLASSES = CURRENT_TASK + MAX_TASK_BYTES;
const CLASS_BYTES = 16;
const QUEUE = CLASSES + MAX_TASK_CLASSES * CLASS_BYTES;


@unmanaged
export class Scheduler {
  static get bytes(): usize {
    if (<usize>QUEUE > SCHEDULER_ALIGNMENT) ERROR('The class records lie too far out.');
    return policyOffset() + Policy.bytes;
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

  /** Counts up to BURST as tasks are taken. `Stat.Tasks` gets them when the burst ends. */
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
  get settings(): Settings {
    return this.part<Settings>(SETTINGS);
  }


  @inline
  get policy(): Policy {
    return this.part<Policy>(policyOffset());
  }

  /** Clears the words that other PEs write. A barrier must follow before they do. */
  reset(): void {
    const settings = this.settings;
    this.queue.reset(settings.queue, settings.get(Option.Lock));
    this.mailbox.reset();
    this.part<Detector>(DETECTOR).reset(settings.get(Option.Termination), this.queue);
    this.policy.reset(settings, this.queue, this.mailbox);
  }

  run(): void {
    this.part<Stopwatch>(STOPWATCH).start();
    while (turn(this));
  }

  /** Outside a run: the tasks that wait on this PE for the next one. */
  get pending(): u32 {
    const all = u32.MAX_VALUE;
    return (
      this.queue.spill.countUpTo(all) +
      this.pinned.countUpTo(all) +
      this.mailbox.outbox.countUpTo(all)
    );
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
    const policy = this.policy;
    if (mailbox.hasNews) {
      // Every PE gets the flag, so none needs a vote to leave.
      if (mailbox.cancelled) {
        this.part<Stopwatch>(STOPWATCH).charge(Stat.WorkTime);
        return false;
      }
      if (mailbox.takePetitionFlag()) policy.petitions.collect();
      if (mailbox.hasTasks) this.receive();
    }
    // A PE keeps a task for itself, or two could pass one back and forth for ever.
    const burst = policy.offer(<u32>this.pinned.isEmpty, BURST);
    if (!mailbox.outbox.isEmpty) mailbox.flush();

    const queue = this.queue;
    // A pinned task passes through the ring, but is taken before anything can share it.
    if (!this.pinned.isEmpty) this.pinned.popInto(queue.push(), queue.ring.slotBytes);
    else if (policy.manages) return this.search();
    if (!queue.surface()) return this.search();
    policy.work();
    this.showDepth();
    this.runBurst(burst);
    return true;
  }

  /** For a spawn that finds a bounded queue full: runs the newest tasks, inside the current one. */
  makeRoom(): void {
    const queue = this.queue;
    const depth = this.part<usize>(INLINE_DEPTH);
    if (load<i32>(depth) == MAX_INLINE_DEPTH) return;
    const interrupted = this.part<TaskStack>(INTERRUPTED);
    const task = this.part<usize>(CURRENT_TASK);
    // A slot has four bytes for the class, and so may be longer than the task's place.
    const bytes = min<usize>(queue.ring.slotBytes, MAX_TASK_BYTES);
    const taken = this.taken;
    copy(interrupted.push(bytes), task, bytes);
    store<i32>(depth, load<i32>(depth) + 1);
    while (queue.mustRunInline && !this.mailbox.cancelled && queue.surface()) {
      checkStop();
      this.runBurst(1);
    }
    store<i32>(depth, load<i32>(depth) - 1);
    interrupted.popInto(task, bytes);
    this.taken = taken;
  }

  /** Once a turn, so that no task pays for being watched. */
  private showDepth(): void {
    if (glancesAreFree()) gauge(Stat.Queued, this.queue.depth);
  }

  /** Runs the newest task, and up to `most` in all of its class. */
  @inline
  private runBurst(most: u32): void {
    const record = this.classRecord(classBelow(this.queue.ring.head));
    this.taken = BURST - most;
    record.run(record);
    count(Stat.Tasks, this.taken - (BURST - most));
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
    const stopwatch = this.part<Stopwatch>(STOPWATCH);
    const slotBytes = this.queue.ring.slotBytes;
    stopwatch.charge(Stat.WorkTime);
    let gifts = 0;
    let task = this.mailbox.inbox;
    for (let left = this.mailbox.close(); left > 0; left--, task += slotBytes) {
      const tag = classBelow(task + slotBytes);
      const slot = this.classRecord(classIn(tag)).pinned
        ? this.pinned.push(slotBytes)
        : this.queue.push();
      copy(slot, task, slotBytes);
      setClassBelow(slot + slotBytes, classIn(tag));
      if (tag & GIFT) gifts++;
      if ((tag & FIRST_OF_GIFT) == FIRST_OF_GIFT) this.policy.acceptGift();
    }
    this.mailbox.open();
    count(Stat.StolenTasks, gifts);
    stopwatch.charge(gifts ? Stat.StealTime : Stat.WorkTime);
  }

  /**
   * Seeks until there are tasks or news, or until there are none anywhere. As in the papers, an
   * attempt that gets tasks is steal time, and any other is search time.
   */
  private search(): bool {
    const stopwatch = this.part<Stopwatch>(STOPWATCH);
    stopwatch.charge(Stat.WorkTime);
    announce(Call.Process);
    const mailbox = this.mailbox;
    const policy = this.policy;
    const detector = this.part<Detector>(DETECTOR);
    // A manager with tasks is not idle, though it has nothing to do until it is asked.
    const holdsTasks = policy.manages && this.queue.surface();
    this.showDepth();
    let verdict = Verdict.Pending;
    for (let tries = 0; verdict != Verdict.Finished;) {
      // Between hearing of a wave and voting in it, a PE always looks in its inbox.
      const hasNews = mailbox.hasNews;
      if (hasNews || (detector.allowsSearch && policy.seek())) {
        detector.resume();
        stopwatch.charge(hasNews ? Stat.SearchTime : Stat.StealTime);
        return true;
      }
      verdict =
        mailbox.flush() && !holdsTasks ? detector.poll(this.queue, mailbox) : Verdict.Pending;
      if (verdict == Verdict.Pending) pause(myPe, tries++);
      else tries = 0;
      stopwatch.charge(Stat.SearchTime);
    }
    return false;
  }
}

/** The queue's size depends on the number of PEs. */
@inline
function policyOffset(): usize {
  return alignUp<usize>(QUEUE + TaskQueue.bytes, LINE);
}

/** Called through a variable so that it is not inlined into the one endless loop; see BURST. */
// eslint-disable-next-line prefer-const
let turn = (scheduler: Scheduler): bool => scheduler.takeTurn();

/**
 * Word by word: the fields were just stored, and a wider load would stall on those stores. For a
 * kernel's class `bytes` is a constant, so the short cases compile to straight-line code.
 */
@inline
function copyArguments(dest: usize, source: usize, bytes: usize): void {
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
