// The scheduler: `open` a run, `runUntil` a condition holds, and `close`. While it waits, a PE runs
// the tasks that it has, and seeks more when it has none.
//
// `runUntil` is re-entrant. The outermost call waits for global termination. A task that has to wait
// for something, such as a join, calls it again with a completion counter, in a frame of its own.

import { Call, LINE, MAX_TASK_CLASSES, Stat, Status } from '../abi';
import { Address } from '../layout';
import { Ring } from '../queue/ring';
import { TaskQueue } from '../queue/task-queue';
import { classBelow, setClassBelow, TaskStack } from '../queue/task-stack';
import { myPe } from '../rma/job';
import { copy, relaxedLoadsAreFree, pause } from '../rma/primitives';
import { announce, checkStop, setStatus } from '../rma/status';
import { allocate, deallocate } from '../sync/alloc';
import { LoadBalancer } from './balance/load-balancer';
import { Verdict } from './condition';
import { copyArguments, Frame } from './frame';
import { CANCEL, classIn, FIRST_PUSHED, Mailbox, PUSHED, REQUEST } from './mailbox';
import { count, gauge, Stopwatch } from './stats';

/** What the scheduler knows of a class of tasks. */
@unmanaged
export class ClassRecord {
  id: u32;
  /** Runs tasks of this class for as long as `take` gives any. */
  run: (record: ClassRecord) => void;
  /** Frees what a task owns, if it will never run. Address 0 if the class's tasks own nothing. */
  drop: (record: ClassRecord, task: usize) => void;
  /** Whether its tasks stay on the PE that they were spawned for. */
  pinned: bool;
  /** Of the arguments. */
  bytes: u16;

  /** Found by masking: a load here would lie on the critical path of every spawn. */
  @inline
  get scheduler(): Scheduler {
    if (offsetof<Scheduler>() > SCHEDULER_ALIGNMENT) ERROR('The class records lie too far out.');
    return changetype<Scheduler>(changetype<usize>(this) & ~(SCHEDULER_ALIGNMENT - 1));
  }
}

export const SCHEDULER_ALIGNMENT: usize = 4096;

/**
 * A class runs at most this many tasks in one call. Engines swap in optimised code only between
 * calls, so a single endless call would stay slow.
 */
const BATCH: u32 = 1024;
/** A bit of `taken` that makes it too large for the batch to go on. */
const BATCH_ENDED: u32 = 1 << 31;
const SMALLEST_INBOX: u32 = 16;


@unmanaged
export class Scheduler {
  /** The innermost, or address 0 outside a run. */
  frame: Frame;
  /** Counts up to BATCH as tasks are taken. `Stat.Tasks` gets them when the batch ends. */
  private taken: u32;
  /** Once the run is cancelled, tasks are dropped as they come up, until none is left anywhere. */
  private dropping: bool;
  balancer: LoadBalancer;
  /** The ring's slots and the inbox, which exist only during a run. */
  private block: usize;


  @embedded queue: TaskQueue;
  /** Pinned tasks wait here, where no thief looks. */
  @embedded pinned: TaskStack;


  @embedded private stopwatch: Stopwatch;


  @embedded private nestedFrames: TaskStack;


  @embedded mailbox: Mailbox;


  @embedded private outermostFrame: Frame;


  @embedded(MAX_TASK_CLASSES) private classes: Address<ClassRecord>;


  @inline
  classRecord(id: u32): ClassRecord {
    return changetype<ClassRecord>(this.classes + id * ((offsetof<ClassRecord>() + 3) & ~3));
  }

  /**
   * Within an announced call, once the queue has its protocol and the balancer is set. The barrier
   * of the allocation opens the run, and that of the free closes it. So no steal is ever under way
   * while a queue is being reset.
   */
  open(capacity: u32): void {
    const slotBytes = this.queue.ring.slotBytes;
    const ringBytes = Ring.bytesFor(capacity, slotBytes);
    const inboxSlots = max(capacity / 4, SMALLEST_INBOX);
    this.dropping = false;
    this.mailbox.reset();
    this.block = allocate(ringBytes + <u64>inboxSlots * slotBytes, LINE, false);
    this.queue.attach(this.block, capacity);
    this.mailbox.attach(this.block + <usize>ringBytes, inboxSlots, slotBytes);
    setStatus(Status.Processing, changetype<usize>(this));
    this.stopwatch.start();
  }

  /** Runs tasks until `condition` is met. See condition.ts. */
  runUntil<Condition>(condition: Condition): void {
    this.enterFrame();
    while (!condition.isMet) {
      const ran = turn(this, min(condition.batch, BATCH), condition.servesOthers);
      if (!ran) this.search<Condition>(condition);
    }
    this.leaveFrame();
  }

  /** Within an announced call, after global termination. */
  close(): void {
    setStatus(Status.Processing, 0);
    this.queue.detach();
    deallocate(this.block);
  }

