import {
  Amount,
  Balancer,
  Between,
  DEFAULT_CHUNK,
  Fault,
  Offer,
  Option,
  Queue,
  MAX_RING_SLOTS,
  SETTING_BASE,
  Termination,
} from '../abi';
import { Address } from '../layout';
import { fail, imposeOptions, myPe, pesPerNode } from '../rma/job';
import { levelOf } from './balance/hierarchy';
import { firstUnsuitable, isInRange } from './options.generated';

/** A pool's options. Zero is each one's default. */
@unmanaged
export class Settings {

  @embedded(Option.Count) private values: Address<i32>;
  /** A bit for each option that has been set, even to its default. */
  private chosen: u32;


  @inline
  get(option: Option): i32 {
    return load<i32>(this.values + option * 4);
  }

  set(option: Option, value: i32): void {
    if (<u32>option >= <u32>Option.Count) fail(Fault.UnknownOption, option);
    checkRange(option, value);
    store<i32>(this.values + option * 4, value);
    this.chosen |= 1 << option;
  }

  /** In a comparison, the options that were not set become the contender's. */
  complete(): void {
    imposeOptions(this.values, Option.Count, this.chosen);
    // A later release may impose a choice that this module has no code for.
    for (let option = 0; option < Option.Count; option++) checkRange(option, this.get(option));
  }

  /** Refuses the combinations that could not run. */
  check(): void {
    const option = firstUnsuitable(this);
    if (option == Option.Termination && this.get(option) == Termination.Barrier)
      fail(Fault.BarrierWithoutStealing, 0);
    if (option != Option.Count) fail(Fault.UnsuitableSetting, option);
  }

  /** The queue in force. From `Balancer.Request` on, a PE sends its tasks itself, so it is private. */
  get queue(): Queue {
    if (this.get(Option.Between) == Between.Nodes) return Queue.Sdc;
    return this.get(Option.Balancer) >= Balancer.Request ? Queue.Private : this.get(Option.Queue);
  }

  get offersEagerly(): bool {
    return this.get(Option.Offer) == Offer.Eager && this.get(Option.Balancer) == Balancer.Stealing;
  }

  get chunk(): u32 {
    return this.get(Option.Chunk) ? this.get(Option.Chunk) : DEFAULT_CHUNK;
  }

  /** The most that one steal between this PE and `pe` takes, or 0 for half. */
  amount(pe: i32): u32 {
    const amount = this.get(Option.Amount);
    if (amount != Amount.Hierarchical) return amount == Amount.Chunk ? this.chunk : 0;
    if (pe / pesPerNode != myPe / pesPerNode) return 0;
    const growth = this.get(Option.ChunkGrowth);
    let chunk = <u64>this.chunk;
    for (let level = growth > 1 ? levelOf(pe) : 0; level > 0; level--)
      chunk = min<u64>(chunk * growth, MAX_RING_SLOTS);
    return <u32>chunk;
  }
}

function checkRange(option: Option, value: i32): void {
  if (value == 0 || isInRange(option, value)) return;
  if (option == Option.Capacity) fail(Fault.BadCapacity, value);
  if (option >= SETTING_BASE) fail(Fault.UnsuitableSetting, option);
  fail(Fault.BadSetting, <f64>value * SETTING_BASE + option);
}
