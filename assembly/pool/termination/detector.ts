// Finds out that no PE has tasks, and none are on their way. Each detector extends this record, and
// detectors.ts chooses among them. It is the condition of a run's outermost `runUntil`.

import { Call } from '../../abi';
import { TaskQueue } from '../../queue/task-queue';
import { WaitState } from '../condition';
import { Mailbox } from '../mailbox';


@unmanaged
export class Detector {
  queue: TaskQueue;
  mailbox: Mailbox;
  isMet: bool;
  allowsSearch: bool;
  /** For an idle PE with an empty outbox, which has looked in its inbox since the last call. */
  advance: (self: Detector) => WaitState;
  /** For a PE that has stolen tasks or is about to take its mail. */
  leave: (self: Detector) => void;


  @inline
  get call(): Call {
    return Call.Process;
  }


  @inline
  get batch(): u32 {
    return u32.MAX_VALUE;
  }


  @inline
  get servesOthers(): bool {
    return true;
  }

  /** All the tasks that have left an idle PE. Its split has moved up by exactly those stolen. */
  @inline
  get given(): u64 {
    return this.queue.ring.split + this.queue.handedOver + this.mailbox.sent;
  }

  poll(isIdle: bool): WaitState {
    const state = isIdle ? this.advance(this) : WaitState.Pending;
    this.isMet = state == WaitState.Finished;
    return state;
  }


  @inline
  resume(): void {
    this.leave(this);
  }
}
