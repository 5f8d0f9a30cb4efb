// How tasks get from PEs that have them to PEs that do not. The scheduler calls `serve` between
// batches and `search` when it needs tasks. Each balancer fills in the functions, and may extend the
// record. balancers.ts chooses among them.

import { Stat } from '../../abi';
import { NoSteal } from '../../queue/ring';
import { TaskQueue } from '../../queue/task-queue';
import { classBelow, setClassBelow } from '../../queue/task-stack';
import { myPe, pollNs } from '../../rma/job';
import { copy, spend } from '../../rma/primitives';
import { Team } from '../../sync/team';
import { Mailbox } from '../mailbox';
import { Settings } from '../settings';
import { count, nanoseconds } from '../stats';
import { Pushed } from '../tag';
import { Interval } from './interval';
import { TASKS_BETWEEN_POSTS } from './loads';
import { RefusableRequests } from './refusable-requests';
import { StandingRequests } from './standing-requests';
import { Victims } from './victims';


@unmanaged
export class LoadBalancer {
  settings: Settings;
  queue: TaskQueue;
  mailbox: Mailbox;
  /** Attempts since this PE last had work. */
  misses: i64;
  /** A PE that has fewer tasks than this searches between them. */
  stealBelow: u32;
  /** Which kinds of request the balancer sends. */
  usesStanding: bool;
  usesRefusable: bool;
  /** Whether this PE only hands out the tasks in its ring, and runs none of them. */
  isManager: bool;
  // See leaving.ts.
  hasLeft: bool;
  mayHaveShared: bool;
  /** Counts the batches that this PE has handed over. */
  handovers: u32;

  /**
   * Gives tasks to those who want them, but keeps `keep`. Returns how many queued tasks this PE may
   * run before the next call, up to `most`.
   */
  offer: (self: LoadBalancer, keep: u32, most: u32) => u32;
  /** Brings the tasks that answer a request to just below the head. Returns how many they are. */
  gather: (self: LoadBalancer, thief: i32, keep: u32) => u32;
  /** One attempt to get work. True if it has put tasks on this PE's queue. */
  seek: (self: LoadBalancer) => bool;
  /** This PE has stopped searching. */
  onBusy: (self: LoadBalancer) => void;
  /** Another PE has pushed tasks to this one. */
  onPushed: (self: LoadBalancer) => void;

  // Only for a balancer with shared queues; otherwise address 0.
  /** Gives them symmetric memory for `capacity` tasks in all. Returns the nearest's `watched`. */
  attach: (self: LoadBalancer, slots: usize, capacity: u32) => usize;
  /** Whether thieves would find nothing here. A balancer whose thieves probe has it too. */
  hasEmptyQueue: (self: LoadBalancer) => bool;
  /** Moves their tasks onto this PE's ring. False if some may not have fitted. */
  takeShared: (self: LoadBalancer) => bool;

  /** If it has a length, `offer` is called only that often. */
  @embedded polls: Interval;


  @embedded victims: Victims;


  @embedded standing: StandingRequests;


  @embedded refusable: RefusableRequests;

  // For the scheduler.

  @inline
  serve(keep: u32, most: u32): u32 {
    if (this.victims.loads.table) {
      this.postLoad();
      most = min(most, TASKS_BETWEEN_POSTS);
    }
    return this.polls.length ? this.offerIfDue(keep, most) : this.offer(this, keep, most);
  }

  private postLoad(): void {
    const queue = this.queue;
    this.victims.loads.post(queue.depth + queue.spill.countUpTo(queue.ring.capacity));
  }

  private offerIfDue(keep: u32, most: u32): u32 {
    if (this.polls.left == 0) {
      if (pollNs) spend(pollNs);
      this.offer(this, keep, most);
      this.polls.restart();
    } else if (this.refusable.thieves.count && !this.queue.refill()) {
      // With no task left to run, the interval would never end.
      this.offer(this, keep, most);
    }
    return min(most, this.polls.left);
  }


  @inline
  search(): bool {
    if (this.victims.loads.table) this.postLoad();
    const found = this.seek(this);
    this.misses++;
    this.polls.expire();
    return found;
  }

