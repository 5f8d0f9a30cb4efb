// The life of a PE in its worker: set up, load the program, wait for the others, run, report.

import { type CompileSource, Pe } from '../core/pe.js';
import type { Registry } from '../core/registry.js';
import { PgasError } from '../errors.js';
import { Shmem } from '../shmem/shmem.js';
import { describeFailure } from './failure.js';
import type { FromPe, Setup, ToPe } from './messages.js';
import type { Platform } from './platform.js';

export type Main = (shmem: Shmem, args: never) => unknown;

/** The worker's end of its channel to the launcher. */
export interface Launcher {
  receive(): Promise<ToPe>;
  send(message: FromPe): void;
}

export async function runPe(
  launcher: Launcher,
  loadMain: () => Promise<Main>,
  transportOf: Platform['transportOf'],
  compileSource?: CompileSource,
): Promise<void> {
  try {
    const { transport, linkData, args, ...setup } = (await launcher.receive()) as Setup;
    const main = await loadMain();
    const link = await transportOf(transport).connect?.(setup, linkData);
    const pe = new Pe(setup, link);
    pe.compileSource = compileSource;
    pe.globalExit = (status) => {
      launcher.send({ type: 'globalExit', status });
      return sleepUntilTerminated();
    };
    pe.failJob = (error) => {
      launcher.send({ type: 'failed', failure: describeFailure(error) });
      return sleepUntilTerminated();
    };
    launcher.send({ type: 'ready' });
    await launcher.receive();
    link?.begin?.();

    const value = await main(new Shmem(pe), args as never);
    pe.core.quiet();
    for (const callback of pe.onReturn) callback();
    launcher.send({ type: 'returned', value: detach(value, pe.registry) });
    link?.end?.();
  } catch (error) {
    launcher.send({ type: 'failed', failure: describeFailure(error) });
  }
}

export function mainOf(module: unknown, name: string): Main {
  const { default: main } = module as { default?: unknown };
  if (typeof main === 'function') return main as Main;
  throw new PgasError(
    'BAD_PROGRAM',
    `${name} has no function as its default export. Write: export default function main(shmem, args) { ... }`,
  );
}

/** Not an exception, which the program could catch. */
function sleepUntilTerminated(): never {
  const word = new Int32Array(new SharedArrayBuffer(4));
  for (;;) Atomics.wait(word, 0, 0);
}

/** Replaces symmetric arrays in a result by copies. Each would keep the job's whole memory alive. */
function detach(value: unknown, registry: Registry, seen = new Map<unknown, unknown>()): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (seen.has(value)) return seen.get(value);
  if (ArrayBuffer.isView(value)) {
    return registry.inMemory(value) && 'slice' in value ? (value as Uint8Array).slice() : value;
  }
  if (!Array.isArray(value) && Object.getPrototypeOf(value) !== Object.prototype) return value;
  const copy = (Array.isArray(value) ? value.slice() : { ...value }) as Record<string, unknown>;
  seen.set(value, copy);
  for (const key of Object.keys(copy)) copy[key] = detach(copy[key], registry, seen);
  return copy;
}
