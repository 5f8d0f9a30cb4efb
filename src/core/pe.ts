// A PE from the inside: its place in the memory, and its instances of Wasm modules.

import { SCRATCH_OFFSET } from '../../assembly/abi.js';
import { PgasError, show } from '../errors.js';
import type { Callbacks, Core } from './exports.js';
import { type Host, jobImports, type Place } from './imports.js';
import { type Build, buildFor, claimData, type Manifest, manifestOf } from './manifest.js';
import { MemoryViews } from './memory-views.js';
import { type Plan, segmentOf } from './plan.js';
import { Registry } from './registry.js';
import { Recorder } from './trace.js';
import type { Link, NonBlockingTransport, Transport } from './transport.js';
import { warn } from './warnings.js';
import type { WasmExports, WasmImports, WasmMemory, WasmModule } from './wasm-types.js';

export interface PeSetup extends Place {
  core: WasmModule;
}

/** Compiles the kernel at `path`, with its static data at `memoryBase`. */
export type CompileSource = (
  path: string,
  target: Build,
  memoryBase: number,
  warn: (message: string) => void,
) => Promise<Uint8Array<ArrayBuffer>>;

/** Compiles a module with 256-bit vectors. */
export type Fuse = (bytes: Uint8Array) => Promise<WasmModule>;

export class Pe implements Host {
  readonly rank: number;
  readonly plan: Plan;
  /** It has the segments, but perhaps not all of the arena. */
  readonly buffer: ArrayBufferLike;
  /** They start at this PE's segment, and reach into the arena. */
  readonly views: MemoryViews;
  readonly segment: number;
  /** SCRATCH_BYTES that only this PE uses, and only within one call. */
  readonly scratch: number;
  readonly core: Core;
  readonly registry: Registry;
  readonly createContext: Link['createContext'];
  readonly privateTransfers: Link['privateTransfers'];
  /** The core calls these. The shim sets one before the call that needs it. */
  readonly callbacks: Callbacks = {
    probe: () => 0,
    runTasks() {},
    encodeArguments: () => 0,
    releaseArguments() {},
    dropArguments() {},
    dropResult() {},
    callFunction: () => false,
    runRoot: () => 0n,
    chooseVictim: (_, proposed) => proposed,
    isWorthMoving: () => true,
    advanceDevice: () => false,
  };
  /** These run after `main` has returned. */
  readonly onReturn: (() => void)[] = [];
  /** Ends the job. Whatever runs the PE sets it. */
  globalExit!: (status: number) => never;
  /** Fails the job, in a way that the program cannot catch. Whatever runs the PE sets it. */
  failJob!: (error: unknown) => never;
  /** Only a PE that serves calls has it. It gives undefined between calls. */
  runningCall:
    (() => { signal: AbortSignal; sendProgress(value: unknown): void } | undefined) | undefined;
  /** Undefined where there can be no compiler, as in a browser. */
  compileSource: CompileSource | undefined;
  /** Undefined unless kernels get 256-bit vectors. */
  fuse: Fuse | undefined;
  readonly pesPerNode: number;
  readonly now: Host['now'];
  /** Present if the PE is traced. */
  recorder: Recorder | undefined;
  onRun: Host['onRun'];
  /** Sees each of a user's modules first, and may refuse it. */
  onLoad: ((module: WasmModule) => void) | undefined;
  /** In a comparison: the contender's options. See tasks/imposed.ts. */
  imposed: { mergeInKernel(values: Int32Array, chosen: number): void } | undefined;
  readonly #setup: PeSetup;
  readonly #link: Link | undefined;

  constructor(setup: PeSetup, link?: Link, isTraced = false) {
    this.#setup = setup;
    this.#link = link;
    this.rank = setup.rank;
    this.plan = setup.plan;
    this.segment = segmentOf(setup.plan, setup.rank);
    this.views = new MemoryViews(setup.memory, this.segment);
    this.buffer = this.views.buffer;
    this.scratch = this.segment + SCRATCH_OFFSET;
    this.registry = new Registry(this, this.views, (address) => this.core.isLocal(address) !== 0);
    this.createContext = link?.createContext;
    this.privateTransfers = link?.privateTransfers;
    this.pesPerNode = link?.pesPerNode ?? setup.plan.pes;
    this.now = link?.now ?? (() => performance.now());
    if (isTraced) this.trace();
    this.core = this.instantiate<Core>(setup.core);
    this.core.startPe();
  }

