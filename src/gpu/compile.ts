// From a user's WGSL to a kernel on the device, or to an error that gives its line.

import { PgasError, show } from '../errors.js';
import type { Device } from './device.js';
import { ELEMENT_TYPES, type GpuKernel } from './signature.js';
import { prelude } from './wgsl.js';

export function checkKernel({ wgsl, constants = new Uint32Array() }: GpuKernel): void {
  if (typeof wgsl !== 'string')
    throw new PgasError('BAD_OPTION', `wgsl must be a string, not ${show(wgsl)}`);
  if (!ELEMENT_TYPES[show(constants)] || !ArrayBuffer.isView(constants)) {
    const wanted = Object.keys(ELEMENT_TYPES).join(', ');
    throw new PgasError('BAD_OPTION', `constants must be one of ${wanted}, not ${show(constants)}`);
  }
}

/** `entry` calls the user's `run`, which it expects to be declared as `expected`. */
export function compile(
  device: Device,
  kernel: GpuKernel,
  entry: string,
  expected: string,
): number {
  const { wgsl, constants = new Uint32Array() } = kernel;
  const source = `${wgsl}\n${prelude(ELEMENT_TYPES[show(constants)] as string)}${entry}`;
  const words = new Uint32Array(constants.buffer, constants.byteOffset, constants.length).slice();
  const outcome = device.compile(source, words);
  if (typeof outcome === 'number') return outcome;

  const { message, line, column } = outcome;
  if (line === 0)
    throw new PgasError('BAD_GPU_KERNEL', `the device refuses this kernel: ${message}`);
  const text = wgsl.split('\n').at(line - 1);
  throw new PgasError(
    'BAD_GPU_KERNEL',
    text !== undefined
      ? `WGSL line ${line}, column ${column}: ${message}\n  ${text.trim()}`
      : `WGSL: ${message}\n  It must close all its brackets, and define ${expected}`,
  );
}
