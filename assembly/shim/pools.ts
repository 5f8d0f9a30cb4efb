// Task pools whose tasks are JavaScript functions.

import { Encoding, Option, Reduction } from '../abi';
import { priorityOf } from '../pool/ready';
import { Accumulator, Bound } from '../pool/results';
import { ClassRecord, Scheduler } from '../pool/scheduler';
import { spawnSlot, spawnSlotOn } from '../pool/task-class';
import { slotBytesFor, TaskPool } from '../pool/task-pool';
import { IdlePes } from '../queue/idle-pes';
import { Priority } from '../queue/priority-queue';

/** Runs tasks of a class: one, and then more for as long as `poolNext` gives any. */
@external('shim', 'runTasks')
declare function runTasks(taskClass: u32, first: usize): void;

// See pool/storage.ts.
@external('shim', 'encodeArguments')
declare function encodeArguments(taskClass: u32, data: usize, dest: usize, mayStay: bool): Encoding;


@external('shim', 'releaseArguments')
declare function releaseArguments(taskClass: u32, data: usize): void;


@external('shim', 'dropArguments')
declare function dropArguments(taskClass: u32, data: usize): void;


@external('shim', 'dropResult')
declare function dropResult(taskClass: u32, data: usize): void;


@external('shim', 'chooseVictim')
declare function chooseVictim(attempt: u32, proposed: i32): i32;

export function poolCreate(): TaskPool {
  return TaskPool.create();
}

export function poolConfigure(pool: TaskPool, option: Option, value: i32): void {
  pool.configure(option, value);
}

export function poolDefine(pool: TaskPool, bytes: usize, shape: u32, pinned: bool): ClassRecord {
  return pool.addClass(bytes, shape, pinned, (record: ClassRecord): void => {
    runTasks(record.id, record.scheduler.take(record.bytes));
  });
}

export function poolOwnStorage(record: ClassRecord): void {
  const storage = record.scheduler.storage;
  storage.encodeArguments = (id: u32, data: usize, dest: usize, mayStay: bool): Encoding =>
    encodeArguments(id, data, dest, mayStay);
  storage.releaseArguments = (id: u32, data: usize): void => releaseArguments(id, data);
  storage.dropArguments = (id: u32, data: usize): void => dropArguments(id, data);
  storage.dropResult = (id: u32, data: usize): void => dropResult(id, data);
  record.ownsStorage = true;
}

export function poolNext(record: ClassRecord): bool {
  if (!record.scheduler.hasNext(record.id)) return false;
  record.scheduler.take(record.bytes);
  return true;
}

export function poolSpawn(record: ClassRecord): usize {
  return spawnSlot(record);
}

export function poolSpawnOn(record: ClassRecord, pe: i32): usize {
  return spawnSlotOn(record, pe);
}

/** Makes room for a priority in the slots of a class. Its tasks must come from `poolSpawnWithPriority`. */
export function poolUsePriorities(record: ClassRecord, forCpus: bool, forDevice: bool): void {
  const ring = record.scheduler.queue.ring;
  ring.slotBytes = max(ring.slotBytes, slotBytesFor(record.bytes + offsetof<Priority>()));
  record.runsByPriority = forCpus;
  record.mayFavourDevice = forDevice;
  record.scheduler.ready.isUsed = true;
}

export function poolSpawnWithPriority(
  record: ClassRecord,
  pe: i32,
  isPinned: bool,
  priority: f64,
  order: u32,
): usize {
  const slot = spawnSlotOn(record, pe, isPinned);
  priorityOf(record, slot).value = priority;
  priorityOf(record, slot).order = order;
  return slot;
}

/** For a running task. Some requests are refused between tasks, so a task must be waiting for them. */
export function poolWantsSurplus(scheduler: Scheduler): bool {
  const ring = scheduler.queue.ring;
  const isUnprepared = scheduler.balancer.usesRefusable && scheduler.queue.depth <= ring.keep;
  return (isUnprepared && scheduler.queue.hasRoom(2)) || scheduler.wantsSurplus;
}

/** From the next run on, `chooseVictim` has the last word on whom this PE tries. See `Victims.isExclusive`. */
export function poolChooseVictims(scheduler: Scheduler, isExclusive: bool): void {
  scheduler.choosesAllVictims = isExclusive;
  scheduler.chooseVictim = (attempt: u32, proposed: i32): i32 => chooseVictim(attempt, proposed);
}

/** Where the pool keeps the address of a word that is not zero while PEs of this node are idle. */
export function poolIdleWatch(scheduler: Scheduler): usize {
  return changetype<usize>(scheduler.queue.idle) + offsetof<IdlePes>('watched');
}

export function poolOffer(scheduler: Scheduler): void {
  scheduler.offerInTask();
}

export function poolPoll(pool: TaskPool): void {
  pool.poll();
}

export function poolProcess(pool: TaskPool): void {
  pool.process();
}

export function poolCancel(pool: TaskPool): void {
  pool.cancel();
}

export function poolSetMembers(pool: TaskPool, count: i32): void {
  pool.setMembers(count);
}

export function poolMemberCount(pool: TaskPool): i32 {
  return pool.memberCount;
}

export function poolCancelled(pool: TaskPool): bool {
  return pool.cancelled;
}

export function poolDigests(pool: TaskPool): usize {
  return pool.digests;
}

export function poolPending(pool: TaskPool): u32 {
  return changetype<Scheduler>(pool).pending;
}

export function poolFree(pool: TaskPool): void {
  pool.free();
}

export function accumulatorCreate(pool: TaskPool, op: Reduction): Accumulator {
  return pool.accumulator(op);
}

export function accumulatorAdd(accumulator: Accumulator, value: f64): void {
  accumulator.add(value);
}

export function accumulatorValue(accumulator: Accumulator): f64 {
  return accumulator.value;
}

export function accumulatorReset(accumulator: Accumulator): void {
  accumulator.reset();
}

export function boundCreate(pool: TaskPool, op: Reduction, initial: f64): Bound {
  return pool.bound(op, initial);
}

export function boundValue(bound: Bound): f64 {
  return bound.value;
}

export function boundOffer(bound: Bound, value: f64, payload: u64): bool {
  return bound.offer(value, payload);
}

export function boundPayload(bound: Bound): u64 {
  return bound.payload;
}