  /** Records the spans of the instances that are made from now on. */
  trace(): Recorder {
    const origin = this.isSimulated ? 0 : performance.timeOrigin;
    return (this.recorder = new Recorder(this.plan.pes, this.#link?.peek ?? this.now, origin));
  }

  /** Collective, before a traced PE has any spans. Only processes can differ in their clocks. */
  alignTrace(): void {
    if (this.plan.localPes < this.plan.pes) this.recorder?.meet(this.core.barrierAll);
  }

  get memory(): WasmMemory {
    return this.#setup.memory;
  }

  get isSimulated(): boolean {
    return this.#link?.isSimulated === true;
  }

  /** The version of the package. */
  get release(): string {
    return manifestOf(this.#setup.core).version ?? '';
  }

  warn(message: string): void {
    warn(this.rank, message);
  }

  get manifest(): Manifest {
    return manifestOf(this.#setup.core);
  }

  /** Completes what this PE has given its transport. Undefined on threads, where nothing is in flight. */
  get completeIssued(): (() => void) | undefined {
    const transport = this.#link?.transport;
    return transport && (() => transport.quiet());
  }

  /** Undefined if the core reaches `target` by itself: the non-blocking calls then block. */
  nonBlockingTo(target: number): NonBlockingTransport | undefined {
    const link = this.#link;
    if (!link?.direct) return link?.nonBlocking;
    const { localPes } = this.plan;
    return target - (target % localPes) === this.rank - (this.rank % localPes)
      ? undefined
      : link.nonBlocking;
  }

  /** Instantiates a user's module, if it fits this job. */
  load(module: WasmModule, imports: WasmImports): WasmExports {
    const build = buildFor(this.#setup.core, module);
    this.onLoad?.(build);
    claimData(this.buffer, build);
    return this.instantiate(build, undefined, imports);
  }

  /** All state that instances share is in the segment, so a PE can have any number of them. */
  instantiate<Exports>(
    module: WasmModule,
    transport?: Transport,
    extra: WasmImports = {},
  ): Exports {
    const { pesPerNode, now, recorder, views } = this;
    // A transport that the caller gives, to count operations say, must see them all, so the module
    // may not reach other PEs directly.
    const direct = !transport && this.#link?.direct;
    const seed = this.#link?.seed;
    const pollNs = this.#link?.pollNs;
    const onRun = (): void => this.onRun?.();
    // The core's pools are JavaScript's, which have merged their options already.
    const imposeOptions =
      module === this.#setup.core
        ? undefined
        : (values: number, count: number, chosen: number): void =>
            this.imposed?.mergeInKernel(new Int32Array(this.buffer, values >>> 0, count), chosen);
    const job = jobImports(this.#setup, {
      imposeOptions,
      onRun,
      pesPerNode,
      domains: this.#link?.domains,
      now,
      recorder,
      direct,
      seed,
      pollNs,
      views,
    });
    const imports = {
      ...extra,
      ...job,
      env: { ...extra.env, ...job.env },
      transport: { ...(transport ?? this.#link?.transport ?? this.core) },
      shim: {
        probe: (index) => this.callbacks.probe(index),
        runTasks: (taskClass, task) => this.callbacks.runTasks(taskClass, task),
        encodeArguments: (id, data, dest, mayStay) =>
          this.callbacks.encodeArguments(id, data, dest, mayStay),
        releaseArguments: (id, data) => this.callbacks.releaseArguments(id, data),
        dropArguments: (id, data) => this.callbacks.dropArguments(id, data),
        dropResult: (id, data) => this.callbacks.dropResult(id, data),
        callFunction: (taskClass, data) => this.callbacks.callFunction(taskClass, data),
        runRoot: () => this.callbacks.runRoot(),
        chooseVictim: (attempt, proposed) => this.callbacks.chooseVictim(attempt, proposed),
        isWorthMoving: (task) => this.callbacks.isWorthMoving(task),
        advanceDevice: (scheduler) => this.callbacks.advanceDevice(scheduler),
      } satisfies Callbacks,
    };
    return new WebAssembly.Instance(module, imports).exports as Exports;
  }
}

/** Registered, because a bundler may give the program its own copy of this module. */
export const PE: unique symbol = Symbol.for('wasm-pgas.pe');

/** The PE behind the `shmem` that a program was given. */
export function peOf(shmem: unknown): Pe {
  const pe = (shmem as { [PE]?: Pe } | null | undefined)?.[PE];
  if (pe) return pe;
  throw new PgasError('BAD_ARGUMENT', `expected the shmem that main was given, not ${show(shmem)}`);
}
