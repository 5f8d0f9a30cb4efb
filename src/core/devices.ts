// All that a job knows of GPUs. Under Node, ending a thread that has work on one aborts the process.
// So a host counts each request to its device, and only then reads the stop flag. Whoever ends the
// host sets that flag, and only then waits for the count to be zero.

import { STOP_FLAG } from '../../assembly/abi.js';
import type { Plan } from './plan.js';

/** The address of that count. */
export const DEVICE_REQUESTS = STOP_FLAG + 4;

/** The first PE of each process hosts its device. */
export function hostOf({ localPes }: Plan, rank: number): number {
  return rank - (rank % localPes);
}

/** Blocks until every request has been answered. */
export function drainDevices(memory: ArrayBufferLike): void {
  const count = new Int32Array(memory, DEVICE_REQUESTS, 1);
  for (let left; (left = Atomics.load(count, 0)) > 0;) Atomics.wait(count, 0, left);
}
