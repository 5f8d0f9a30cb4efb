// The thread that owns a device. WebGPU's promises settle only on a live event loop, which a PE does
// not have while it runs tasks. Requests overlap: each runs until it has to wait for the device.

import { DEVICE_REQUESTS } from '../core/devices.js';
import { encode } from '../core/values/encode.js';
import { MemoryViews } from '../core/memory-views.js';
import { ValueMemory } from '../core/values/memory.js';
import { messageOf } from '../errors.js';
import { Buffers, CUT_SHORT, STORAGE, type TileBuffers } from './buffers.js';
import {
  type Compile,
  type CompileError,
  Control,
  CONTROL_WORDS,
  type Dispatch,
  type Opened,
  Outcome,
  Report,
  type Request,
} from './requests.js';

/** Resolves to an adapter, or rejects with the remedy. */
export type FindAdapter = () => Promise<GPUAdapter>;

const COMPUTE_STAGE = 4;
const BINDINGS = ['read-only-storage', 'storage', 'storage', 'read-only-storage'] as const;
const SOFTWARE = /swiftshader|llvmpipe|lavapipe|software|basic render/i;
const MOST_MESSAGE_CHARACTERS = 300;
/** Validation comes last, because an object that failed for another reason is invalid from then on. */
const ERROR_FILTERS = ['out-of-memory', 'internal', 'validation'] as const;

/** WebGPU has refused a call. The device itself may still work. */
class Refusal extends Error {}

/** Returns the handler of the thread's messages. */
export function serveDevice(findAdapter: FindAdapter): (request: Request) => void {
  let memory: ArrayBufferLike;
  let device: Device;

  async function answer(request: Request): Promise<unknown> {
    switch (request.type) {
      case 'open':
        memory = request.memory.buffer;
        device = await Device.open(await findAdapter(), new MemoryViews(request.memory));
        return device.opened;
      case 'compile':
        return device.compile(request, reportAt(request.report));
      case 'dispatch':
        return device.dispatch(request, reportAt(request.report));
      case 'dropTiles':
        return device.dropTiles();
      case 'destroy':
        return device.destroy();
    }
  }

  const reportAt = (address: number): Int32Array =>
    new Int32Array(memory, address, (memory.byteLength - address) / 4);

  function conclude(address: number, outcome: Outcome, value: unknown): void {
    const report = reportAt(address);
    const room = 4 * (Report.Control - Report.Answer);
    new ValueMemory(memory).write(encode(value), address + 4 * Report.Answer, room);
    report[Report.Outcome] = outcome;
    for (const counter of [report, reportAt(DEVICE_REQUESTS)]) {
      Atomics.sub(counter, 0, 1);
      Atomics.notify(counter, 0);
    }
  }

  return (request) =>
    void answer(request).then(
      (value) => conclude(request.report, Outcome.Done, value),
      (error: unknown) => conclude(request.report, Outcome.Failed, brief(messageOf(error))),
    );
}

/** Short enough for a report, even if every character needs an escape. */
const brief = (message: string): string => message.trim().slice(0, MOST_MESSAGE_CHARACTERS);

class Device {
  readonly opened: Opened;
  readonly #device: GPUDevice;
  readonly #memory: MemoryViews;
  readonly #layout: GPUBindGroupLayout;
  readonly #kernels: { pipeline: GPUComputePipeline; constants: GPUBuffer }[] = [];
  /** Sets of buffers that no batch is using. A batch that finds none makes a new one. */
  readonly #idle: Buffers[] = [];
  readonly #tiles: TileBuffers = new Map();
  /** The latest batch with tiles. It succeeds only if all those before it have. */
  #latestWithTiles: Promise<void> | undefined;
  #whyLost: string | undefined;

  static async open(adapter: GPUAdapter, memory: MemoryViews): Promise<Device> {
    const { maxBufferSize, maxStorageBufferBindingSize } = adapter.limits;
    const requiredLimits = { maxBufferSize, maxStorageBufferBindingSize };
    const device = await adapter.requestDevice({ requiredLimits });
    const { vendor, architecture, description, isFallbackAdapter } = adapter.info;
    const name = brief(description || `${vendor} ${architecture}`) || 'unnamed';
    return new Device(device, memory, {
      name,
      software: isFallbackAdapter || SOFTWARE.test(`${name} ${architecture}`),
      // Half, because one staging buffer holds both the data and the input.
      mostBytes: Math.min(maxBufferSize / 2, maxStorageBufferBindingSize, 2 ** 31),
    });
  }

