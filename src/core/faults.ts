// The errors for the core's fault codes.

import {
  Fault,
  MAX_RING_SLOTS,
  MAX_TASK_CLASSES,
  SETTING_BASE,
  Status,
} from '../../assembly/abi.js';
import { badPe, PgasError, type PgasErrorCode, showBytes } from '../errors.js';
import { describeCall, statusWords } from './calls.js';
import { kernelNameOf } from './pool-options.js';
import { localAdvice, symmetricAdvice } from './heap-advice.js';
import type { Site } from './plan.js';

const call = (pe: Site, first?: Status): string =>
  describeCall(statusWords(pe.buffer, pe.segment), first);

const FAULTS: Record<Fault, (pe: Site, detail: number) => [PgasErrorCode, string]> = {
  [Fault.Stopped]: () => ['ABORTED', 'the job has been stopped'],
  [Fault.HeapExhausted]: (pe, bytes) => [
    'HEAP_EXHAUSTED',
    `the heap has no room for the ${showBytes(bytes)} of ${call(pe)}. ${symmetricAdvice(pe, bytes)}`,
  ],
  [Fault.LocalHeapExhausted]: (pe, bytes) => [
    'HEAP_EXHAUSTED',
    `the heap of PE ${pe.rank} has no room for a local block of ${showBytes(bytes)}. ${localAdvice(pe, bytes)}`,
  ],
  [Fault.QueueExhausted]: (pe) => [
    'HEAP_EXHAUSTED',
    `the heap is full of waiting tasks, so their tree may never end. ${localAdvice(pe)}`,
  ],
  [Fault.BadAlignment]: (pe, most) => [
    'HEAP_EXHAUSTED',
    `these heaps have room for an alignment of at most ${showBytes(most)}, which is too little for ` +
      `${call(pe)}. An alignment needs heaps at least as large, and as much again to spare in Wasm's 4 GiB`,
  ],
  [Fault.BadFree]: () => ['DOUBLE_FREE', 'this address is not an allocated block'],
  [Fault.Mismatch]: (pe, other) => [
    'COLLECTIVE_MISMATCH',
    `PE ${pe.rank} called ${call(pe)} but PE ${other} called ${call(pe, Status.OtherCall)}`,
  ],
  [Fault.BadSplit]: (pe, size) => [
    'BAD_ARGUMENT',
    `${call(pe)} must name distinct ranks from 0 to ${size - 1}, without wrapping`,
  ],
  [Fault.TooManyTeams]: (_, most) => [
    'TOO_MANY_TEAMS',
    `a new team needs one of ${most} slots that is free on all its members, but between them ` +
      'they use every one; destroy a team first',
  ],
  [Fault.PermanentTeam]: () => ['BAD_ARGUMENT', 'the world and shared teams cannot be destroyed'],
  [Fault.BadRoot]: (pe, size) => ['BAD_PE', `${call(pe)} needs a root from 0 to ${size - 1}`],
  [Fault.BadReduction]: (pe) => ['TYPE_MISMATCH', `${call(pe)} has no meaning for this type`],
  [Fault.Overlap]: (pe) => ['BAD_ARGUMENT', `dest and source overlap in ${call(pe)}`],
  [Fault.DestTooShort]: (pe, total) => [
    'LENGTH_MISMATCH',
    `${call(pe)} was given ${total} elements`,
  ],
  [Fault.CollectiveInTask]: () => [
    'NOT_ALLOWED_IN_TASK',
    'a task cannot call a collective, or process(): the other PEs would never join it',
  ],
  [Fault.CollectiveInAnyCall]: () => [
    'NOT_ALLOWED_IN_ANY_CALL',
    'job.any runs a method on one PE, so it cannot use a parallel loop, a pool, alloc or another collective; call it through job.all',
  ],
  [Fault.LockNotHeld]: () => ['LOCK_NOT_HELD', 'this PE does not hold the lock that it releases'],
  [Fault.LockAlreadyHeld]: () => [
    'LOCK_ALREADY_HELD',
    'this PE already holds the lock, and would wait for itself',
  ],
  [Fault.DefineInTask]: () => [
    'NOT_ALLOWED_IN_TASK',
    'a task cannot define a class: every PE must define them all before process()',
  ],
  [Fault.TooManyClasses]: () => [
    'BAD_ARGUMENT',
    `a pool can have at most ${MAX_TASK_CLASSES} task classes`,
  ],
  [Fault.BadPe]: ({ plan }, pe) => ['BAD_PE', badPe(pe, plan.pes).message],
  [Fault.FreedPool]: () => ['USE_AFTER_FREE', 'this task pool has been freed'],
  [Fault.CancelOutsideTask]: () => [
    'BAD_ARGUMENT',
    "only one of a pool's own tasks can cancel it; free() drops tasks that have not begun",
  ],
  [Fault.NothingToTake]: () => [
    'BAD_ARGUMENT',
    'in a batch function, take() must directly follow the start or a true hasNext: a poll, an offer or a fork before it may give the task away',
  ],
  [Fault.BadMembers]: (pe, count) => [
    'BAD_ARGUMENT',
    `a pool can have 1 to ${pe.plan.pes} members, not ${count}`,
  ],
  [Fault.BadCapacity]: (_, slots) => [
    'BAD_OPTION',
    `capacity must be a power of two from 4 to ${MAX_RING_SLOTS}, not ${slots}`,
  ],
  [Fault.UnknownOption]: (_, option) => ['BAD_OPTION', `a pool has no option number ${option}`],
  [Fault.BadSetting]: (_, detail) => {
    const value = Math.floor(detail / SETTING_BASE);
    const option = kernelNameOf(detail - value * SETTING_BASE);
    return ['BAD_OPTION', `${value} is out of range for ${option}`];
  },
  [Fault.UnsuitableSetting]: (_, option) => [
    'BAD_OPTION',
    `${kernelNameOf(option)} does not suit the balancer or the queue; docs/reference/balancers.md says what it applies to`,
  ],
  [Fault.BarrierWithoutStealing]: () => [
    'BAD_OPTION',
    'the cancellable barrier calls PEs out to steal, so it needs Balancer.Stealing',
  ],
  [Fault.NotInTask]: () => [
    'NOT_IN_TASK',
    "polls, forks, joins and scopes need one of their own pool's tasks; pool.run(() => …) starts one",
  ],
  [Fault.BadHandle]: () => [
    'BAD_HANDLE',
    "this is not the handle of a fork that can be joined here: it has been joined already, or is another task's or another function's",
  ],
  [Fault.TooManyForks]: (_, most) => [
    'TOO_DEEP',
    `this PE has room for ${most} forks, and holds each until it and all later ones are joined. That is an eighth of its heap, and at most a million`,
  ],
  [Fault.TooManyScopes]: (_, most) => [
    'TOO_DEEP',
    `the recursion is too deep: a PE can have ${most} scopes open`,
  ],
  [Fault.BadResult]: () => [
    'BAD_ARGUMENT',
    'an accumulator takes a sum, product, minimum or maximum, and a bound a minimum or maximum',
  ],
};

export function faultError(pe: Site, fault: Fault, detail: number): PgasError {
  return new PgasError(...FAULTS[fault](pe, detail));
}
