// What a task of a graph still waits for. The record lies on the task's home. Each predecessor counts
// it down when it has finished, and the last one makes the task ready.
//
// That one sees what all the others wrote, by the argument in completion.ts. It also sees the right
// place: only one predecessor may change it, and does so before it counts down.

import { Address } from '../layout';
import { fetch, swap } from '../rma/atomics';
import { myPe } from '../rma/job';
import { CompletionCounter } from './completion';

const NOWHERE = -1;


@unmanaged
export class PendingInputs {

  @embedded private predecessors: CompletionCounter;
  /** The PE that is to run the task. */
  @sameLine private place: Address<i32>;

  /** For the home, before a barrier. */
  expect(predecessors: i32): void {
    this.predecessors.start(predecessors);
    swap<i32>(this.place, myPe, myPe);
  }

  /**
   * For a predecessor that has finished, and perhaps taken the task's tile to `movedTo`. The last is
   * told where the task is to run, and the others -1.
   */
  arrive(home: i32, movedTo: i32 = NOWHERE): i32 {
    if (movedTo != NOWHERE) swap<i32>(this.place, movedTo, home);
    return this.predecessors.countDownToZero(home) ? fetch<i32>(this.place, home) : NOWHERE;
  }
}
