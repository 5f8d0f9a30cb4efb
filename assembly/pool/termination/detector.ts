// Finds out that no PE has tasks, and none are on their way.

import { LINE, Termination } from '../../abi';
import { TaskQueue } from '../../queue/task-queue';
import { Mailbox } from '../mailbox';
import { CancellableBarrier } from './barrier';
import { TokenRing } from './token-ring';
import { Verdict } from './verdict';
import { VotingTree } from './voting-tree';

/** The largest detector takes four lines. */
export const DETECTOR_BYTES = 4 * LINE;

/** From the detector's record to its choice, which ends the line that they share. */
const KIND = LINE - 4;


@unmanaged
export class Detector {

  @inline
  private get kind(): Termination {
    return load<i32>(changetype<usize>(this), KIND);
  }

  /** A barrier must follow. */
  reset(kind: Termination, queue: TaskQueue): void {
    memory.fill(changetype<usize>(this), 0, DETECTOR_BYTES);
    store<i32>(changetype<usize>(this), kind, KIND);
    queue.releasesWord =
      kind == Termination.Barrier ? changetype<CancellableBarrier>(this).releasesWord : 0;
  }

  /** Whether this PE may look for work. */
  @inline
  get allowsSearch(): bool {
    return this.kind != Termination.Barrier || !changetype<CancellableBarrier>(this).inside;
  }

  /** For a PE that has stolen tasks or is about to take its mail. */
  @inline
  resume(): void {
    if (this.kind == Termination.Barrier) changetype<CancellableBarrier>(this).leave();
  }

  /** For an idle PE with an empty outbox, which has looked in its inbox since the last poll. */
  poll(queue: TaskQueue, mailbox: Mailbox): Verdict {
    if (this.kind == Termination.Barrier) {
      return changetype<CancellableBarrier>(this).poll(mailbox.sent - mailbox.received);
    }
    // An idle PE's split has moved up by exactly the tasks that were stolen from it.
    const given = queue.ring.split + mailbox.sent;
    return this.kind == Termination.Tree
      ? changetype<VotingTree>(this).poll(given)
      : changetype<TokenRing>(this).poll(given);
  }
}
