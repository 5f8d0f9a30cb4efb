// How tasks get from PEs that have them to PEs that do not. The scheduler calls `offer` between
// bursts and `seek` while idle; each balancer is a choice of what those two do.

import { Balancer, LINE, Option, Stat } from '../../abi';
import { NoSteal } from '../../queue/ring';
import { TaskQueue } from '../../queue/task-queue';
import { swap } from '../../rma/atomics';
import { myPe, nPes, pesPerNode } from '../../rma/job';
import { Mailbox } from '../mailbox';
import { Settings } from '../settings';
import { count } from '../stats';
import { seekByLifelines, seekHybrid } from './lifelines';
import { Petitions } from './petitions';
import { request, requestFromBusy } from './requests';
import { handOutChunks, MANAGER, releaseChunks } from './sharing';
import { Victims, VICTIMS_BYTES } from './victims';

const VICTIMS = 2 * LINE;
const PETITIONS = VICTIMS + VICTIMS_BYTES;


@unmanaged
export class Policy {
  settings: Settings;
  private balancer: Balancer;
  /** Calls of `seek` since this PE last had work. */
  misses: i64;
  /** The victim whose answer to a request is due, or -1. */
  awaited: i32;

  static get bytes(): usize {
    return PETITIONS + Petitions.bytes;
  }

  /** Under success-only: non-zero while this PE has no tasks. */
  @inline
  get idleWord(): usize {
    return changetype<usize>(this) + LINE;
  }


  @inline
  get victims(): Victims {
    return changetype<Victims>(changetype<usize>(this) + VICTIMS);
  }


  @inline
  get petitions(): Petitions {
    return changetype<Petitions>(changetype<usize>(this) + PETITIONS);
  }

  /** Whether this PE hands out its queue's tasks instead of running them. */
  @inline
  get manages(): bool {
    return this.balancer == Balancer.Sharing && myPe == MANAGER;
  }

  /** Also drops the petitions that the last run left unanswered. A barrier must follow. */
  reset(settings: Settings, queue: TaskQueue, mailbox: Mailbox): void {
    memory.fill(changetype<usize>(this), 0, Policy.bytes);
    this.settings = settings;
    this.balancer = nPes > 1 ? settings.get(Option.Balancer) : Balancer.Stealing;
    this.awaited = -1;
    this.victims.start(settings.get(Option.Victim));
    this.petitions.queue = queue;
    this.petitions.mailbox = mailbox;
  }

  /**
   * Gives tasks to those who have asked, but keeps `keep`. Returns how many tasks may run before
   * the next call, up to `burst`.
   */
  offer(keep: u32, burst: u32): u32 {
    if (this.balancer == Balancer.Sharing) {
      if (this.manages) handOutChunks(this);
      else releaseChunks(this);
      return min(this.settings.chunk, burst);
    }
    const petitions = this.petitions;
    while (petitions.count) {
      const thief = petitions.next();
      const tasks = petitions.queue.lift(this.amountFor(thief), keep);
      // The petition stays, and the next task may bring a surplus.
      if (tasks == 0 && this.balancer != Balancer.Request) return 1;
      petitions.answer(thief, tasks);
    }
    return burst;
  }

  /** One step of an idle PE's search. True if it has put tasks on its own queue. */
  seek(): bool {
    if (nPes == 1) return false;
    let found = false;
    switch (this.balancer) {
      case Balancer.Stealing:
        found = this.stealFrom(this.victims.next());
        break;
      case Balancer.Lifeline:
        found = seekByLifelines(this);
        break;
      case Balancer.Hybrid:
        found = seekHybrid(this);
        break;
      case Balancer.Request:
        request(this);
        break;
      case Balancer.SuccessOnly:
        if (this.misses == 0) swap<u32>(this.idleWord, 1, myPe);
        requestFromBusy(this);
        break;
      default:
        if (!this.manages) this.petitions.ask(MANAGER);
    }
    this.misses++;
    return found;
  }

  /** This PE is about to run tasks, so its next search starts afresh. */
  @inline
  work(): void {
    if (this.misses && this.balancer == Balancer.SuccessOnly) swap<u32>(this.idleWord, 0, myPe);
    this.misses = 0;
  }

  /** Another PE has sent tasks of its own accord, or in answer. */
  acceptGift(): void {
    count(Stat.Steals);
    if (this.balancer == Balancer.Request || this.balancer == Balancer.SuccessOnly) {
      this.victims.succeeded();
    }
    this.awaited = -1;
  }

  stealFrom(victim: i32): bool {
    const stolen = this.petitions.queue.steal(victim, this.amountFor(victim));
    if (stolen <= 0) {
      count(stolen == NoSteal.Failed ? Stat.FailedSteals : Stat.AbortedSteals);
      return false;
    }
    this.victims.succeeded();
    count(Stat.Steals);
    count(Stat.StolenTasks, stolen);
    return true;
  }


  @inline
  private amountFor(pe: i32): u32 {
    return this.settings.amount(pe / pesPerNode == myPe / pesPerNode);
  }
}
