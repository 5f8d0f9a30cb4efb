// What the core must know of the call that a warm job's PE is running. In any other job it stays zero.

import { WARM_CALL_OFFSET } from '../abi';
import { nPes, segment } from './job';


@unmanaged
export class WarmCall {
  /** As of the last `all` call, or 0 before the first. */
  private chosenMembers: i32;
  /** An `any` call runs on one PE, so no other will meet it in a collective. */
  isAny: bool;


  @inline
  static get mine(): WarmCall {
    return changetype<WarmCall>(segment + WARM_CALL_OFFSET);
  }

  /** How many PEs take the work of a pool or graph that has chosen no members of its own. */
  get members(): i32 {
    return this.chosenMembers ? this.chosenMembers : nPes;
  }

  /** An `any` call has 0 `members`. */
  begin(members: i32): void {
    if (members) this.chosenMembers = members;
    else this.isAny = true;
  }
}
