// `finish`: a body, and a wait for every task that comes of it. scopes.ts does the counting.

import { PAGE_BYTES } from '../queue/task-stack';
import { Ref } from '../rma/local';
import { CompletionCounter } from './completion';
import { checkInTask, publishAll } from './forks';
import { SCOPE_CANCEL } from './mailbox';
import { Scheduler } from './scheduler';

/**
 * Takes the memory for a scope and for the wait at its end, while a refusal can still be caught.
 * Returns the bytes that the heap has no room for, or 0.
 */
export function reserveFinish(scheduler: Scheduler): usize {
  checkInTask(scheduler);
  return scheduler.reserveFrames() ? scheduler.scopes.reserve() : PAGE_BYTES;
}

/** After `reserveFinish`. Opens a scope, whose body is a task of its own. Returns what `endFinish` needs. */
export function beginFinish(scheduler: Scheduler): usize {
  publishAll(scheduler);
  scheduler.scopes.begin(scheduler.frame.level + 1);
  const forks = scheduler.forks;
  const outerBase = forks.base;
  forks.base = forks.top;
  return outerBase;
}

/** After the body and its forks. Returns the first error of the scope's tasks, or 0. */
export function endFinish(scheduler: Scheduler, outerBase: usize): Ref {
  scheduler.forks.base = outerBase;
  const record = scheduler.scopes.leaveBody();
  scheduler.runUntil<CompletionCounter>(record.counter);
  scheduler.scopes.end();
  return load<Ref>(record.failure);
}

/** Once this returns, no PE chooses another of the scope's tasks to run. */
export function cancelScope(scheduler: Scheduler, id: u32): void {
  if (!scheduler.scopes.markCancelled(id)) return;
  scheduler.mailbox.flagAll(SCOPE_CANCEL);
  scheduler.scopes.markAnnounced(id);
}

/** The innermost scope of whichever task is running. */
@unmanaged
export class Scope {
  /** Drops the scope's queued tasks on every PE, and those of the scopes inside it. */
  cancel(): void {
    const scheduler = changetype<Scheduler>(this);
    if (scheduler.scopes.current) cancelScope(scheduler, scheduler.scopes.current);
  }

  /** Whether it, or a scope that it lies in, has been cancelled. */
  get cancelled(): bool {
    const scopes = changetype<Scheduler>(this).scopes;
    return scopes.isCancelled(scopes.current);
  }
}
