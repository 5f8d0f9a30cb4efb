// A device as its host sees it: a thread that takes requests, and reports on each.

import { Placement, STOP_FLAG } from '../../assembly/abi.js';
import { DEVICE_REQUESTS, drainDevices } from '../core/devices.js';
import type { Pe } from '../core/pe.js';
import { decode } from '../core/values/decode.js';
import { ValueMemory } from '../core/values/memory.js';
import { messageOf, PgasError } from '../errors.js';
import {
  type CompileError,
  CONTROL_WORDS,
  type Dispatch,
  type GpuAdapter,
  type Opened,
  Outcome,
  type Question,
  Report,
  type Request,
} from './requests.js';

export interface DeviceThread {
  postMessage(request: Request): void;
  terminate(): unknown;
}

/** Resolves once the thread listens. Its entry calls `serveDevice`. */
export type StartThread = (memory: ArrayBufferLike) => Promise<DeviceThread>;

/**
 * What a device has done since it was opened. Only its host has figures other than zero.
 *
 * @example
 * const { tasks, roundTrips }: GpuStatistics = gpu.statistics();
 */
export interface GpuStatistics {
  /** Tasks that it finished. */
  tasks: number;
  /** Tasks that it took, and left to the CPUs after all: they were too large, or it was lost. */
  returnedTasks: number;
  /** Batches of tasks, and loops. */
  batches: number;
  /** The most batches that were in flight at once. */
  mostInFlight: number;
  /** Waits for an answer from the device. */
  roundTrips: number;
  bytesUp: number;
  bytesDown: number;
}

export const noStatistics = (): GpuStatistics => ({
  ...{ tasks: 0, returnedTasks: 0, batches: 0, mostInFlight: 0 },
  ...{ roundTrips: 0, bytesUp: 0, bytesDown: 0 },
});

/** A local block that begins with the report on one request. */
export class Ticket {
  readonly address: number;
  readonly words: Int32Array;
  readonly #pe: Pe;

  /** The block has `words` more words from `Report.Control` on, which are not zeroed. */
  constructor(pe: Pe, words = 0) {
    this.#pe = pe;
    this.address = pe.core.localAllocate(4 * (Report.Control + words), false, Placement.Heap) >>> 0;
    this.words = new Int32Array(pe.buffer, this.address, Report.Control + words);
    this.words.fill(0, 0, Report.Answer)[Report.Counter] = 1;
  }

  get isDone(): boolean {
    return Atomics.load(this.words, Report.Counter) === 0;
  }

  get hasFailed(): boolean {
    return (this.words[Report.Outcome] as Outcome) === Outcome.Failed;
  }

  get answer(): unknown {
    return decode(new ValueMemory(this.#pe.buffer).read(this.address + 4 * Report.Answer));
  }

  wait(): void {
    while (!this.isDone) Atomics.wait(this.words, Report.Counter, 1);
  }

  free(): void {
    this.#pe.core.localRelease(this.address, this.#pe.rank);
  }
}

export class Device {
  readonly statistics = noStatistics();
  /** Why it takes no more work, if it does not. */
  whyGone: string | undefined;
  readonly #pe: Pe;
  readonly #thread: DeviceThread;
  readonly #opened: Opened;
  #kernels = 0;
  #isClosed = false;

  /** Throws NO_DEVICE, with the remedy. */
  static async open(pe: Pe, startThread: StartThread): Promise<Device> {
    const thread = await startThread(pe.buffer).catch((cause: unknown) => {
      throw new PgasError('NO_DEVICE', `a GPU's thread did not start: ${messageOf(cause)}`);
    });
    const ticket = new Ticket(pe);
    post(pe, thread, { type: 'open', memory: pe.memory }, ticket);
    // Do not block: a browser may need this thread's event loop to give the device's thread an adapter.
    while (!ticket.isDone) await new Promise((resolve) => setTimeout(resolve, 1));
    const { hasFailed, answer } = ticket;
    ticket.free();
    if (!hasFailed) return new Device(pe, thread, answer as Opened);
    thread.terminate();
    throw new PgasError('NO_DEVICE', answer as string);
  }

  constructor(pe: Pe, thread: DeviceThread, opened: Opened) {
    this.#pe = pe;
    this.#thread = thread;
    this.#opened = opened;
    pe.onReturn.push(() => this.close());
  }

  get adapter(): GpuAdapter {
    return { name: this.#opened.name, software: this.#opened.software };
  }

  get mostWords(): number {
    return Math.floor(this.#opened.mostBytes / 4);
  }

  /** Returns the kernel's number, or what is wrong with it. A lost or closed device accepts any. */
  compile(wgsl: string, constants: Uint32Array<ArrayBuffer>): number | CompileError {
    const kernel = this.#kernels++;
    if (this.whyGone !== undefined) return kernel;
    const ticket = new Ticket(this.#pe, CONTROL_WORDS);
    ticket.words.fill(0, Report.Control);
    post(this.#pe, this.#thread, { type: 'compile', kernel, wgsl, constants }, ticket);
    ticket.wait();
    const error = this.#succeeded(ticket) ? (ticket.answer as CompileError | undefined) : undefined;
    ticket.free();
    return error ?? kernel;
  }

  /** Once the ticket is done, `conclude` must follow. */
  dispatch(batch: Dispatch, ticket: Ticket): void {
    post(this.#pe, this.#thread, batch, ticket);
  }

  /** False if the batch has had no effect, because the device is lost. */
  conclude(ticket: Ticket): boolean {
    const { statistics } = this;
    statistics.batches++;
    statistics.roundTrips += ticket.words[Report.RoundTrips];
    statistics.bytesUp += 4 * ticket.words[Report.WordsUp];
    statistics.bytesDown += 4 * ticket.words[Report.WordsDown];
    return this.#succeeded(ticket);
  }

  dropTiles(): void {
    if (this.#isClosed) return;
    const ticket = new Ticket(this.#pe);
    post(this.#pe, this.#thread, { type: 'dropTiles' }, ticket);
    ticket.wait();
    ticket.free();
  }

  /** The batches in flight fail, as they would if the device were lost. */
  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.whyGone ??= 'it has been closed';
    const ticket = new Ticket(this.#pe);
    post(this.#pe, this.#thread, { type: 'destroy' }, ticket);
    drainDevices(this.#pe.buffer);
    ticket.free();
    this.#thread.terminate();
  }

  #succeeded(ticket: Ticket): boolean {
    if (ticket.hasFailed && this.whyGone === undefined) {
      this.whyGone = `it was lost: ${ticket.answer as string}`;
      this.#pe.warn(`the CPUs take over from the GPU, because ${this.whyGone}`);
    }
    return !ticket.hasFailed;
  }
}

/** Sends a request, unless the job has been stopped. core/devices.ts says why it is counted first. */
function post(pe: Pe, thread: DeviceThread, question: Question, ticket: Ticket): void {
  const words = new Int32Array(pe.buffer);
  Atomics.add(words, DEVICE_REQUESTS / 4, 1);
  if (Atomics.load(words, STOP_FLAG / 4) === 0)
    return thread.postMessage({ ...question, report: ticket.address });
  Atomics.sub(words, DEVICE_REQUESTS / 4, 1);
  Atomics.notify(words, DEVICE_REQUESTS / 4);
}
