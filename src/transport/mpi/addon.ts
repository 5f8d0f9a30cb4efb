// The functions of native/mpi.c.

import { constants } from 'node:os';

/** The fields of a thread's `call` record. */
export const enum Argument {
  /** The PE's local rank. With `Process`, it names an outbox. */
  Caller,
  Process,
  /** Whether any of the requests to send writes. */
  Writes,
  // These describe a transfer.
  Op,
  Local,
  Remote,
  Bytes,
  Blocks,
  Count,
}

export interface Addon {
  init(): [rank: number, size: number];
  /** False, with nothing opened, unless every process's window has the unified memory model. */
  open(memory: Uint8Array, stopFlag: number, localPes: number): boolean;
  /** Completes all that the PEs issued, once they are gone. */
  drain(): void;
  close(): void;
  send(message: Buffer, process: number): void;
  receive(): Buffer | undefined;
  finalize(): void;
  abort(status: number): void;
  progress(): void;

  /** The arguments of the functions below, indexed by `Argument`. */
  readonly call: Int32Array;
  /** Makes an outbox, and returns its memory. */
  outbox(): ArrayBuffer;
  /** Sends the requests that have not left yet. */
  post(): void;
  /** A `post` that asks for the reply which `complete` waits for. */
  ask(): void;
  /** Asks, unless it has, and waits for the reply. The outbox then holds only the results. */
  complete(): void;
  /** A put or get through the window. */
  transfer(): void;
  /** Completes the transfers that did not block. */
  flush(): void;
}

/** All threads of a process share the addon's state. */
export function loadAddon(path: string): Addon {
  const module = { exports: {} };
  // Global, because MPI's plug-ins look for its symbols.
  process.dlopen(module, path, constants.dlopen.RTLD_NOW | constants.dlopen.RTLD_GLOBAL);
  const native = module.exports as Omit<Addon, 'call'> & { attach(call: Int32Array): void };
  const call = new Int32Array(new ArrayBuffer(4 * Argument.Count));
  native.attach(call);
  return { ...native, call };
}