  /** Whether the current run, or else the last one, has been cancelled. */
  get cancelled(): bool {
    return this.dropping || this.mailbox.hasCancelFlag;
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

  /** Outside a run: drops the tasks that wait for the next one. */
  dropPending(): void {
    this.dropAll(this.queue.spill);
    this.dropAll(this.pinned);
    this.dropAll(this.mailbox.outbox);
  }

  private dropAll(tasks: TaskStack): void {
    for (; !tasks.isEmpty; tasks.pop()) this.drop(tasks.newest, tasks.newestTag);
  }

  private drop(task: usize, tag: u32): void {
    const record = this.classRecord(classIn(tag));
    if (record.drop) record.drop(record, task);
  }

  // For the class that is running.

  /** Whether the newest task is of class `id`, and the batch may go on. */
  @inline
  hasNext(id: u32): bool {
    const ring = this.queue.ring;
    const head = ring.head;
    if (head <= ring.floor || classBelow(head) != id || this.taken >= BATCH) return false;
    return this.mailbox.seemsQuiet;
  }

  /** Pops the newest task. Returns a copy, because the task's first spawn will reuse its slot. */
  @inline
  take(bytes: usize): usize {
    const ring = this.queue.ring;
    const task = this.frame.task;
    const slot = ring.head - ring.slotBytes;
    ring.head = slot;
    copyArguments(task, slot, bytes);
    this.taken++;
    this.queue.keepSharing();
    return task;
  }

  /** Makes the class return to the scheduler after its current task. */
  @inline
  endBatch(): void {
    this.taken |= BATCH_ENDED;
  }

  // The steps of `runUntil`.

  private enterFrame(): void {
    const outer = this.frame;
    const bytes = Frame.bytesFor(this.queue.ring.slotBytes);
    const frame = outer ? changetype<Frame>(this.nestedFrames.push(bytes)) : this.outermostFrame;
    frame.outer = outer;
    frame.depth = outer ? outer.depth + 1 : 0;
    frame.outerTaken = this.taken;
    this.frame = frame;
  }

  private leaveFrame(): void {
    const frame = this.frame;
    this.frame = frame.outer;
    this.taken = frame.outerTaken;
    if (!frame.outer) return;
    this.nestedFrames.pop();
    this.balancer.resume();
    // The nested tasks may have left mail or pinned tasks, or heard of a cancellation.
    this.endBatch();
  }

  /** Runs up to `most` tasks of one class. False if there was none for this PE to run. */
  takeTurn(most: u32, servesOthers: bool): bool {
    checkStop();
    if (servesOthers) most = this.serve(most);
    if (most == 0 || !this.queue.refill()) return false;
    this.balancer.resume();
    this.showDepth();
    const ring = this.queue.ring;
    const tag = classBelow(ring.head);
    if (this.dropping) {
      ring.head -= ring.slotBytes;
      this.drop(ring.head, tag);
      return true;
    }
    const record = this.classRecord(tag);
    this.taken = BATCH - most;
    record.run(record);
    count(Stat.Tasks, (this.taken & ~BATCH_ENDED) - (BATCH - most));
    return true;
  }

  /** Does what other PEs are waiting for. Returns how many tasks may run before it is due again. */
  private serve(most: u32): u32 {
    const mailbox = this.mailbox;
    if (mailbox.hasNews) {
      const flags = mailbox.takeFlags();
      if (flags & CANCEL) this.dropping = true;
      if (flags & REQUEST) this.balancer.requests.collect();
      if (mailbox.hasTasks) this.receive();
    }
    // A PE keeps a task for itself, or two could pass one back and forth for ever.
    const keep: u32 = this.pinned.isEmpty ? 1 : 0;
    most = this.balancer.offer(this.balancer, keep, most);
    if (!mailbox.outbox.isEmpty) mailbox.flush();
    if (this.pinned.isEmpty) return most;
    // A pinned task passes through the ring, but is taken before anything can share it.
    this.pinned.popInto(this.queue.push(), this.queue.ring.slotBytes);
    return 1;
  }

  /** Moves the inbox's tasks to where they will run. */
  private receive(): void {
    const slotBytes = this.queue.ring.slotBytes;
    this.stopwatch.charge(Stat.WorkTime);
    let pushed = 0;
    let task = this.mailbox.inbox;
    for (let left = this.mailbox.close(); left > 0; left--, task += slotBytes) {
      const tag = classBelow(task + slotBytes);
      const slot = this.classRecord(classIn(tag)).pinned
        ? this.pinned.push(slotBytes)
        : this.queue.push();
      copy(slot, task, slotBytes);
      setClassBelow(slot + slotBytes, classIn(tag));
      if (tag & PUSHED) pushed++;
      if ((tag & FIRST_PUSHED) == FIRST_PUSHED) this.balancer.acceptTasks();
    }
    this.mailbox.open();
    count(Stat.StolenTasks, pushed);
    this.stopwatch.charge(pushed ? Stat.StealTime : Stat.WorkTime);
  }

  /**
   * Seeks until there are tasks or news, or the condition is met. As in the papers, an attempt that
   * gets tasks is steal time, and any other is search time.
   */
  private search<Condition>(condition: Condition): void {
    const mailbox = this.mailbox;
    this.stopwatch.charge(Stat.WorkTime);
    announce(Call.Process);
    // A balancer may have this PE keep tasks for others, and not run them.
    const holdsTasks = this.queue.ring.privateCount > 0 || !this.queue.spill.isEmpty;
    this.showDepth();
    let verdict = Verdict.Pending;
    for (let tries = 0; verdict != Verdict.Finished;) {
      // Between hearing of a wave and voting in it, a PE always looks in its inbox.
      const hasNews = mailbox.hasNews;
      if (hasNews || (condition.allowsSearch && this.balancer.search())) {
        condition.resume();
        this.stopwatch.charge(hasNews ? Stat.SearchTime : Stat.StealTime);
        return;
      }
      verdict = condition.poll(mailbox.flush() && !holdsTasks);
      if (verdict == Verdict.Pending) pause(myPe, tries++);
      else tries = 0;
      this.stopwatch.charge(Stat.SearchTime);
    }
  }

  /** Once a turn, so that no task pays for being watched. */
  private showDepth(): void {
    if (relaxedLoadsAreFree()) gauge(Stat.Queued, this.queue.depth);
  }
}

/** Called through a variable so that it is not inlined into the one endless loop; see BATCH. */
// eslint-disable-next-line prefer-const
let turn = (scheduler: Scheduler, most: u32, servesOthers: bool): bool =>
  scheduler.takeTurn(most, servesOthers);
