// Functions as AssemblyScript programs fork and join them.

import { Fault, ForkState } from '../abi';
import { fail, nPes } from '../rma/job';
import { completeIssued, relaxedLoadsAreFree } from '../rma/primitives';
import { Fork, forkAt } from './fork-stack';
import { claimHandle, endTask, forkOn, makeRoom, poll, retire } from './forks';
import { ClassRecord, Scheduler } from './scheduler';

/** Names a fork until it is joined. */
export type ForkHandle = u32;

/** Where the next fork's arguments go. */
@inline
export function nextArguments(scheduler: Scheduler): usize {
  const forks = scheduler.forks;
  if (forks.top == forks.limit) makeRoom(scheduler);
  return forkAt(forks.top).data;
}


@inline
export function fork(record: ClassRecord): ForkHandle {
  const scheduler = record.scheduler;
  const handle = scheduler.forks.push(record.id);
  if (scheduler.forks.isPollDue) poll(scheduler);
  return handle;
}

/** A `ClassRecord.call`. */
export function callFunction<T, R>(record: ClassRecord, data: usize): bool {
  if (isVoid<R>()) changetype<T>(data).run();
  else store<R>(data, changetype<T>(data).run());
  record.scheduler.endTask();
  completeIssued();
  return true;
}

/** A function whose calls can be forked. The fields of `T` are its arguments, and `run` returns an `R`. */
@unmanaged
export class TaskFunction<T, R> {
  /** The arguments of the next fork, in place. Set them all, and fork before any other call on the pool. */
  @inline
  get args(): T {
    return changetype<T>(nextArguments(changetype<ClassRecord>(this).scheduler));
  }

  /** Starts a call that another PE may take. */
  @inline
  fork(): ForkHandle {
    return fork(changetype<ClassRecord>(this));
  }

  /** Starts a call that runs on `pe`. */
  forkOn(pe: i32): ForkHandle {
    const record = changetype<ClassRecord>(this);
    if (<u32>pe >= <u32>nPes) fail(Fault.BadPe, pe);
    nextArguments(record.scheduler);
    return forkOn(record, pe);
  }

  /** `forkOn`, and then `join`. */
  at(pe: i32): R {
    return this.join(this.forkOn(pe));
  }

  /** Returns the call's result. It runs the call, or other tasks until some PE has. */
  @inline
  join(handle: ForkHandle): R {
    const record = changetype<ClassRecord>(this);
    const scheduler = record.scheduler;
    const forks = scheduler.forks;
    const top = forks.top;
    const base = forks.base;
    const fork = forkAt(top - forks.stride);
    if (top == base || !relaxedLoadsAreFree()) return this.joinAny(handle);
    if ((fork.handle ^ handle) | (fork.header ^ record.id) | forks.changes)
      return this.joinAny(handle);
    // The record stays, because the call reads its arguments there.
    fork.state = <u8>ForkState.Running;
    forks.base = top;
    if (isVoid<R>()) {
      changetype<T>(fork.data).run();
      leaveCall(scheduler, fork, top, base);
    } else {
      const result: R = changetype<T>(fork.data).run();
      leaveCall(scheduler, fork, top, base);
      return result;
    }
  }

  private joinAny(handle: ForkHandle): R {
    const record = changetype<ClassRecord>(this);
    const forks = record.scheduler.forks;
    const fork = claimHandle(record, handle);
    if (fork.state == ForkState.Running) {
      const base = forks.base;
      forks.base = forks.top;
      record.call(record, fork.data);
      forks.base = base;
    }
    retire(record.scheduler, fork);
    if (!isVoid<R>()) return load<R>(fork.data);
  }
}


@inline
function leaveCall(scheduler: Scheduler, fork: Fork, top: usize, base: usize): void {
  const forks = scheduler.forks;
  if (forks.top != top) endTask(scheduler);
  completeIssued();
  forks.base = base;
  forks.popTo(changetype<usize>(fork));
}
