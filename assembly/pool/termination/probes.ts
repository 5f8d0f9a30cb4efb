// The word in which a PE shows its load, and what a thief has seen in those of others (Olivier and
// Prins's `work_avail`). It guides requests and the streamlined barrier, and may be out of date.

import { Address } from '../../layout';
import { fetch, swap } from '../../rma/atomics';
import { myPe, nPes } from '../../rma/job';

/** After so many cycles with no work, a thief no longer hurries while a PE that it has seen still works. */
const HURRIED_CYCLES = 8;

export const enum Load {
  Working,
  Surplus,
  Idle,
}


@unmanaged
export class Probes {
  /** Polls of the barrier since this PE last knew of work. Each follows a probe, if it steals. */
  idleInARow: i32;
  /** Whether it has known of work since the last poll. */
  private knowsOfWork: bool;
  private lastSeenWorking: i32;
  private pollsSinceWork: i64;
  private shown: Load;


  @shared private loadWord: Address<i32>;

  loadOf(pe: i32): Load {
    return fetch<i32>(this.loadWord, pe);
  }

  probe(victim: i32): Load {
    const load = this.loadOf(victim);
    if (load == Load.Idle) return load;
    this.lastSeenWorking = victim;
    this.restartCycle();
    return load;
  }

  restartCycle(): void {
    this.idleInARow = 0;
    this.knowsOfWork = true;
  }

  /** For a PE that is idle. False if it has just seen work, or waits for an answer. */
  countIdle(): bool {
    this.show(Load.Idle);
    // The watchdog takes a probe that counts for progress. Beside a task that is blocked, such probes must end.
    const isLongIdle = ++this.pollsSinceWork > HURRIED_CYCLES * nPes;
    if (isLongIdle && !this.knowsOfWork) this.probe(this.lastSeenWorking);
    const counts = !this.knowsOfWork;
    this.knowsOfWork = false;
    if (counts) this.idleInARow++;
    return counts;
  }

  showWorking(): void {
    this.pollsSinceWork = 0;
    if (this.shown == Load.Idle) this.show(Load.Working);
  }

  /** An idle PE that has only come back to refuse a request stays idle. */
  showSurplus(hasSurplus: bool): void {
    if (hasSurplus) this.show(Load.Surplus);
    else if (this.shown == Load.Surplus) this.show(Load.Working);
  }

  private show(load: Load): void {
    if (load != this.shown) swap<i32>(this.loadWord, load, myPe);
    this.shown = load;
  }
}
