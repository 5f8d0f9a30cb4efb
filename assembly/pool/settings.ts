import {
  Amount,
  Balancer,
  DEFAULT_CHUNK,
  Fault,
  LockScheme,
  MAX_HOPS,
  MAX_RING_SLOTS,
  Option,
  Queue,
  Release,
  Termination,
  Victim,
} from '../abi';
import { Address } from '../layout';
import { fail } from '../rma/job';

/** A pool's options. Zero is each one's default. */
@unmanaged
export class Settings {

  @embedded(Option.Count) private values: Address<i32>;


  @inline
  get(option: Option): i32 {
    return load<i32>(this.values + option * 4);
  }

  set(option: Option, value: i32): void {
    if (<u32>option >= <u32>Option.Count) fail(Fault.UnknownOption, option);
    if (option == Option.Capacity && value != 0) {
      if (popcnt(value) != 1 || value < 4 || value > MAX_RING_SLOTS) fail(Fault.BadCapacity, value);
    }
    if (value < 0 || value > largest(option)) {
      fail(Fault.BadSetting, <f64>value * Option.Count + option);
    }
    store<i32>(this.values + option * 4, value);
  }

  /** Refuses the combinations that could not run. */
  check(): void {
    const balancer = this.get(Option.Balancer);
    // A PE in the barrier asks for no work, so it could leave a manager waiting for ever.
    if (this.get(Option.Termination) == Termination.Barrier && balancer != Balancer.Stealing)
      fail(Fault.BarrierWithoutStealing, 0);
    if (balancer == Balancer.Stealing && this.queue == Queue.Private)
      fail(Fault.UnsuitableSetting, Option.Queue);
    if (this.queue == Queue.Sws && this.get(Option.Release) == Release.All)
      fail(Fault.UnsuitableSetting, Option.Release);
    if (this.get(Option.Hops) && balancer != Balancer.Request)
      fail(Fault.UnsuitableSetting, Option.Hops);
  }

  /** Where victims hand out their own tasks, no thief touches a queue. */
  get queue(): Queue {
    return this.get(Option.Balancer) >= Balancer.Request ? Queue.Private : this.get(Option.Queue);
  }

  get chunk(): u32 {
    return this.get(Option.Chunk) ? this.get(Option.Chunk) : DEFAULT_CHUNK;
  }

  /** The most that one steal takes, or 0 for half. */
  amount(sameNode: bool): u32 {
    const amount = this.get(Option.Amount);
    return amount == Amount.Chunk || (amount == Amount.Hierarchical && sameNode) ? this.chunk : 0;
  }
}

function largest(option: Option): i32 {
  if (option == Option.Queue) return Queue.Private;
  if (option == Option.Lock) return LockScheme.Ticket;
  if (option == Option.Balancer) return Balancer.Central;
  if (option == Option.Victim) return Victim.Last;
  if (option == Option.Amount) return Amount.Hierarchical;
  if (option == Option.Termination) return Termination.Barrier;
  if (option == Option.Release) return Release.All;
  if (option == Option.Hops) return MAX_HOPS;
  return MAX_RING_SLOTS;
}
