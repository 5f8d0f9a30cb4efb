import { Amount, Balancer, Option, Queue } from '../abi';

const DEFAULT_CHUNK = 8;

/** A pool's options. Zero is each one's default. */
@unmanaged
export class Settings {

  @inline
  get(option: Option): i32 {
    return load<i32>(changetype<usize>(this) + option * 4);
  }

  set(option: Option, value: i32): void {
    store<i32>(changetype<usize>(this) + option * 4, value);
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
