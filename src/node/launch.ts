// Jobs on Node's worker threads.

import type { Writable } from 'node:stream';
import { PgasError, show } from '../errors.js';
import { runJob } from '../job/job.js';
import type { LaunchOptions } from '../job/options.js';
import type { PeWorker, Platform, Program, WorkerEvents } from '../job/platform.js';
import type { FromPe } from '../job/messages.js';
import { MAX_PES } from '../core/plan.js';
import { describeFailure } from '../job/failure.js';
import type { Main } from '../job/run-pe.js';
import { transportOf } from '../transport/index.js';
import { existsSync, fileURLToPath, findsPackage, pathToFileURL, threads } from './builtins.js';
import { type Output, OutputOrder } from './output.js';
import { loadWasm } from './wasm.js';
import { enableWideSimd } from './wide-simd.js';
import type { WorkerData } from './worker.js';

/**
 * Runs a program's default export on every PE, and resolves to their return values by rank. If any
 * PE fails, all are stopped and the promise rejects with a `PgasError`.
 *
 * @param program The URL or path of a `.js`, `.mjs` or `.ts` module; see `Program` for bundlers.
 * @example
 * const results = await launch(new URL('./app.js', import.meta.url), { pes: 4, args: { n: 30 } });
 */
export async function launch<Result = unknown>(
  program: Program,
  options: LaunchOptions = {},
): Promise<Result[]> {
  return (await runJob(nodePlatform(program), options)) as Result[];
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
  return Math.min(process.getBuiltinModule('node:os').availableParallelism(), MAX_PES);
}

/**
 * With `anywhere`, the program can import this package from wherever it lies. What the PEs print goes
 * to `stdout`.
 *
 * @internal Or the published types would need Node's.
 */
export function nodePlatform(program: Program, anywhere = false, stdout?: Writable): Platform {
  const url = findProgram(program);
  const output = new OutputOrder(stdout ?? process.stdout);
  // Hooks can cost each PE a second thread, so a program that needs none goes without.
  const needsPackage = anywhere && url.protocol === 'file:' && !findsPackage(url);
  const data = {
    program: url.href,
    hooks: /\.m?ts$/.test(url.pathname) || needsPackage,
    outputCounter: output.counter,
  };
  return {
    cores: defaultPes(),
    transportOf,
    loadCore: (build) => Promise.resolve(loadWasm('core', build)),
    spawn: (events) => spawn(data, events, output),
    enableWideSimd,
    finish: () => output.flush(),
  };
}

function findProgram(program: Program): URL {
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
  const source = new URL(url.href.replace(/\.(m?)js$/, '.$1ts'));
  if (existsSync(source)) return source;
  throw new PgasError(
    'BAD_PROGRAM',
    `there is no program at ${fileURLToPath(url)}. A path is relative to the working directory; ` +
      "new URL('./app.js', import.meta.url) is relative to the calling module",
  );
}

function spawn(
  data: Omit<WorkerData, 'port'>,
  events: WorkerEvents,
  output: OutputOrder,
): PeWorker {
  // `parentPort` is left to the program, and to the libraries that it uses.
  const { port1: port, port2 } = new threads.MessageChannel();
  const options = { workerData: { ...data, port: port2 }, transferList: [port2] };
  const entry = new URL('./worker.js', import.meta.url);
  // Workers inherit Node's flags, and with --input-type they refuse to start from a file.
  const worker = process.execArgv.some((flag) => flag.startsWith('--input-type'))
    ? new threads.Worker(`import(${JSON.stringify(entry.href)})`, { ...options, eval: true })
    : new threads.Worker(entry, options);

  const receive = (message: FromPe | Output): void =>
    message.type === 'output' ? output.add(message) : events.message(message);
  /** The worker's own events can overtake what it sent before them. */
  const drain = (): void => {
    for (let next; (next = threads.receiveMessageOnPort(port));)
      receive(next.message as FromPe | Output);
  };
  port.on('message', receive);
  worker.on('error', (error) => {
    drain();
    events.failure(describeFailure(error));
  });
  worker.on('exit', (status) => {
    drain();
    port.close();
    const message = `exited with status ${status} before main returned: it called process.exit, or awaits a promise that nothing can settle`;
    events.failure({ code: 'PE_EXITED', message });
  });
  return { send: (message) => port.postMessage(message), terminate: () => worker.terminate() };
}
