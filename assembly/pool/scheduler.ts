// The scheduler: `open` a run, `runUntil` a condition holds, and `close`. While it waits, a PE runs
// the tasks that it has, and seeks more when it has none.
//
// `runUntil` is re-entrant. The outermost call waits for global termination. A task that has to wait
// for something, such as a join, calls it again with a completion counter, in a frame of its own.

import { Fault, LINE, MAX_TASK_CLASSES, Stat, Status } from '../abi';
import { Address } from '../layout';
import { End } from '../queue/priority-queue';
import { Ring } from '../queue/ring';
import { TaskQueue } from '../queue/task-queue';
import { classBelow, setClassBelow, TaskStack } from '../queue/task-stack';
import { fail, myPe, nPes, spins } from '../rma/job';
import { hasHeapRoom } from '../rma/local';
import { copy, relaxedLoadsAreFree, pause } from '../rma/primitives';
import { announce, checkStop, setStatus } from '../rma/status';
import { allocate, deallocate, tryAllocate } from '../sync/alloc';
import { handOver } from './balance/leaving';
import { LoadBalancer } from './balance/load-balancer';
import { WaitState } from './condition';
import { Device } from './device';
import { ForkStack } from './fork-stack';
import { copyArguments, Envelope, Frame } from './frame';
import { admit, DeferredTasks, mayRunAny } from './helping';
import { CANCEL, DESTINATION_BYTES, Mailbox, REQUEST, RESIZE, SCOPE_CANCEL } from './mailbox';
import { Members } from './members';
import { ReadyQueue } from './ready';
import { Scopes } from './scopes';
import { count, gauge, nanoseconds, Stopwatch } from './stats';
import { Storage } from './storage';
import { classIn, PINNED, Pushed, PUSHED_MASK, scopeIn } from './tag';

/** What the scheduler knows of a class of tasks. */
@unmanaged
export class ClassRecord {
  id: u32;
  /** Runs tasks of this class for as long as `take` gives any. */
  run: (record: ClassRecord) => void;
  /** Only a function has it. It replaces the arguments at `data` by the result, or returns false. */
  call: (record: ClassRecord, data: usize) => bool;
  /** Whether its tasks stay on the PE that they were spawned for. */
  pinned: bool;
  /** Whether its arguments or its result can own heap blocks; see storage.ts. */
  ownsStorage: bool;
  /** Whether its tasks wait in the ready queue; see ready.ts. */
  runsByPriority: bool;
  /** Whether a task that is pinned to a device's host waits for the device; see device.ts. */
  mayFavourDevice: bool;
  /** Of the arguments. */
  bytes: u16;
  resultBytes: u16;

