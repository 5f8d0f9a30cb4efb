// The entry of a PE's worker thread on Node.

import type { MessagePort } from 'node:worker_threads';
import { PgasError } from '../errors.js';
import { distFile } from '../installed.js';
import { describeFailure } from '../job/failure.js';
import type { FromPe, Launcher, ToPe } from '../job/messages.js';
import { type Main, mainOf, runPe, sleepUntilTerminated } from '../job/run-pe.js';
import { transportOf } from '../transport/index.js';
import { ENTRIES, fileURLToPath, findsPackage, isTypeScript, threads } from './builtins.js';
import { fuseThrough, type FusingWanted } from './fusing.js';
import { Input, type InputWanted } from './input.js';
import { Lifetime } from './lifetime.js';
import { type Output, type OutputSetup, redirectOutput } from './output.js';

export interface WorkerData {
  /** The library's own channel to the launcher. */
  port: MessagePort;
  program: string;
  hooks: boolean;
  output: OutputSetup;
  /** Whether the launcher has standard input to give to PE 0. */
  hasInput: boolean;
  /** Whether kernels get 256-bit vectors. */
  fuses: boolean;
}

export type FromWorker =
  | FromPe
  | Output
  | InputWanted
  | FusingWanted
  /** In place of the worker's exit, if something open holds it. */
  | { type: 'held'; status: number };

const { port, program, hooks, output, hasInput, fuses } = threads.workerData as WorkerData;
let input: Input | undefined;
let stopReceiving: (() => void) | undefined;
const lifetime = new Lifetime(
  (error) => send({ type: 'failed', failure: describeFailure(error) }),
  () => input?.awaited ?? false,
);
const launcher: Launcher = {
  receive,
  stopReceiving: () => stopReceiving?.(),
  send,
  sent: 0,
  windDown: (last, warn) =>
    lifetime.windDown(last, (status) => send({ type: 'held', status }), warn),
};
redirectOutput(output, send);

function send(message: FromWorker, transfer?: object[]): void {
  launcher.sent++;
  if (message.type !== 'failed') return port.postMessage(message, transfer as MessagePort[]);
  // As in a script that fails, its `exit` listeners run, and then nothing more. None may hide the failure.
  const report = (): never => {
    port.postMessage(message);
    return sleepUntilTerminated();
  };
  process.exit = report;
  try {
    lifetime.runExitListeners(1);
  } finally {
    report();
  }
}

/** Listening only while a message is due lets the worker exit if main can never finish. */
async function receive(): Promise<ToPe> {
  const message = await new Promise<ToPe>((resolve, reject) => {
    function onMessage(message: ToPe): void {
      stopReceiving!();
      resolve(message);
    }
    stopReceiving = () => port.off('message', onMessage).off('messageerror', reject);
    port.on('messageerror', reject).on('message', onMessage);
  });
  if (hasInput && message.type === 'setup' && message.rank === 0) input = new Input(send);
  return message;
}

/** Node 20 has only `register`, which later versions deprecate. */
async function installHooks(): Promise<void> {
  const url = distFile('typescript-hooks.js').href;
  const { register, registerHooks } = process.getBuiltinModule('node:module') as {
    register?: (url: string) => void;
    registerHooks?: (hooks: unknown) => void;
  };
  if (registerHooks) registerHooks(await import(url));
  else register?.(url);
}

/** The hooks do not reach `require`, which must find this package too. */
function lendPackage(): void {
  const loader = process.getBuiltinModule('node:module') as unknown as {
    _resolveFilename: (request: string, ...rest: unknown[]) => string;
  };
  const resolve = loader._resolveFilename.bind(loader);
  loader._resolveFilename = (request, ...rest) => {
    const entry = ENTRIES.get(request);
    return entry ? fileURLToPath(distFile(entry)) : resolve(request, ...rest);
  };
}

async function loadMain(): Promise<Main> {
  if (hooks) await installHooks();
  if (isTypeScript(program)) process.setSourceMapsEnabled(true);
  if (hooks && !findsPackage(program)) lendPackage();
  const name = program.startsWith('file:') ? fileURLToPath(program) : 'the program';
  const module: unknown = await import(program).catch((cause: unknown) => {
    // Node's syntax errors do not say which file they are about.
    if (!(cause instanceof Error) || cause.name !== 'SyntaxError') throw cause;
    const message = cause.message.includes('the TypeScript compiler')
      ? cause.message
      : `${name}, or a module that it imports, has a syntax error: ${cause.message}`;
    throw new PgasError('BAD_PROGRAM', message, { cause });
  });
  return mainOf(module, name);
}

void runPe(launcher, loadMain, transportOf, {
  compileSource: async (...args) => (await import('./kernel-cache.js')).compileSource(...args),
  fuse: fuses ? fuseThrough(send) : undefined,
});
