// A PE from the inside: its place in the memory, and its instances of Wasm modules.

import { type Fault, SCRATCH_OFFSET, type Stat } from '../../assembly/abi.js';
import { PgasError, show } from '../errors.js';
import { Registry } from '../shmem/registry.js';
import type { Transport } from '../transport/transport.js';
import type { Callbacks, Core } from './core.js';
import { environment } from './environment.js';
import { faultError } from './faults.js';
import { buildFor, claimData } from './manifest.js';
import { type Plan, segmentOf } from './plan.js';

export interface PeSetup {
  rank: number;
  plan: Plan;
  memory: WebAssembly.Memory;
  core: WebAssembly.Module;
  /** Whether every PE can have a core to itself. */
  dedicated: boolean;
}

// Looks before sleeping. A PE with its own core outlasts another's waking up; one without gets out
// of the way.
const DEDICATED_SPINS = 1 << 16;
const CROWDED_SPINS = 1 << 5;

export class Pe {
  readonly rank: number;
  readonly plan: Plan;
  readonly buffer: ArrayBufferLike;
  readonly segment: number;
  /** SCRATCH_BYTES that only this PE uses, and only within one call. */
  readonly scratch: number;
  readonly core: Core;
  readonly registry = new Registry(this);
  /** The core calls these. The shim sets one before the call that needs it. */
  readonly callbacks: Callbacks = { probe: () => 0, runTasks() {}, runRange() {} };
  /** Ends the job. Whatever runs the PE sets it. */
  globalExit!: (status: number) => never;
  /** Fails the job, in a way that the program cannot catch. Set likewise. */
  failJob!: (error: unknown) => never;
  /** Milliseconds on the job's clock. Every measurement reads this one. */
  readonly now = (): number => performance.now();
  /** Hears how the task pools of later instances spend their time. */
  onSpan: ((stat: Stat, start: number, end: number) => void) | undefined;
  readonly #setup: PeSetup;

  constructor(setup: PeSetup) {
    this.#setup = setup;
    this.rank = setup.rank;
    this.plan = setup.plan;
    this.buffer = setup.memory.buffer;
    this.segment = segmentOf(setup.plan, setup.rank);
    this.scratch = this.segment + SCRATCH_OFFSET;
    this.core = this.instantiate<Core>(setup.core);
    this.core.startPe();
  }

  /** Instantiates a user's module, if it fits this job. */
  load(module: WebAssembly.Module, imports: WebAssembly.Imports): WebAssembly.Exports {
    const build = buildFor(this.#setup.core, module);
    claimData(this.buffer, build);
    return this.instantiate(build, this.core, imports);
  }

  /** All state that instances share is in the segment, so a PE can have any number of them. */
  instantiate<Exports>(
    module: WebAssembly.Module,
    transport: Transport = this.core,
    extra: WebAssembly.Imports = {},
  ): Exports {
    const { memory, plan, dedicated } = this.#setup;
    const imports = {
      ...extra,
      env: { ...extra.env, ...environment(memory) },
      transport: { ...transport },
      shim: {
        probe: (index) => this.callbacks.probe(index),
        runTasks: (taskClass, task) => this.callbacks.runTasks(taskClass, task),
        runRange: (from, to) => this.callbacks.runRange(from, to),
      } satisfies Callbacks,
      pgas: {
        myPe: this.rank,
        nPes: plan.pes,
        pesPerNode: plan.pes,
        segment: this.segment,
        segmentBytes: plan.segmentBytes,
        spins: dedicated ? DEDICATED_SPINS : CROWDED_SPINS,
        now: this.now,
        tracing: Number(this.onSpan !== undefined),
        span: this.onSpan ?? (() => {}),
        fail: (fault: Fault, detail: number) => {
          throw faultError(this, fault, detail);
        },
      },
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