  constructor(device: GPUDevice, memory: MemoryViews, opened: Opened) {
    this.opened = opened;
    this.#device = device;
    this.#memory = memory;
    this.#layout = device.createBindGroupLayout({
      entries: BINDINGS.map((type, binding) => ({
        binding,
        visibility: COMPUTE_STAGE,
        buffer: { type },
      })),
    });
    void device.lost.then(({ message }) => (this.#whyLost = message));
  }

  dropTiles(): void {
    for (const buffer of this.#tiles.values()) buffer.destroy();
    this.#tiles.clear();
  }

  destroy(): void {
    this.#device.destroy();
  }

  /** Resolves to what is wrong with the kernel, if anything is. Rejects only if the device is lost. */
  async compile(request: Compile, report: Int32Array): Promise<CompileError | undefined> {
    try {
      return await this.#compile(request, report);
    } catch (error) {
      if (!(error instanceof Refusal) || this.#whyLost !== undefined) throw error;
      return { message: brief(error.message), line: 0, column: 0 };
    }
  }

  async #compile(
    { kernel, wgsl, constants }: Compile,
    report: Int32Array,
  ): Promise<CompileError | undefined> {
    const device = this.#device;
    let module!: GPUShaderModule;
    // An error in the WGSL is also a refusal, but only the module's own message has its line.
    const [created] = await Promise.allSettled([
      this.#checked(() => (module = device.createShaderModule({ code: wgsl }))),
    ]);
    const error = (await module.getCompilationInfo()).messages.find(({ type }) => type === 'error');
    if (error) return { message: brief(error.message), line: error.lineNum, column: error.linePos };
    if (created.status === 'rejected') throw created.reason;

    const layout = device.createPipelineLayout({ bindGroupLayouts: [this.#layout] });
    const pipeline = await device
      .createComputePipelineAsync({ layout, compute: { module } })
      .catch((error: GPUPipelineError) => {
        throw error.reason ? new Refusal(error.message) : error;
      });
    await this.#checked(() => {
      const size = Math.max(constants.byteLength, 4);
      const buffer = device.createBuffer({ size, usage: STORAGE });
      device.queue.writeBuffer(buffer, 0, constants);
      this.#kernels[kernel] = { pipeline, constants: buffer };
    });

    // A driver may put off compiling until the first dispatch, so make one now. It runs no task,
    // because new buffers hold zeros.
    const nothing = {
      input: [],
      reads: [],
      updates: [],
      overwrites: [],
      controlWords: CONTROL_WORDS,
    };
    const batch: Dispatch = { type: 'dispatch', kernel, workgroups: [1, 1], ...nothing };
    await this.#run(batch, report, new Buffers(device, this.#memory, this.#tiles));
  }

  /** Unless it succeeds, it leaves the data in the job's memory as it was. */
  async dispatch(batch: Dispatch, report: Int32Array): Promise<void> {
    const buffers = this.#idle.pop() ?? new Buffers(this.#device, this.#memory, this.#tiles);
    const run = this.#run(batch, report, buffers);
    if (batch.tiles) this.#latestWithTiles = run;
    await run;
    this.#idle.push(buffers);
  }

  async #run(batch: Dispatch, report: Int32Array, buffers: Buffers): Promise<void> {
    const { spawned, until, workgroups, tiles } = batch;
    const earlier = tiles && this.#latestWithTiles;
    let passes = until?.passes ?? 1;
    let fetched = spawned?.expected ?? 0;
    for (let isFirst = true; ; isFirst = false) {
      await this.#roundTrip(buffers, (encoder) => {
        if (isFirst) report[Report.WordsUp] = buffers.upload(encoder, batch, report);
        this.#encodePasses(encoder, batch, buffers, passes);
        if (isFirst && tiles) buffers.keepTiles(encoder, tiles);
        report[Report.WordsDown] += buffers.download(encoder, fetched);
      });
      // If an earlier batch was cut short, this one may have loaded tiles that were never stored.
      await earlier;
      report[Report.RoundTrips]++;
      report[Report.Dispatches] += passes;

      // A watchdog may kill a kernel and report success. This check also bounds a loop's passes:
      // a pass whose workgroups all finish runs at least one of the chunks that are left.
      const control = buffers.readControl();
      const started = Math.imul(report[Report.Dispatches], workgroups[0] * workgroups[1]) >>> 0;
      if (control[Control.Finished] !== started) throw new Error(CUT_SHORT);

      const count = control[Control.Count];
      const wanted = until ? 0 : Math.min(count, spawned?.capacity ?? 0);
      if (until && count < until.count) passes *= 2;
      else if (wanted > fetched) [passes, fetched] = [0, wanted];
      else return buffers.copyOut(wanted);
    }
  }

  #encodePasses(
    encoder: GPUCommandEncoder,
    batch: Dispatch,
    buffers: Buffers,
    passes: number,
  ): void {
    const { pipeline, constants } = this.#kernels[batch.kernel];
    const entries = [...buffers.bound, constants].map((buffer, binding) => ({
      binding,
      resource: { buffer },
    }));
    const pass = encoder.beginComputePass();
    pass.setPipeline(pipeline);
    pass.setBindGroup(0, this.#device.createBindGroup({ layout: this.#layout, entries }));
    for (let left = passes; left > 0; left--) pass.dispatchWorkgroups(...batch.workgroups);
    pass.end();
  }

  #roundTrip(buffers: Buffers, encode: (encoder: GPUCommandEncoder) => void): Promise<void> {
    return this.#checked(() => {
      const encoder = this.#device.createCommandEncoder();
      encode(encoder);
      this.#device.queue.submit([encoder.finish()]);
      return buffers.map();
    });
  }

  /**
   * WebGPU's calls do not throw their errors. This rejects with a `Refusal` if a call that `work`
   * makes before its first `await` has one.
   */
  async #checked(work: () => unknown): Promise<void> {
    const device = this.#device;
    for (const filter of ERROR_FILTERS) device.pushErrorScope(filter);
    // All are awaited, since Dawn aborts a thread that ends while a promise of its own is pending.
    const [outcome, ...scopes] = await Promise.allSettled([
      new Promise((resolve) => resolve(work())),
      ...ERROR_FILTERS.map(() => device.popErrorScope()),
    ]);
    for (const scope of scopes.reverse())
      if (scope.status === 'fulfilled' && scope.value) throw new Refusal(scope.value.message);
    if (outcome.status === 'rejected') throw new Error(this.#whyLost ?? messageOf(outcome.reason));
  }
}