  /** Found by masking: a load here would lie on the critical path of every spawn. */
  @inline
  get scheduler(): Scheduler {
    if ((offsetof<ClassRecord>() + 3) * MAX_TASK_CLASSES + 2 * LINE > SCHEDULER_ALIGNMENT)
      ERROR('The class records lie too far out.');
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
/** Another such bit, for a batch that has called `pool.poll()`. */
const BATCH_POLLED: u32 = 1 << 30;
const SMALLEST_INBOX: u32 = 16;
/** A task that ends this soon after an offer could as well have kept its children until then. */
const SHORT_TASK_NS: i64 = 5000;
const SHORT_OFFERS_ALLOWED: u32 = 16;
const MOST_SKIPPED: u32 = 256;


@unmanaged
export class Scheduler {
  /** The innermost, or address 0 outside a run. */
  frame: Frame;
  /** Counts up to BATCH as tasks are taken. `Stat.Tasks` gets them when the batch ends. */
  private taken: u32;
  /** Once the run is cancelled, tasks are dropped as they come up, until none is left anywhere. */
  private dropping: bool;
  balancer: LoadBalancer;
  /** It may replace the victim that the balancer proposes; see `Victims.choose`. */
  chooseVictim: (attempt: u32, proposed: i32) => i32;
  choosesAllVictims: bool;
  /** This PE runs the tasks that come to it, and never looks for more. */
  abstains: bool;
  // See `offerInTask`.
  private offeredAt: i64;
  private shortOffers: u32;
  private offersToSkip: u32;
  /** The ring's slots, the inbox and any shared queues, which exist only during a run. */
  private block: usize;

  /** They must lie within the scheduler's alignment; see `ClassRecord.scheduler`. */
  @embedded(MAX_TASK_CLASSES) private classes: Address<ClassRecord>;


  @embedded queue: TaskQueue;


  @embedded forks: ForkStack;


  @embedded scopes: Scopes;


  @embedded ready: ReadyQueue;


  @embedded storage: Storage;


  @embedded device: Device;
  /** Pinned tasks wait here, where no thief can take them. */
  @embedded pinned: TaskStack;


  @embedded private deferred: DeferredTasks;


  @embedded private stopwatch: Stopwatch;


  @embedded private nestedFrames: TaskStack;


  @embedded mailbox: Mailbox;


  @embedded members: Members;


  @embedded private outermostFrame: Frame;


  @inline
  classRecord(id: u32): ClassRecord {
    return changetype<ClassRecord>(this.classes + id * ((offsetof<ClassRecord>() + 3) & ~3));
  }

  /**
   * Within an announced call, once the queue has its protocol and the balancer is set. The barrier
   * of the allocation opens the run, and that of the free closes it. So no steal is ever under way
   * while a queue is being reset.
   */
  open(capacity: u32, leastCapacity: u32): void {
    const slotBytes = this.queue.ring.slotBytes;
    this.dropping = false;
    this.mailbox.reset();
    this.device.steals.reset(this);
    this.shortOffers = this.offersToSkip = 0;
    // Counted before the barrier, so that the first task of the run already sees who is idle.
    if (this.pending == 0 && !this.abstains && myPe < this.members.count) this.queue.idle.enter();
    // Waiting tasks may have filled the heap, and only a run can drain it.
    for (this.block = 0; !this.block && capacity > leastCapacity;) {
      // A PE that would lose the room that it keeps for mail and frames votes for a smaller ring.
      const bytes = this.runBytes(capacity);
      this.block = tryAllocate(hasHeapRoom(bytes) ? bytes : u64.MAX_VALUE, LINE, false);
      if (!this.block) capacity >>>= 1;
    }
    if (!this.block) this.block = allocate(this.runBytes(capacity), LINE, false);
    this.queue.attach(this.block, capacity);
    const inbox = this.block + <usize>Ring.bytesFor(capacity, slotBytes);
    this.mailbox.attach(inbox, inboxSlots(capacity), slotBytes);
    const balancer = this.balancer;
    balancer.victims.chooseWith(this.chooseVictim, this.choosesAllVictims);
    if (this.abstains) balancer.seek = (): bool => false;
    balancer.setMembers(this.members.count);
    const sharedSlots = inbox + inboxSlots(capacity) * slotBytes;
    let watched = balancer.attach ? balancer.attach(balancer, sharedSlots, capacity) : 0;
    if (!watched) watched = this.queue.ring.watched + (this.queue.protocol.changesHighHalf ? 4 : 0);
    setStatus(Status.Processing, changetype<usize>(this));
    this.stopwatch.start();
    this.forks.open(watched, this.mailbox.attentionWord);
  }

  private runBytes(capacity: u32): u64 {
    const slotBytes = this.queue.ring.slotBytes;
    const otherSlots = inboxSlots(capacity) + (this.balancer.attach ? capacity : 0);
    return Ring.bytesFor(capacity, slotBytes) + <u64>otherSlots * slotBytes;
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

  /** Between `open` and the outermost `runUntil`: calls `root` as a task of this PE's. */
  runRoot(root: () => void): void {
    this.enterFrame();
    this.queue.idle.leave();
    admit(this.frame, 0);
    root();
    this.endTask();
    count(Stat.Tasks);
    this.leaveFrame();
  }

  /** Within an announced call, after global termination. */
  close(): void {
    setStatus(Status.Processing, 0);
    // The last task may have resized the pool, and the next run must start from that.
    this.readMail(false);
    this.queue.idle.leave();
    this.queue.detach();
    this.forks.close();
    this.nestedFrames.clear();
    this.ready.clear();
    this.device.favoured.clear();
    deallocate(this.block);
    this.scopes.reset();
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
    this.dropAll(this.queue.spill, 0);
    this.dropAll(this.pinned, 0);
    this.dropAll(this.mailbox.outbox, DESTINATION_BYTES);
  }

  private dropAll(tasks: TaskStack, skip: usize): void {
    for (; !tasks.isEmpty; tasks.pop()) this.drop(tasks.newest + skip, tasks.newestTag);
  }

  private drop(task: usize, tag: u32): void {
    const record = this.classRecord(classIn(tag));
    if (record.ownsStorage) this.storage.dropArguments(record.id, task);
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

  /** Before a `take` that a user wrote. Any call that can give the newest task away also ends the batch. */
  @inline
  checkNext(id: u32): void {
    if (this.taken >= BATCH) this.checkAfterBatch(id);
  }

  /** After a poll the task may still be here. It is refused anyway, so that the mistake shows on one PE too. */
  private checkAfterBatch(id: u32): void {
    const isHere =
      !(this.taken & BATCH_POLLED) &&
      this.queue.refill() &&
      classIn(classBelow(this.queue.ring.head)) == id;
    if (!isHere) fail(Fault.NothingToTake, 0);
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

  /** See `checkAfterBatch`. */
  @inline
  notePoll(): void {
    this.taken |= BATCH_POLLED;
  }

  /**
   * For work that is made into tasks on demand: whether another task in the ring would soon reach a PE
   * that wants one.
   */
  get wantsSurplus(): bool {
    const queue = this.queue;
    if (nPes == 1 || queue.ring.privateCount > queue.ring.keep || !queue.hasRoom(2)) return false;
    if (queue.protocol.hasThieves && queue.sharedCount < max<u32>(queue.idle.count, 1)) return true;
    return this.balancer.polls.left == 0 && this.balancer.isWanted;
  }

  /**
   * For a running task that has spawned: it may go on for long, so idle PEs get its children now. But
   * a chain of tiny tasks would pay that for every link, so after many in a row, most offers are skipped.
   */
  offerInTask(): void {
    if (!this.frame || !this.queue.lackingShared) return;
    if (this.offersToSkip) {
      this.offersToSkip--;
      return;
    }
    this.queue.feedIdle(0);
    this.offeredAt = nanoseconds();
    this.endBatch();
  }

  /** At the end of a task that has made such an offer. */
  private judgeOffer(): void {
    this.shortOffers = nanoseconds() - this.offeredAt < SHORT_TASK_NS ? this.shortOffers + 1 : 0;
    this.offersToSkip =
      this.shortOffers < SHORT_OFFERS_ALLOWED ? 0 : min(this.shortOffers, MOST_SKIPPED);
    this.offeredAt = 0;
  }

  /** One attempt to get tasks, by a PE that still has some. It leaves them to PEs that have none. */
  searchAhead(): void {
    if (this.queue.idle.count) return;
    this.stopwatch.charge(Stat.WorkTime);
    this.stopwatch.charge(this.balancer.search() ? Stat.StealTime : Stat.SearchTime);
  }

  // The steps of `runUntil`.

  /** Holds a page for nested frames until the run ends. False if the heap is full. */
  reserveFrames(): bool {
    const frames = this.nestedFrames;
    return !frames.isEmpty || frames.tryPush(Frame.bytesFor(this.queue.ring.slotBytes)) != 0;
  }

  private enterFrame(): void {
    const outer = this.frame;
    const bytes = Frame.bytesFor(this.queue.ring.slotBytes);
    const frame = outer ? changetype<Frame>(this.nestedFrames.push(bytes)) : this.outermostFrame;
    frame.outer = outer;
    frame.depth = outer ? outer.depth + 1 : 0;
    frame.outerTaken = this.taken;
    frame.outerScope = this.scopes.current;
    // The waiting task's forks are not the nested tasks' to join, nor to publish in their own scope.
    const forks = this.forks;
    frame.outerBase = forks.base;
    frame.outerUnpublished = forks.unpublished;
    forks.base = forks.unpublished = forks.top;
    this.frame = frame;
  }

  private leaveFrame(): void {
    const frame = this.frame;
    this.frame = frame.outer;
    this.taken = frame.outerTaken;
    this.scopes.current = frame.outerScope;
    this.forks.base = frame.outerBase;
    this.forks.unpublished = frame.outerUnpublished;
    if (!frame.outer) return;
    this.nestedFrames.pop();
    this.balancer.resume();
    this.scopes.turnTo(this.scopes.current);
    this.forks.pollAfter(1);
    // The nested tasks may have left mail or pinned tasks, or heard of a cancellation.
    this.endBatch();
  }

  /** Runs up to `most` tasks of one class, or takes some other step. False if there was none to take. */
  takeTurn(most: u32, servesOthers: bool): bool {
    checkStop();
    this.readMail(servesOthers);
    const madeRoom = this.ready.isUsed && this.ready.collect(this);
    if (!servesOthers) return madeRoom || this.balancer.hasLeft || this.runQueued(most, false);
    most = this.balance(most);
    if (this.device.isAttached && this.device.step(this)) return true;
    if (!this.pinned.isEmpty) return this.runPinned();
    if (this.ready.count) return this.runHighest();
    return this.runQueued(this.device.limit(most), true);
  }

  /** Gives and takes tasks, as the balancer says. Returns how many may run before that is due again. */
  @inline
  private balance(most: u32): u32 {
    if (this.ready.isUsed) this.ready.offer(this);
    // A PE keeps a task for itself, or two PEs could pass one back and forth for ever.
    const hasOther = !this.pinned.isEmpty || this.ready.count > 0;
    most = this.offer(hasOther ? 0 : 1, most);
    this.queue.feedIdle(hasOther ? 0 : 1);
    // Do not steal ahead inside a join: the stolen tasks would delay the task that is waiting.
    const stealsAhead = this.balancer.stealBelow > 1 && !this.frame.outer && !this.balancer.hasLeft;
    return stealsAhead ? this.stealAhead(most) : most;
  }

  // Each of these three first returns the credit that this PE holds with another scope than the task's.
  // That takes the turn, because it may be what the condition waits for.

  private runPinned(): bool {
    if (this.scopes.turnTo(scopeIn(this.pinned.newestTag))) return true;
    this.pinned.popInto(this.queue.push(), this.queue.ring.slotBytes);
    return this.runQueued(1, true);
  }

  private runHighest(): bool {
    const tasks = this.ready.first;
    const slotBytes = this.queue.ring.slotBytes;
    if (this.scopes.turnTo(scopeIn(classBelow(tasks.peek(End.Highest) + slotBytes)))) return true;
    copy(this.queue.push(), tasks.remove(End.Highest), slotBytes);
    return this.runQueued(1, true);
  }

  private runQueued(most: u32, mayDefer: bool): bool {
    if (most == 0 || !this.queue.refill()) return this.scopes.turnTo(0) || this.restoreDeferred();
    if (!this.scopes.turnTo(scopeIn(classBelow(this.queue.ring.head))))
      this.runNewest(most, mayDefer);
    return true;
  }

  /** Makes one attempt, if few tasks are left. Returns how many may run before the next is due. */
  private stealAhead(most: u32): u32 {
    const threshold = this.balancer.stealBelow;
    const queued = this.queue.depth + this.queue.spill.countUpTo(threshold) + this.ready.count;
    if (queued >= threshold) return min(most, queued - threshold + 1);
    if (queued == 0) return most;
    this.searchAhead();
    return min(most, 1);
  }

  /** Whether the run has been cancelled, or `scope` has. */
  @inline
  mustDrop(scope: u32): bool {
    return this.dropping || (scope != 0 && this.scopes.mustDrop(scope));
  }

  /** Runs, drops or defers the task that is just below the head. */
  private runNewest(most: u32, mayDefer: bool): void {
    const ring = this.queue.ring;
    const task = ring.head - ring.slotBytes;
    const tag = classBelow(ring.head);
    const record = this.classRecord(classIn(tag));
    const scope = scopeIn(tag);
    this.balancer.resume();
    this.queue.idle.leave();
    // A fork is part of a task that is running, so no cancellation drops it.
    if (!record.call && this.mustDrop(scope)) {
      ring.head = task;
      this.drop(task, tag);
    } else {
      const level = record.call
        ? changetype<Envelope>(task).level
        : scope
          ? this.scopes.levelOf(scope)
          : 0;
      if (!admit(this.frame, level) && mayDefer) {
        ring.head = task;
        return this.deferred.add(task, ring.slotBytes, level);
      }
      this.scopes.current = scope;
      this.runBatch(record, scope ? 1 : most);
    }
    if (scope) this.scopes.countDone(scope);
  }


  @inline
  private runBatch(record: ClassRecord, most: u32): void {
    this.showDepth();
    // The first fork polls, which ends the batch. So `endTask` is due only after the batch's last task.
    this.forks.pollAfter(1);
    this.taken = BATCH - most;
    record.run(record);
    if (this.offeredAt) this.judgeOffer();
    count(Stat.Tasks, (this.taken & ~(BATCH_ENDED | BATCH_POLLED)) - (BATCH - most));
    this.endTask();
  }

  /** A task ends only when its forks have. */
  @inline
  endTask(): void {
    if (this.forks.top != this.forks.base) this.forks.endTask(changetype<usize>(this));
  }

  private restoreDeferred(): bool {
    const tasks = this.deferred.tasks;
    const due = this.deferred.countDue(this.frame);
    for (let left = due; left > 0; left--) {
      this.enqueue(tasks.newest, tasks.newestTag);
      tasks.pop();
    }
    return due > 0;
  }

  /** Copies a task to where it waits to run on this PE. */
  private enqueue(task: usize, tag: u32): void {
    const slotBytes = this.queue.ring.slotBytes;
    const isPinned = tag & PINNED || this.classRecord(classIn(tag)).pinned;
    const slot = isPinned ? this.pinned.push(slotBytes) : this.queue.push();
    copy(slot, task, slotBytes);
    setClassBelow(slot + slotBytes, tag);
  }

  /** Acts on the flags that other PEs have raised, and with `takesTasks` empties the inbox. */
  @inline
  readMail(takesTasks: bool): void {
    if (!this.mailbox.attention) return;
    const flags = this.mailbox.takeFlags();
    if (flags & CANCEL) this.dropping = true;
    if (flags & SCOPE_CANCEL) this.scopes.hearOfCancellation();
    if (flags & RESIZE) {
      this.members.refresh();
      this.balancer.setMembers(this.members.count);
      this.balancer.restart();
    }
    if (flags & REQUEST) this.balancer.collectRequests();
    if (takesTasks && this.mailbox.hasTasks) this.receive();
  }

  /** Sends what other PEs are waiting for. Returns how many tasks may run before that is due again. */
  @inline
  offer(keep: u32, most: u32): u32 {
    if (this.balancer.hasLeft) {
      handOver(this.balancer);
      return 0;
    }
    most = this.balancer.serve(keep, most);
    if (!this.mailbox.outbox.isEmpty) this.mailbox.flush();
    return most;
  }

  private receive(): void {
    const slotBytes = this.queue.ring.slotBytes;
    this.stopwatch.charge(Stat.WorkTime);
    let pushed = 0;
    let task = this.mailbox.inbox;
    for (let left = this.mailbox.close(); left > 0; left--, task += slotBytes) {
      const tag = classBelow(task + slotBytes);
      const mark = <Pushed>(tag & PUSHED_MASK);
      this.enqueue(task, tag & ~PUSHED_MASK);
      if (mark != Pushed.No) pushed++;
      if (mark >= Pushed.First) this.balancer.acceptTasks(mark);
    }
    this.mailbox.open();
    count(Stat.StolenTasks, pushed);
    this.stopwatch.charge(pushed ? Stat.StealTime : Stat.WorkTime);
  }

  /**
   * Seeks until there are tasks or mail, or the condition is met. As in the papers, an attempt that
   * gets tasks is steal time, and any other is search time.
   */
  private search<Condition>(condition: Condition): void {
    const mailbox = this.mailbox;
    const device = this.device;
    this.stopwatch.charge(Stat.WorkTime);
    // The manager of work sharing searches while it holds tasks for others.
    const holdsTasks = this.queue.ring.privateCount > 0 || !this.queue.spill.isEmpty;
    const hasLeft = this.balancer.hasLeft;
    // A PE that is nested too deeply would only defer what it stole, so it does not steal. But where
    // victims send tasks on request, it must still ask, or those tasks might never move.
    const wantsTasks = !hasLeft && (mayRunAny(this.frame) || !this.queue.protocol.hasThieves);
    // The watchdog counts a PE's polls as searches only if it steals.
    announce(condition.call, 0, wantsTasks ? 0 : 1);
    this.showDepth();
    const idle = this.queue.idle;
    if (wantsTasks && !this.abstains) idle.enter();
    // Whether an owner has woken this PE for a task that it has not yet looked for.
    let owesWake = false;
    let state = WaitState.Pending;
    for (let tries = 0, isFirst = true; state != WaitState.Finished; isFirst = false) {
      // Between two polls of a termination detector, a PE always polls its inbox.
      const attention = mailbox.attention;
      // Requests wait for the first poll, or a stream of them could keep this PE from ever voting.
      const hasMail = attention != 0 && !(isFirst && attention == REQUEST);
      const isNeeded = hasMail || (device.isBusy && device.needsHost(tries));
      if (idle.wasWoken()) {
        owesWake = true;
        tries = 0;
      }
      const maySteal = !isNeeded && wantsTasks && condition.allowsSearch;
      let hasStolen = maySteal && this.balancer.search();
      const isSleepy = tries >= spins && idle.mayRegister;
      if (isSleepy) idle.register();
      if (maySteal && !hasStolen && (owesWake || isSleepy)) hasStolen = this.balancer.sweepNode();
      if (maySteal) owesWake = false;
      if (isNeeded || hasStolen) {
        idle.leave(owesWake);
        condition.resume();
        this.stopwatch.charge(isNeeded ? Stat.SearchTime : Stat.StealTime);
        return;
      }
      if (maySteal && device.steals.asks) device.steals.ask(this);
      const isEmpty = hasLeft ? handOver(this.balancer) : mailbox.flush() && !holdsTasks;
      state = condition.poll(isEmpty && !device.isBusy);
      if (state != WaitState.Pending || attention) tries = 0;
      else if (device.isBusy) device.wait(tries++);
      else pause(myPe, tries++);
      this.stopwatch.charge(Stat.SearchTime);
    }
    idle.leave(owesWake);
  }

  /** Updates the gauge that observers read. It is called once a turn, so single tasks do not pay for it. */
  private showDepth(): void {
    if (relaxedLoadsAreFree()) gauge(Stat.Queued, this.queue.depth);
  }
}

function inboxSlots(capacity: u32): u32 {
  return max(capacity / 4, SMALLEST_INBOX);
}

/** Called through a variable so that it is not inlined into the one endless loop; see BATCH. */
// eslint-disable-next-line prefer-const
let turn = (scheduler: Scheduler, most: u32, servesOthers: bool): bool =>
  scheduler.takeTurn(most, servesOthers);