  /** Tries each other PE of this node in turn, until one has tasks. */
  sweepNode(): bool {
    if (this.victims.isExclusive) return false;
    const node = Team.shared;
    for (let step = 1; step < node.nPes; step++) {
      const victim = node.worldPe((node.myPe + step) % node.nPes);
      if (!this.stealFrom(victim)) continue;
      this.victims.succeededAt(victim);
      return true;
    }
    return false;
  }

  /** This PE is about to run tasks, so its next search starts afresh. */
  @inline
  resume(): void {
    if (this.misses) this.onBusy(this);
    this.misses = 0;
  }

  /** At the start of a run, and whenever the pool has been resized. */
  setMembers(count: i32): void {
    this.victims.members = count;
    this.hasLeft = myPe >= count;
    this.mayHaveShared = changetype<usize>(this.takeShared) != 0;
    this.handovers = myPe;
  }

  /** Lifelines may now lead elsewhere, so the search starts afresh, as it does when tasks come. */
  restart(): void {
    this.resume();
    this.onPushed(this);
  }

  collectRequests(): void {
    if (this.usesStanding) this.standing.collect();
    if (this.usesRefusable) this.refusable.thieves.collect();
  }

  /** Whether `offer` would give a task away, if there were one to spare. */
  get isWanted(): bool {
    if (this.hasLeft || this.standing.thieves.count || this.refusable.thieves.count) return true;
    return this.hasEmptyQueue ? this.hasEmptyQueue(this) : false;
  }

  /** Tasks that were pushed together count as one steal. `first` is the mark of the first. */
  acceptTasks(first: Pushed): void {
    count(Stat.Steals);
    if (first == Pushed.FirstByLifeline) count(Stat.LifelineSteals);
    else if (this.refusable.isOpen) this.victims.succeededAt(this.refusable.close());
    this.onPushed(this);
  }

  // What balancers are made of.

  stealFrom(victim: i32): bool {
    return victim != myPe && this.countSteal(this.queue.steal(victim, this.amountFor(victim)));
  }

  /** Takes a number of tasks or a `NoSteal`. True if there were tasks. */
  countSteal(stolen: i32): bool {
    if (stolen <= 0) {
      count(stolen == NoSteal.Failed ? Stat.FailedSteals : Stat.AbortedSteals);
      return false;
    }
    this.victims.succeeded();
    count(Stat.Steals);
    count(Stat.StolenTasks, stolen);
    return true;
  }

  /** An `offer`. */
  @inline
  answerRequests(keep: u32, most: u32): u32 {
    if (this.refusable.thieves.count) this.answerRefusable(keep);
    const standing = this.standing;
    while (standing.thieves.count) {
      const thief = standing.thieves.next();
      const tasks = this.gather(this, thief, keep);
      // The very next task may bring a surplus.
      if (tasks == 0) return 1;
      this.push(thief, tasks, standing.areLifelines ? Pushed.FirstByLifeline : Pushed.First);
      standing.close(thief);
    }
    return most;
  }

  private answerRefusable(keep: u32): void {
    const requests = this.refusable;
    for (let hasSurplus = true; requests.thieves.count;) {
      const thief = requests.thieves.next();
      const tasks = hasSurplus ? this.gather(this, thief, keep) : 0;
      hasSurplus = tasks > 0;
      if (hasSurplus) {
        requests.grant(thief);
        this.push(thief, tasks);
      } else {
        const next = requests.mayForward(thief) ? this.victims.forAnother() : thief;
        if (next == thief) requests.refuse(thief);
        else requests.forward(thief, next);
      }
    }
  }

  /** Mails the newest `tasks` private tasks. The outbox is a stack, so they arrive oldest first. */
  push(pe: i32, tasks: u32, first: Pushed = Pushed.First): void {
    const start = nanoseconds();
    const ring = this.queue.ring;
    const head = ring.headPosition;
    for (let i: u32 = 1; i <= tasks; i++) {
      const slot = this.mailbox.post(pe, ring.slotBytes);
      const end = slot + ring.slotBytes;
      copy(slot, ring.slot(head - i), ring.slotBytes);
      setClassBelow(end, classBelow(end) | (i == tasks ? first : Pushed.Later));
    }
    ring.seek(head - tasks);
    this.mailbox.flush();
    count(Stat.SentTasks, tasks);
    count(Stat.SendTime, nanoseconds() - start);
  }


  @inline
  amountFor(pe: i32): u32 {
    return this.settings.amount(pe);
  }
}
