// The PEs that take a pool's work: ranks 0 to `count` - 1. The others have left. They still run what
// is pinned to them and vote on termination, so no PE needs to know exactly when another leaves, and
// a task that reaches one late is only passed on; see balance/leaving.ts.

import { Address } from '../layout';
import { fetch, swap } from '../rma/atomics';
import { WarmCall } from '../rma/warm-call';
import { Mailbox, RESIZE } from './mailbox';

const HOME = 0;


@unmanaged
export class Members {
  /** The last count that this PE has heard of, or 0 if the pool has never been resized. */
  chosen: i32;
  /** Only the home's is used. It puts the resizes of different PEs in one order. */
  @shared private latestWord: Address<i32>;

  get count(): i32 {
    return this.chosen ? this.chosen : WarmCall.mine.members;
  }

  /** In a run. Once this returns, every PE will `refresh` before it chooses another task. */
  announce(count: i32, mailbox: Mailbox): void {
    swap<i32>(this.latestWord, count, HOME);
    mailbox.flagAll(RESIZE);
  }

  refresh(): void {
    this.chosen = fetch<i32>(this.latestWord, HOME);
  }
}
