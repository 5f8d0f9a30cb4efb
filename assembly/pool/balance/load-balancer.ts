// How tasks get from PEs that have them to PEs that do not. The scheduler calls `offer` between
// batches and `search` while idle. Each balancer fills in the functions, and may extend the record.
// balancers.ts chooses among them.

import { Stat } from '../../abi';
import { NoSteal } from '../../queue/ring';
import { TaskQueue } from '../../queue/task-queue';
import { myPe, pesPerNode } from '../../rma/job';
import { Mailbox } from '../mailbox';
import { Settings } from '../settings';
import { count } from '../stats';
import { StealRequests } from './steal-requests';
import { Victims } from './victims';


@unmanaged
export class LoadBalancer {
  settings: Settings;
  queue: TaskQueue;
  mailbox: Mailbox;
  requests: StealRequests;
  /** Attempts since this PE last had work. */
  misses: i64;

  /**
   * Gives tasks to those who have asked, but keeps `keep`. Returns how many queued tasks this PE may
   * run before the next call, up to `most`.
   */
  offer: (self: LoadBalancer, keep: u32, most: u32) => u32;
  /** One attempt to get work. True if it has put tasks on this PE's queue. */
  seek: (self: LoadBalancer) => bool;
  /** This PE has stopped searching. */
  onBusy: (self: LoadBalancer) => void;
  /** Another PE has pushed tasks to this one. */
  onPushed: (self: LoadBalancer) => void;


  @embedded victims: Victims;


  @inline
  search(): bool {
    const found = this.seek(this);
    this.misses++;
    return found;
  }

  /** This PE is about to run tasks, so its next search starts afresh. */
  @inline
  resume(): void {
    if (this.misses) this.onBusy(this);
    this.misses = 0;
  }

  /** Tasks that were pushed together count as one steal. */
  acceptTasks(): void {
    count(Stat.Steals);
    this.onPushed(this);
  }

  // What balancers are made of.

  stealFrom(victim: i32): bool {
    const stolen = this.queue.steal(victim, this.amountFor(victim));
    if (stolen <= 0) {
      count(stolen == NoSteal.Failed ? Stat.FailedSteals : Stat.AbortedSteals);
      return false;
    }
    this.victims.succeeded();
    count(Stat.Steals);
    count(Stat.StolenTasks, stolen);
    return true;
  }

  /** An `offer`. A request that this PE cannot fill is refused, or else stays until it can. */
  answerRequests(keep: u32, most: u32, refuses: bool): u32 {
    const requests = this.requests;
    while (requests.count) {
      const thief = requests.next();
      const tasks = this.queue.extract(this.amountFor(thief), keep);
      // The very next task may bring a surplus.
      if (tasks == 0 && !refuses) return 1;
      requests.answer(thief, tasks);
    }
    return most;
  }


  @inline
  private amountFor(pe: i32): u32 {
    return this.settings.amount(pe / pesPerNode == myPe / pesPerNode);
  }
}
