// Jobs on Node's worker threads.

import type { Writable } from 'node:stream';
import type { Worker, WorkerOptions } from 'node:worker_threads';
import { usableCores } from '../cores.js';
import { messageOf, PgasError, show } from '../errors.js';
import { distFile, embedded } from '../installed.js';
import { clearTimeout, setTimeout } from '../core/host.js';
import { runJob } from '../job/job.js';
import type { LaunchOptions } from '../job/options.js';
import { addressSpace } from './address-space.js';
import type {
  PeWorker,
  Platform,
  Program,
  WorkerEvents,
  WorkerOptions as JobWorkerOptions,
} from '../job/platform.js';
import { hostOf } from '../core/devices.js';
import { MAX_PES } from '../core/plan.js';
import { describeFailure } from '../job/failure.js';
import type { Main } from '../job/run-pe.js';
import { transportOf } from '../transport/index.js';
import { warnOfSeparateJobs } from '../transport/mpi/launcher.js';
import {
  existsSync,
  fileURLToPath,
  findsPackage,
  isTypeScript,
  pathToFileURL,
  threads,
} from './builtins.js';
import { DeviceGuard } from './device-guard.js';
import { mayFuseKernels, serveFusing } from './fusing.js';
import { serveInput } from './input.js';
import { OutputOrder } from './output.js';
import { loadWasm } from './wasm.js';
import type { FromWorker, WorkerData } from './worker.js';

/** A thread in a system call cannot be interrupted. A failed job waits this long for one. */
const STOP_MS = 500;

/**
 * Like the other `launch`, with the types of `args` and of the results taken from the program's.
 *
 * @example
 * const results = await launch<typeof main>(new URL('./app.js', import.meta.url), { args: { n: 30 } });
 */
export function launch<M extends Main = never>(
  program: [M] extends [never] ? never : Program,
  options?: LaunchOptions<Parameters<M>[1]>,
): Promise<Awaited<ReturnType<M>>[]>;
/**
 * Runs a program's default export on every PE, and resolves to their return values by rank. If any
 * PE fails, all are stopped and the promise rejects with a `PgasError`.
 *
 * @param program The URL or path of a JavaScript or TypeScript module; see `Program` for bundlers.
 * @example
 * const results = await launch(new URL('./app.js', import.meta.url), { pes: 4, args: { n: 30 } });
 */
export function launch<Result = unknown>(
  program: Program,
  options?: LaunchOptions,
): Promise<Result[]>;
export async function launch(program: Program, options: LaunchOptions = {}): Promise<unknown[]> {
  return runJob(nodePlatform(program), options);
}

/**
 * Makes a module a program that a bundler can turn into a Web Worker. It returns `main`, and does
 * nothing else where the module is launched by its URL.
 *
 * @example
 * export default serve((shmem: Shmem) => shmem.myPe);
 */
export function serve<M extends Main>(main: M): M {
  return main;
}

export function defaultPes(): number {
  return Math.min(usableCores(), MAX_PES);
}

/**
 * What `pgas run` gives its program, as a shell would give it to a script.
 *
 * @internal Or the published types would need Node's.
 */
export interface Shell {
  argv: string[];
  /** Called only if PE 0 uses `process.stdin`. */
  stdin(): AsyncIterable<Uint8Array>;
  stdout: Writable;
  /** Default: the process's. */
  stderr?: Writable;
  /** A PE has ended with this `process.exitCode`. */
  exited(status: number): void;
}

/**
 * With a `shell`, the program can also import this package from wherever it lies.
 *
 * @internal
 */
export function nodePlatform(program: Program, shell?: Shell): Platform {
  const url = findProgram(program);
  const output = new OutputOrder(shell?.stdout ?? process.stdout, shell?.stderr);
  // Hooks can cost each PE a second thread, so a program that needs none goes without.
  const needsPackage = shell !== undefined && url.protocol === 'file:' && !findsPackage(url);
  const data = {
    program: url.href,
    hooks: isTypeScript(url.href) || needsPackage,
    output: output.setup,
    hasInput: shell !== undefined,
    fuses: false,
  };
  return {
    cores: defaultPes(),
    addressSpace: addressSpace(),
    transportOf,
    loadCore: (build) => Promise.resolve(loadWasm('core', build)),
    spawn: (name, events, options) => spawn(data, { ...options, name }, events, output, shell),
    onDefaultTransport() {
      // A PE that launches a job of its own has the launcher's variables too.
      if (threads.isMainThread) warnOfSeparateJobs('wasm-pgas', (name) => `transport: '${name}'`);
    },
    async enableWideSimd() {
      data.fuses = await mayFuseKernels();
    },
    finish: () => output.flush(),
  };
}

