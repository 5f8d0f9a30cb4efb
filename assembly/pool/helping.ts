// Which tasks a waiting task may run inside itself. Running any would let the stack grow without
// bound, and running none could deadlock.
//
// Every running task has a level. The forks that it publishes, and the tasks of the scopes that it
// opens, are one level deeper; other tasks have level 0. A waiting task may always run a deeper one.
// It may also run any other, which is then promoted to one level deeper than itself, as long as the
// stack holds fewer than MOST_PROMOTED such tasks. Past that, it defers them. So levels rise up every
// stack, and from parent to child.
//
// The stack is bounded. A level is reached by steps from parent to child, of which there are as many
// in a row as the program's recursion is deep, and by promotions of tasks that are still running, of
// which each PE has at most MOST_PROMOTED.
//
// There is no deadlock. Suppose that the top task of every PE waits, and take the deepest. What it
// waits for is deeper still, so it is on no stack, and has not begun. Whichever PE has it may run it.

import { TaskStack } from '../queue/task-stack';
import { copy } from '../rma/primitives';
import { Frame } from './frame';

const MOST_PROMOTED: u32 = 16;
/** So many deferred tasks come back at a time, which lets thieves have some. */
const RESTORED_AT_ONCE: u32 = 16;


@inline
export function mayRunAny(frame: Frame): bool {
  return !frame.outer || frame.outer.promoted < MOST_PROMOTED;
}

/** Gives `frame` the level for a task that has `level`. False if the task may not run in it. */
@inline
export function admit(frame: Frame, level: u32): bool {
  const outer = frame.outer;
  const isDeeper = !outer || level > outer.level;
  frame.level = isDeeper ? level : outer.level + 1;
  frame.promoted = (outer ? outer.promoted : 0) + (isDeeper ? 0 : 1);
  return isDeeper || mayRunAny(frame);
}


@unmanaged
export class DeferredTasks {

  @embedded tasks: TaskStack;
  /** No task here is deeper. */
  private deepest: u32;

  add(task: usize, slotBytes: usize, level: u32): void {
    copy(this.tasks.push(slotBytes), task, slotBytes);
    this.deepest = max(this.deepest, level);
  }

  /** How many to take out, for a `frame` that has nothing else to run. */
  countDue(frame: Frame): u32 {
    if (this.tasks.isEmpty) return 0;
    if (mayRunAny(frame)) return this.tasks.countUpTo(RESTORED_AT_ONCE);
    if (this.deepest <= frame.outer.level) return 0;
    this.deepest = 0;
    return this.tasks.countUpTo(u32.MAX_VALUE);
  }
}
