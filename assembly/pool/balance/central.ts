// One queue for all PEs, beside a few private tasks for each: the pools sq1 and sdq1 of Wirz, Süß
// and Leopold. Unlike work sharing it has no manager, so every PE runs tasks.

import { LoadBalancer } from './load-balancer';
import { SharedQueue } from './shared-queue';

const HOME = 0;


@unmanaged
export class CentralBalancer extends LoadBalancer {

  @embedded private central: SharedQueue;

  init(): void {
    this.attach = (self: LoadBalancer, slots: usize, capacity: u32): usize => {
      const central = changetype<CentralBalancer>(self).central;
      central.attach(self.queue, HOME, slots, capacity);
      return central.watched;
    };
    this.hasEmptyQueue = (self: LoadBalancer): bool =>
      changetype<CentralBalancer>(self).central.isEmpty;
    this.takeShared = (self: LoadBalancer): bool =>
      changetype<CentralBalancer>(self).central.takeAll();
    this.seek = (self: LoadBalancer): bool =>
      self.countSteal(changetype<CentralBalancer>(self).central.take(1));
    this.offer = (self: LoadBalancer, keep: u32): u32 => {
      changetype<CentralBalancer>(self).overflow(keep + self.queue.ring.keep);
      return 1;
    };
  }

  private overflow(keep: u32): void {
    const surplus = this.queue.surplusOver(keep);
    if (surplus) this.central.give(surplus);
  }
}
