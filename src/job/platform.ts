// What a job needs of its host, which is Node or a browser.

import type { Build } from '../core/manifest.js';
import type { AddressSpace } from '../core/plan.js';
import type { WasmModule } from '../core/wasm-types.js';
import type { TransportKind } from '../transport/kind.js';
import type { Failure } from './failure.js';
import type { FromPe, ToPe } from './messages.js';

/**
 * What `launch` runs: a module's URL or path, or in a browser a function that makes a Web Worker
 * from a module that calls `serve`. Bundlers need that last form.
 *
 * @example
 * const program: Program = () => new Worker(new URL('./app.js', import.meta.url), { type: 'module' });
 */
export type Program = URL | string | (() => { terminate(): unknown });

/** What Node's `Worker` takes under the same names. Browsers have none of them. */
export interface WorkerOptions {
  /** Limits for each PE's JavaScript engine. A PE that passes them fails with `PE_OUT_OF_MEMORY`. */
  resourceLimits?: {
    maxOldGenerationSizeMb?: number;
    maxYoungGenerationSizeMb?: number;
    codeRangeSizeMb?: number;
    stackSizeMb?: number;
  };
  /** Each PE's `process.env`, or `SHARE_ENV`. Default: a copy of the caller's. */
  env?: Record<string, string | undefined> | symbol;
  /** Node's flags for each PE. Default: the caller's. */
  execArgv?: string[];
}

export interface WorkerEvents {
  message(message: FromPe): void;
  /** The worker died, or met an error outside `main`. */
  failure(failure: Failure): void;
}

export interface PeWorker {
  send(message: ToPe, transfer?: object[]): void;
  /** Whether the worker keeps the process alive, as it does at first. */
  keepAlive?(keep: boolean): void;
  /** Unless `patient`, it may give up on a thread that the host cannot interrupt. */
  terminate(patient?: boolean): Promise<unknown>;
  /** Resolves once its thread has ended, if the host can tell. */
  exited?: Promise<unknown>;
}

export interface Platform {
  cores: number;
  addressSpace: AddressSpace;
  /** Throws if the host has no such transport. */
  transportOf(name: string | undefined): TransportKind;
  loadCore(build: Build): Promise<WasmModule>;
  /** Debuggers and profilers show the `name`. */
  spawn(name: string, events: WorkerEvents, options: WorkerOptions): PeWorker;
  /** Whether only the release of a worker's Web Locks tells that its thread has ended. */
  locksTellExit?: boolean;
  /** Calls back whenever the process has nothing left to do. Returns what cancels that. */
  beforeExit?(callback: () => void): () => void;
  /** The options name no transport, which may be a mistake. */
  onDefaultTransport?(): void;
  /** Gives the kernels of the PEs that it spawns 256-bit vectors, or warns that it cannot. */
  enableWideSimd?(): Promise<void>;
  /** Called once workers have gone: all of them, or one that is about to be replaced. */
  finish?(): void;
}
