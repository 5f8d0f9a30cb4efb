// The functions of native/mpi.c.

import { constants } from 'node:os';
import type { Amo } from '../../../assembly/abi.js';

export interface Addon {
  init(): [rank: number, size: number];
  open(memory: Uint8Array): void;
  /** Complete on return, unless it is small. */
  put(local: number, remote: number, bytes: number, process: number): void;
  get(local: number, remote: number, bytes: number, process: number, caller: number): void;
  atomic(
    op: Amo,
    bytes: number,
    address: number,
    value: bigint,
    expected: bigint,
    process: number,
    caller: number,
  ): bigint;
  progress(): void;
  send(letter: Buffer, process: number): void;
  receive(): Buffer | undefined;
  close(): void;
  finalize(): void;
  abort(status: number): void;
}

/**
 * Atomics, and puts and gets of up to this size, are requests. A process serves another's in the
 * order that they were sent.
 */
export const SMALL_BYTES = 192;

/** As the `caller` of an atomic: do not wait for it. Other callers are distinct for each thread. */
export const NOBODY = -1;

/** All threads of a process share the addon's state. */
export function loadAddon(path: string): Addon {
  const module = { exports: {} };
  // Global, because MPI's plug-ins look for its symbols.
  process.dlopen(module, path, constants.dlopen.RTLD_NOW | constants.dlopen.RTLD_GLOBAL);
  return module.exports as Addon;
}
