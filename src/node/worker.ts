// The entry of a PE's worker thread on Node.

import type { MessagePort } from 'node:worker_threads';
import { PgasError } from '../errors.js';
import type { ToPe } from '../job/messages.js';
import { type Main, mainOf, runPe } from '../job/run-pe.js';
import { transportOf } from '../transport/index.js';
import { fileURLToPath, threads } from './builtins.js';
import type { Output } from './output.js';

export interface WorkerData {
  /** The library's own channel to the launcher. */
  port: MessagePort;
  program: string;
  hooks: boolean;
  outputCounter: Int32Array;
}

const { port, program, hooks, outputCounter } = threads.workerData as WorkerData;

// A worker's own streams hold back each write until the last was acknowledged, which a PE that
// blocks or throws would never hear. A message needs no reply.
for (const stream of ['stdout', 'stderr'] as const) {
  process[stream].write = (data: string | Uint8Array, ...rest: unknown[]): boolean => {
    // Copied: a view would carry its whole buffer, and a shared one could change on the way.
    const chunk = typeof data === 'string' ? data : new Uint8Array(data);
    const serial = Atomics.add(outputCounter, 0, 1);
    port.postMessage({ type: 'output', serial, stream, chunk } satisfies Output);
    const callback = rest.at(-1);
    if (typeof callback === 'function') queueMicrotask(callback as () => void);
    return true;
  };
}

/** Node 20 has only `register`, which later versions deprecate. */
async function installHooks(): Promise<void> {
  const url = new URL('./typescript-hooks.js', import.meta.url).href;
  const { register, registerHooks } = process.getBuiltinModule('node:module') as {
    register?: (url: string) => void;
    registerHooks?: (hooks: unknown) => void;
  };
  if (registerHooks) registerHooks(await import(url));
  else register?.(url);
}

async function loadMain(): Promise<Main> {
  if (hooks) await installHooks();
  const name = program.startsWith('file:') ? fileURLToPath(program) : 'the program';
  const module: unknown = await import(program).catch((cause: unknown) => {
    // Node's syntax errors do not say which file they are about.
    if (!(cause instanceof Error) || cause.name !== 'SyntaxError') throw cause;
    const message = `${name}, or a module that it imports, has a syntax error: ${cause.message}`;
    throw new PgasError('BAD_PROGRAM', message, { cause });
  });
  return mainOf(module, name);
}

// Listening only while a message is due lets the worker exit if main can never finish.
await runPe(
  {
    receive: () => new Promise<ToPe>((resolve) => port.once('message', resolve)),
    send: (message) => port.postMessage(message),
  },
  loadMain,
  transportOf,
  async (...args) => (await import('./kernel-cache.js')).compileSource(...args),
);
