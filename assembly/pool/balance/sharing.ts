// Work sharing (Dinan et al., IPDPS 2007): PEs send their surplus to a manager, at most a chunk in
// each release interval, and ask it for one when idle. The manager runs no task that it could hand out.
//
// An interval that suits short tasks starves everyone of long ones. So unless the user has chosen
// it, a manager that has run dry asks the workers for their surplus.

import { DEFAULT_RELEASE_INTERVAL, Option } from '../../abi';
import { myPe, pollNs } from '../../rma/job';
import { spend } from '../../rma/primitives';
import { Interval } from './interval';
import { LoadBalancer } from './load-balancer';

const MANAGER = 0;


@unmanaged
export class SharingBalancer extends LoadBalancer {

  @embedded private releases: Interval;
  private asksWhenDry: bool;

  init(): void {
    const interval = this.settings.get(Option.ReleaseInterval);
    this.releases.length = interval ? interval : DEFAULT_RELEASE_INTERVAL;
    this.asksWhenDry = !interval;
    this.usesStanding = true;
    this.polls.length = 0;
    if (myPe == MANAGER) {
      this.isManager = true;
      this.stealBelow = 1;
      this.offer = (self: LoadBalancer, _keep: u32, most: u32): u32 =>
        self.victims.members == 1 ? most : changetype<SharingBalancer>(self).handOut();
      this.seek = (self: LoadBalancer): bool => {
        changetype<SharingBalancer>(self).askIfDry();
        return false;
      };
    } else {
      this.offer = (self: LoadBalancer, keep: u32, most: u32): u32 =>
        changetype<SharingBalancer>(self).release(keep, most);
      this.seek = (self: LoadBalancer): bool => {
        self.standing.ask(MANAGER);
        return false;
      };
    }
  }

  // A worker.

  private release(keep: u32, most: u32): u32 {
    if (this.releases.left == 0) {
      this.releaseChunk();
      this.releases.restart();
    }
    if (this.standing.thieves.count && !this.answerManager(keep)) return 1;
    return min(most, this.releases.left);
  }

  /** With every chunk that it can spare, or else with half of its few tasks. False if with none. */
  private answerManager(keep: u32): bool {
    if (!this.mailbox.outbox.isEmpty) return false;
    if (this.releaseChunk()) {
      while (this.releaseChunk());
    } else {
      const tasks = this.queue.extract(0, keep);
      if (tasks == 0) return false;
      this.push(MANAGER, tasks);
    }
    this.standing.close(MANAGER);
    return true;
  }

  /** A worker keeps at least a chunk, and sends nothing while the manager's inbox is full. */
  private releaseChunk(): bool {
    const queue = this.queue;
    // A ring too small for two chunks would otherwise never release one.
    const enough = min<u32>(2 * this.settings.chunk, queue.ring.capacity / 2);
    if (!this.mailbox.outbox.isEmpty || !queue.refill() || queue.ring.privateCount < enough)
      return false;
    this.push(MANAGER, queue.extract(enough / 2, 1));
    return true;
  }

  // The manager.

  /** Newest first: in any other order the central queue would hold the tree's whole breadth. */
  private handOut(): u32 {
    const standing = this.standing;
    // The paper's manager polls two receives for each worker: one for releases, and one for requests.
    if (pollNs) spend(2 * (this.victims.members - 1) * pollNs);
    while (standing.thieves.count && this.queue.refill()) {
      const worker = standing.thieves.next();
      this.push(worker, min(this.settings.chunk, this.queue.ring.privateCount));
      standing.close(worker);
    }
    this.askIfDry();
    return 0;
  }

  private askIfDry(): void {
    if (this.asksWhenDry && this.standing.thieves.count) this.standing.askEveryone();
  }
}
