// One pool's batches in flight. Between the host's own tasks, the scheduler lets it take one
// step: it finishes the oldest batch, or begins a batch.
// assembly/pool/device.ts says why no run or scope ends too soon.
//
// A batch has no effect until the device has finished all of it. So if the device is lost, its tasks
// are simply queued again, and none is lost or counted twice.

import type { Core } from '../core/exports.js';
import type { Pe } from '../core/pe.js';
import { isHeapExhausted } from '../errors.js';
import { Batch, type DeviceClass } from './batch.js';
import type { Device } from './device.js';

export interface PipelineSettings {
  inFlight: number;
  batch: number;
}

/** What a pipeline needs of the pool that it serves. */
export interface PoolLink {
  /** The instance that runs the pool. */
  core: Core;
  /** The most tasks that the host runs between two steps. */
  tasksPerTurn: number;
  /** Runs code of the program's as a task would be run: an error fails the scope, or the job. */
  asTask(body: () => void): void;
}

/** All the blocks in flight take no more of the heap. */
const SHARE_OF_HEAP = 1 / 8;

/** A PE has one callback for all its pools. */
const pipelines = new WeakMap<Pe, Map<number, Pipeline>>();

export class Pipeline {
  readonly #pe: Pe;
  readonly #device: Device;
  readonly #settings: PipelineSettings;
  readonly #pool: PoolLink;
  readonly #core: Core;
  #scheduler = 0;
  /** By record. */
  readonly #classes = new Map<number, DeviceClass>();
  /** The oldest comes first. */
  readonly #inFlight: Batch[] = [];

  constructor(pe: Pe, device: Device, settings: PipelineSettings, pool: PoolLink) {
    this.#pe = pe;
    this.#device = device;
    this.#settings = settings;
    this.#pool = pool;
    this.#core = pool.core;
  }

  add(kind: DeviceClass): void {
    this.#classes.set(kind.record, kind);
    this.#scheduler = this.#core.schedulerOf(kind.record);
    this.#core.deviceAttach(kind.record, this.#pool.tasksPerTurn);
    const all = pipelines.get(this.#pe) ?? new Map<number, Pipeline>();
    pipelines.set(this.#pe, all.set(this.#scheduler, this));
    this.#pe.callbacks.advanceDevice = (scheduler) => {
      const pipeline = all.get(scheduler) as Pipeline;
      return pipeline.#finish() || pipeline.#begin();
    };
  }

  #awaitOldest(): void {
    this.#core.deviceAwait(this.#scheduler, this.#inFlight[0]?.ticket.address ?? 0);
  }

  #begin(): boolean {
    if (this.#inFlight.length === this.#settings.inFlight) return false;
    const areFavoured = this.#core.deviceHasFavoured(this.#scheduler) !== 0;
    if (this.#device.whyGone === undefined && this.#beginBatch(areFavoured)) return true;
    // Nothing else would run a favoured task.
    if (areFavoured) this.#core.deviceForgo(this.#scheduler);
    return areFavoured;
  }

  #beginBatch(areFavoured: boolean): boolean {
    const core = this.#core;
    const scheduler = this.#scheduler;
    const kind = this.#classes.get(core.deviceNextClass(scheduler));
    if (!kind || kind.isRetired) return false;
    const scope = core.deviceNextScope(scheduler);
    if (core.mustDrop(scheduler, scope)) return false;
    const capacity = this.#capacity(kind);
    const share = core.deviceShare(scheduler, capacity);
    const batch = this.#allocate(kind, scope, share);
    if (!batch) return false;

    // The oldest tasks spawn the most, so they make batches grow. The newest keep the queue short.
    const taken = core.deviceTake(scheduler, batch.taskAt(0), share, share < capacity);
    const settled = this.#admit(batch, taken);
    core.deviceReturn(kind.record, batch.taskAt(settled), taken - settled, scope, areFavoured);
    this.#send(batch);
    return true;
  }

  #capacity(kind: DeviceClass): number {
    const { inFlight, batch } = this.#settings;
    const words = (this.#pe.plan.heapBytes * SHARE_OF_HEAP) / 4 / inFlight;
    return Math.min(Batch.capacity(kind, Math.min(words, this.#device.mostWords / 2)), batch);
  }

  /** While the heap is full, the CPUs work alone. */
  #allocate(kind: DeviceClass, scope: number, tasks: number): Batch | undefined {
    try {
      return new Batch(this.#pe, kind, scope, tasks);
    } catch (error) {
      if (isHeapExhausted(error)) return undefined;
      throw error;
    }
  }

  /** Returns how many of the tasks it has settled. If not even the first fits, that goes to a CPU. */
  #admit(batch: Batch, tasks: number): number {
    batch.admit(tasks, this.#device.mostWords);
    const { count, failure, scope } = batch;
    if (failure) {
      this.#asTasksOf(scope, 1, () => {
        throw failure.error;
      });
      return count + 1;
    }
    if (count > 0) return count;
    this.#core.deviceDecline(batch.kind.record, batch.taskAt(0), scope);
    this.#device.statistics.returnedTasks++;
    return 1;
  }

  #send(batch: Batch): void {
    if (batch.count === 0) return batch.free();
    const { statistics } = this.#device;
    this.#device.dispatch(batch.encode(), batch.ticket);
    statistics.mostInFlight = Math.max(statistics.mostInFlight, this.#inFlight.push(batch));
    this.#awaitOldest();
  }

  #finish(): boolean {
    if (!this.#inFlight[0]?.ticket.isDone) return false;
    const batch = this.#inFlight.shift() as Batch;
    const { kind, scope, count } = batch;
    const { statistics } = this.#device;
    // Before the program's code runs: if that waits, the scheduler must not see this batch again.
    this.#awaitOldest();
    if (this.#device.conclude(batch.ticket)) {
      statistics.tasks += count;
      this.#asTasksOf(scope, count, () => this.#deliver(batch));
    } else {
      statistics.returnedTasks += count;
      this.#core.deviceReturn(kind.record, batch.taskAt(0), count, scope, false);
    }
    batch.free();
    return true;
  }

  /** `body` ends this many of the scope's tasks. */
  #asTasksOf(scope: number, tasks: number, body: () => void): void {
    this.#core.deviceEnter(this.#scheduler, scope);
    this.#pool.asTask(body);
    this.#core.deviceLeave(this.#scheduler, scope, tasks);
  }

  #deliver(batch: Batch): void {
    const { kind, count, spawnedCount } = batch;
    const { spawn, deliver } = kind;
    batch.complete();
    if (spawn) for (let i = 0; i < spawnedCount; i++) spawn(batch.spawnedAt(i));
    else this.#core.spawnPacked(kind.record, batch.spawnedAt(0), spawnedCount);
    if (deliver) for (let i = 0; i < count; i++) deliver(batch.taskAt(i), batch.resultAt(i));
  }
}
