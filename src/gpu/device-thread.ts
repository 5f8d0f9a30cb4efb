// The thread that owns a device. WebGPU's promises settle only on a live event loop, which a PE does
// not have while it runs tasks. Requests overlap: each runs until it has to wait for the device.

import { DEVICE_REQUESTS } from '../core/devices.js';
import { messageOf } from '../errors.js';
import { Buffers, STORAGE } from './buffers.js';
import {
  type Compile,
  type CompileError,
  Control,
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

/** Returns the handler of the thread's messages. */
export function serveDevice(findAdapter: FindAdapter): (request: Request) => void {
  let memory: ArrayBufferLike;
  let device: Device;

  async function answer(request: Request): Promise<unknown> {
    switch (request.type) {
      case 'open':
        memory = request.memory.buffer;
        device = await Device.open(await findAdapter(), memory);
        return device.opened;
      case 'compile':
        return device.compile(request, reportAt(request.report));
      case 'dispatch':
        return device.dispatch(request, reportAt(request.report));
      case 'destroy':
        return device.destroy();
    }
  }

  const reportAt = (address: number): Int32Array =>
    new Int32Array(memory, address, (memory.byteLength - address) / 4);

  function conclude(address: number, outcome: Outcome, value: unknown): void {
    const report = reportAt(address);
    const text = new TextEncoder().encode(JSON.stringify(value ?? null));
    new Uint8Array(memory, address + 4 * Report.Text).set(text);
    report[Report.TextBytes] = text.length;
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
  readonly #words: Uint32Array;
  readonly #layout: GPUBindGroupLayout;
  readonly #kernels: { pipeline: GPUComputePipeline; constants: GPUBuffer }[] = [];
  /** There come to be as many sets as there are batches in flight. */
  readonly #idle: Buffers[] = [];
  #whyLost: string | undefined;

  static async open(adapter: GPUAdapter, memory: ArrayBufferLike): Promise<Device> {
    const { maxBufferSize, maxStorageBufferBindingSize } = adapter.limits;
    const requiredLimits = { maxBufferSize, maxStorageBufferBindingSize };
    const device = await adapter.requestDevice({ requiredLimits });
    const { vendor, architecture, description, isFallbackAdapter } = adapter.info;
    const name = brief(description || `${vendor} ${architecture}`) || 'unnamed';
    return new Device(device, memory, {
      name,
      software: isFallbackAdapter || SOFTWARE.test(`${name} ${architecture}`),
      // A staging buffer holds the input too.
      mostBytes: Math.min(maxBufferSize / 2, maxStorageBufferBindingSize, 2 ** 31),
    });
  }

  constructor(device: GPUDevice, memory: ArrayBufferLike, opened: Opened) {
    this.opened = opened;
    this.#device = device;
    this.#words = new Uint32Array(memory);
    this.#layout = device.createBindGroupLayout({
      entries: BINDINGS.map((type, binding) => ({
        binding,
        visibility: COMPUTE_STAGE,
        buffer: { type },
      })),
    });
    void device.lost.then(({ message }) => (this.#whyLost = message));
  }

  destroy(): void {
    this.#device.destroy();
  }

  async compile(
    { kernel, wgsl, constants }: Compile,
    report: Int32Array,
  ): Promise<CompileError | undefined> {
    const device = this.#device;
    // Or the implementation would print the error as well.
    device.pushErrorScope('validation');
    const module = device.createShaderModule({ code: wgsl });
    await device.popErrorScope();
    const error = (await module.getCompilationInfo()).messages.find(({ type }) => type === 'error');
    if (error) return { message: brief(error.message), line: error.lineNum, column: error.linePos };

    const layout = device.createPipelineLayout({ bindGroupLayouts: [this.#layout] });
    let pipeline: GPUComputePipeline;
    try {
      pipeline = await device.createComputePipelineAsync({ layout, compute: { module } });
    } catch (error) {
      if ((error as GPUPipelineError).reason !== 'validation') throw error;
      return { message: brief(messageOf(error)), line: 0, column: 0 };
    }
    const size = Math.max(constants.byteLength, 4);
    const buffer = device.createBuffer({ size, usage: STORAGE });
    device.queue.writeBuffer(buffer, 0, constants);
    this.#kernels[kernel] = { pipeline, constants: buffer };

    // A driver may compile only for the first dispatch. Fresh buffers hold zeros, and so no task.
    const nothing = { input: [], reads: [], updates: [], overwrites: [], controlWords: 1 };
    const batch: Dispatch = { type: 'dispatch', kernel, workgroups: [1, 1], ...nothing };
    await this.#run(batch, report, new Buffers(device, this.#words));
  }

  /** Unless it succeeds, it leaves the data in the job's memory as it was. */
  async dispatch(batch: Dispatch, report: Int32Array): Promise<void> {
    const buffers = this.#idle.pop() ?? new Buffers(this.#device, this.#words);
    await this.#run(batch, report, buffers);
    this.#idle.push(buffers);
  }

  async #run(batch: Dispatch, report: Int32Array, buffers: Buffers): Promise<void> {
    const { spawned, until } = batch;
    let passes = until?.passes ?? 1;
    let fetched = spawned?.expected ?? 0;
    for (let isFirst = true; ; isFirst = false) {
      await this.#roundTrip(buffers, (encoder) => {
        if (isFirst) report[Report.WordsUp] = buffers.upload(encoder, batch, report);
        this.#encodePasses(encoder, batch, buffers, passes);
        report[Report.WordsDown] += buffers.download(encoder, fetched);
      });
      report[Report.RoundTrips]++;
      report[Report.Dispatches] += passes;

      const count = buffers.readControl()[Control.Count];
      const wanted = Math.min(count, spawned?.capacity ?? 0);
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

  /** After an error that nobody asks about, a buffer would quietly hold the last batch's results. */
  async #roundTrip(buffers: Buffers, encode: (encoder: GPUCommandEncoder) => void): Promise<void> {
    const device = this.#device;
    device.pushErrorScope('out-of-memory');
    device.pushErrorScope('validation');
    const submit = async (): Promise<void> => {
      const encoder = device.createCommandEncoder();
      encode(encoder);
      device.queue.submit([encoder.finish()]);
      await buffers.map();
    };
    // All are awaited, since Dawn aborts a thread that ends while a promise of its own is pending.
    const [work, ...scopes] = await Promise.allSettled([
      submit(),
      device.popErrorScope(),
      device.popErrorScope(),
    ]);
    for (const scope of scopes.reverse())
      if (scope.status === 'fulfilled' && scope.value) throw new Error(scope.value.message);
    if (work.status === 'rejected') throw new Error(this.#whyLost ?? messageOf(work.reason));
  }
}
