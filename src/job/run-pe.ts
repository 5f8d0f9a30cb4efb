// The life of a PE in its worker: set up, load the program, wait for the others, run, report.

import { Pe } from '../core/pe.js';
import { messageOf, PgasError } from '../errors.js';
import { Shmem } from '../shmem/shmem.js';
import { describeFailure } from './failure.js';
import { attach, type Measured, type Readings } from './instruments.js';
import type { Launcher, Setup } from './messages.js';
import { decode } from '../core/values/decode.js';
import { encode, Sharing } from '../core/values/encode.js';
import { forThread } from './transfer.js';
import type { Platform } from './platform.js';
import { Server } from './warm/server.js';
import { holdLock } from './warm/exits.js';

export type Main = (shmem: Shmem, args: never) => unknown;

export async function runPe(
  launcher: Launcher,
  loadMain: () => Promise<Main>,
  transportOf: Platform['transportOf'],
  compilers?: Pick<Pe, 'compileSource' | 'fuse'>,
): Promise<void> {
  try {
    const { transport, linkData, args, calls, instruments, ...setup } =
      (await launcher.receive()) as Setup;
    if (calls?.lock) await holdLock(calls.lock);
    const main = await loadMain();
    const link = await transportOf(transport).connect?.(setup, linkData);
    const pe = new Pe(setup, link, instruments?.trace);
    Object.assign(pe, compilers);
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

    const read = instruments && attach(pe, instruments);
    let value = await main(new Shmem(pe), decode(args) as never);
    if (calls) value = await new Server(pe, launcher, calls).serve(value);
    pe.core.quiet();
    for (const callback of pe.onReturn) callback();
    sendResult(launcher, pe, value, read?.());
    const last = (): void => {
      pe.core.quiet();
      link?.end?.();
    };
    launcher.windDown(last, (message) => pe.warn(message));
  } catch (error) {
    launcher.send({ type: 'failed', failure: describeFailure(error) });
  }
}

function sendResult(
  launcher: Launcher,
  { registry }: Pe,
  result: unknown,
  readings?: Readings,
): void {
  try {
    // A symmetric array would keep the job's whole memory alive.
    const value = encode(
      readings ? ({ value: result, readings } satisfies Measured) : result,
      forThread((view) => (registry.inMemory(view) ? Sharing.Copy : Sharing.Buffer)),
    );
    launcher.send({ type: 'returned', value }, value.transfer);
  } catch (cause) {
    // The path to the part at fault must start at the program's result, not at the `Measured`.
    const why = readings
      ? messageOf(cause).replace('at value.value', 'at value')
      : messageOf(cause);
    const hint = why.startsWith('function ')
      ? '. If it returns functions to call, run it with `start`'
      : '';
    throw new PgasError('PE_THREW', `its result cannot be sent: ${why}${hint}`, { cause });
  }
}

export function mainOf(module: unknown, name: string): Main {
  type Exports = { default?: unknown } | undefined;
  const exported = (module as Exports)?.default;
  // Code that was compiled to CommonJS has it one level down.
  const main = typeof exported === 'function' ? exported : (exported as Exports)?.default;
  if (typeof main === 'function') return main as Main;
  throw new PgasError(
    'BAD_PROGRAM',
    `${name} has no function as its default export. Write: export default function main(shmem, args) { ... }`,
  );
}

/** Not an exception, which the program could catch. */
export function sleepUntilTerminated(): never {
  const word = new Int32Array(new SharedArrayBuffer(4));
  for (;;) Atomics.wait(word, 0, 0);
}
