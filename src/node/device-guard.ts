// Keeps a PE that may host a GPU from being ended while its device has work. See core/devices.ts.

import { STOP_FLAG } from '../../assembly/abi.js';
import { DEVICE_REQUESTS, drainDevices } from '../core/devices.js';
import { setTimeout } from '../core/host.js';

const guarded = new Set<ArrayBufferLike>();

/** For a caller that exits in the middle of a job. */
function drainAll(): void {
  for (const memory of guarded) {
    Atomics.store(new Int32Array(memory, STOP_FLAG, 1), 0, 1);
    drainDevices(memory);
  }
}

export class DeviceGuard {
  readonly #memory: ArrayBufferLike;

  constructor(memory: ArrayBufferLike) {
    this.#memory = memory;
    if (guarded.size === 0) process.on('exit', drainAll);
    guarded.add(memory);
  }

  /** Once the stop flag is set. Without a device at work, it calls back at once. */
  whenDrained(callback: () => void): void {
    if (Atomics.load(new Int32Array(this.#memory, DEVICE_REQUESTS, 1), 0) === 0) callback();
    else setTimeout(() => this.whenDrained(callback), 1);
  }

  /** The PE's thread has ended. */
  release(): void {
    guarded.delete(this.#memory);
    if (guarded.size === 0) process.off('exit', drainAll);
  }
}