/** @internal */
export function findProgram(program: Program): URL {
  if (typeof program !== 'string' && !(program instanceof URL)) {
    throw new PgasError(
      'BAD_PROGRAM',
      `outside a browser the program must be a URL or a path, not ${show(program)}`,
    );
  }
  // Only these schemes: a drive letter looks like one too.
  const isUrl = program instanceof URL || /^(file|data):/.test(program);
  const url = isUrl ? new URL(program) : pathToFileURL(program);
  if (url.protocol !== 'file:' || existsSync(url)) return url;

  // TypeScript code names a module by what it would compile to.
  const source = new URL(url.href.replace(/\.([cm]?)js$/, '.$1ts'));
  if (existsSync(source)) return source;
  throw new PgasError(
    'BAD_PROGRAM',
    `there is no program at ${fileURLToPath(url)}. A path is relative to the working directory; ` +
      "new URL('./app.js', import.meta.url) is relative to the calling module",
  );
}

function startWorker(options: WorkerOptions): Worker {
  const source = embedded('worker.js');
  if (source) return new threads.Worker(source, { ...options, eval: true });
  const entry = distFile('worker.js');
  // Workers inherit Node's flags, and with --input-type they refuse to start from a file.
  return (options.execArgv ?? process.execArgv).some((flag) => flag.startsWith('--input-type'))
    ? new threads.Worker(`import(${JSON.stringify(entry.href)})`, { ...options, eval: true })
    : new threads.Worker(entry, options);
}

function spawn(
  data: Omit<WorkerData, 'port'>,
  options: JobWorkerOptions & { name: string },
  events: WorkerEvents,
  output: OutputOrder,
  shell: Shell | undefined,
): PeWorker {
  // `parentPort` is left to the program, and to the libraries that it uses.
  const { port1: port, port2 } = new threads.MessageChannel();
  const workerData = { ...data, port: port2 };
  let worker: Worker;
  try {
    worker = startWorker({
      ...(options as WorkerOptions),
      workerData,
      transferList: [port2],
      argv: shell?.argv,
    });
  } catch (cause) {
    if (options.env === undefined && options.execArgv === undefined) throw cause;
    throw new PgasError(
      'BAD_OPTION',
      `a Worker refuses this env or execArgv: ${messageOf(cause)}`,
      { cause },
    );
  }
  let terminated = false;
  let devices: DeviceGuard | undefined;

  function receive(message: FromWorker): void {
    switch (message.type) {
      case 'output':
        return output.add(message);
      case 'input':
        return shell && serveInput(message.port, shell.stdin());
      case 'fuse':
        return serveFusing(message);
      case 'held':
        shell?.exited(message.status);
        return events.message({ type: 'finished' });
      default:
        return events.message(message);
    }
  }

  function unreadable(error: unknown): void {
    events.failure({
      code: 'PE_THREW',
      message: `its result cannot be received: ${messageOf(error)}`,
    });
  }

  /** The worker's own events can overtake what it sent before them. */
  function drain(): void {
    try {
      for (let next; (next = threads.receiveMessageOnPort(port));)
        receive(next.message as FromWorker);
    } catch {
      // Deno throws once the channel has closed. A result that was lost shows as PE_EXITED.
    }
  }

  port.on('message', receive);
  port.on('messageerror', unreadable);
  worker.on('error', (error: NodeJS.ErrnoException) => {
    drain();
    const failure = describeFailure(error);
    if (error?.code === 'ERR_WORKER_OUT_OF_MEMORY') failure.code = 'PE_OUT_OF_MEMORY';
    events.failure(failure);
  });
  worker.on('exit', (status) => {
    devices?.release();
    devices = undefined;
    drain();
    port.close();
    if (!terminated) shell?.exited(status);
    const message = `exited with status ${status} before main returned: it called process.exit, or awaits a promise that nothing can settle`;
    events.failure({ code: 'PE_EXITED', message });
  });

  async function terminate(patient = true): Promise<void> {
    terminated = true;
    let timer;
    await new Promise((resolve) => {
      const end = (): void => void worker.terminate().then(resolve);
      if (devices) devices.whenDrained(end);
      else end();
      if (!patient) timer = setTimeout(resolve, STOP_MS);
    });
    clearTimeout(timer);
    drain();
    port.close();
  }
  return {
    send(message, transfer) {
      if (message.type === 'setup' && hostOf(message.plan, message.rank) === message.rank)
        devices = new DeviceGuard(message.memory.buffer);
      port.postMessage(message, transfer as ArrayBuffer[]);
    },
    terminate,
    keepAlive: (keep) => [worker, port].forEach((handle) => handle[keep ? 'ref' : 'unref']()),
    // Deno reports the exit of a busy worker that it has not stopped.
    exited:
      'deno' in process.versions
        ? undefined
        : new Promise((resolve) => worker.once('exit', resolve)),
  };
}
