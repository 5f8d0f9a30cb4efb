// The functions of native/mpi.c.

import { constants } from 'node:os';
import type { Amo } from '../../../assembly/abi.js';

export interface Addon {
  init(): [rank: number, size: number];
  /** False, with nothing opened, unless every process's window has the unified memory model. */
  open(memory: Uint8Array): boolean;
  /** Complete on return, unless it is small and its caller is `NOBODY`. */
  put(local: number, remote: number, bytes: number, process: number, caller: number): void;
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
  send(message: Buffer, process: number): void;
  receive(): Buffer | undefined;
  close(): void;
  finalize(): void;
  abort(status: number): void;
}

/**
 * Atomics, and puts and gets of up to this size, are requests. A process serves another's in the
 * order that they were sent.
 */
export const SMALL_BYTES = 16;

/** As the `caller` of a request: do not wait for it. Other callers are distinct for each thread. */
export const NOBODY = -1;

/** These three take their arguments from the thread's `Call` record. */
interface Native extends Omit<Addon, 'put' | 'get' | 'atomic'> {
  attach(call: Int32Array): void;
  put(): void;
  get(): void;
  atomic(): void;
}

/** All threads of a process share the addon's state. */
export function loadAddon(path: string): Addon {
  const module = { exports: {} };
  // Global, because MPI's plug-ins look for its symbols.
  process.dlopen(module, path, constants.dlopen.RTLD_NOW | constants.dlopen.RTLD_GLOBAL);
  const native = module.exports as Native;

  const call = new Int32Array(new ArrayBuffer(40));
  const operands = new BigInt64Array(call.buffer, 24);
  native.attach(call);

  function fill(local: number, remote: number, bytes: number, process: number, caller: number) {
    call[0] = local;
    call[1] = remote;
    call[2] = bytes;
    call[4] = process;
    call[5] = caller;
  }

  return {
    ...native,
    put(local, remote, bytes, process, caller) {
      fill(local, remote, bytes, process, caller);
      native.put();
    },
    get(local, remote, bytes, process, caller) {
      fill(local, remote, bytes, process, caller);
      native.get();
    },
    atomic(op, bytes, address, value, expected, process, caller) {
      fill(0, address, bytes, process, caller);
      call[3] = op;
      operands[0] = value;
      operands[1] = expected;
      native.atomic();
      return operands[0];
    },
  };
}
