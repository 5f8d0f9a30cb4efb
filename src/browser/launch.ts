// Jobs on Web Workers.

import { messageOf, PgasError, show } from '../errors.js';
import { encodeThrown } from '../core/values/encode.js';
import { clearTimeout, setTimeout } from '../core/host.js';
import { runJob } from '../job/job.js';
import type { LaunchOptions } from '../job/options.js';
import type { PeWorker, Platform, Program, WorkerEvents } from '../job/platform.js';
import type { FromPe } from '../job/messages.js';
import { MAX_PES } from '../core/plan.js';
import { browserTransportOf } from '../transport/threads.js';
import { LISTENING } from './serve.js';

/** A worker that never calls `serve` says nothing, so only time can tell. */
const LISTEN_SECONDS = 30;

let core: Promise<WebAssembly.Module> | undefined;
let workerUrl: string | undefined;

/** The browser's `launch`. Users see the types and the doc comment of node/launch.ts. */
export async function launch<Result = unknown>(
  program: Program,
  options: LaunchOptions = {},
): Promise<Result[]> {
  return (await runJob(browserPlatform(program), options)) as Result[];
}

export function browserPlatform(program: Program): Platform {
  if (!globalThis.crossOriginIsolated) {
    throw new PgasError(
      'NOT_ISOLATED',
      'shared memory needs a page that is served over HTTPS or from localhost, with the headers ' +
        'Cross-Origin-Opener-Policy: same-origin and Cross-Origin-Embedder-Policy: require-corp',
    );
  }
  const create = typeof program === 'function' ? () => program() as Worker : workersFor(program);
  return {
    cores: Math.min(navigator.hardwareConcurrency, MAX_PES),
    // A page cannot tell whether its host commits memory before it is touched.
    addressSpace: { isFree: false, arenaBytes: Infinity },
    transportOf: browserTransportOf,
    loadCore: () =>
      (core ??= WebAssembly.compile(
        Uint8Array.from(atob(CORE_WASM), (char) => char.charCodeAt(0)),
      )),
    spawn(name, events, options) {
      const [given] = Object.entries(options).find(([, value]) => value !== undefined) ?? [];
      if (given) throw new PgasError('BAD_OPTION', `a browser's workers take no ${given}`);
      return spawn(() => create(name), events);
    },
    locksTellExit: true,
  };
}

function workersFor(program: URL | string): (name: string) => Worker {
  if (typeof program !== 'string' && !(program instanceof URL)) {
    throw new PgasError(
      'BAD_PROGRAM',
      `the program must be a URL or a function that makes a worker, not ${show(program)}`,
    );
  }
  const { href } = new URL(program, globalThis.document?.baseURI ?? location.href);
  const url = (workerUrl ??= URL.createObjectURL(
    new Blob([WORKER_SOURCE], { type: 'text/javascript' }),
  ));
  return (name) => new Worker(url, { type: 'module', name: `${name}: ${href}` });
}

function spawn(create: () => Worker, events: WorkerEvents): PeWorker {
  const worker = create();
  if (!(worker instanceof Worker)) {
    throw new PgasError(
      'BAD_PROGRAM',
      `the program's function must return a new Worker, not ${show(worker)}`,
    );
  }
  const refuse = (message: string): void => events.failure({ code: 'BAD_PROGRAM', message });
  const silence = setTimeout(
    () =>
      refuse(
        `its worker has not called serve(main) after ${LISTEN_SECONDS} s. Write: export default serve(main)`,
      ),
    LISTEN_SECONDS * 1000,
  );
  let connected: MessagePort | undefined;
  let listening!: (port: MessagePort) => void;
  const started = new Promise<MessagePort>((resolve) => (listening = resolve));

  worker.onmessage = ({ data, ports: [port] }) => {
    if (data !== LISTENING) return;
    clearTimeout(silence);
    port.onmessage = (event: MessageEvent<FromPe>) => events.message(event.data);
    port.onmessageerror = () =>
      events.failure({ code: 'PE_THREW', message: 'its result cannot be received' });
    listening((connected = port));
  };
  // Once it listens, a worker reports its own errors.
  worker.onerror = (event) => {
    event.preventDefault();
    refuse(
      `its worker did not start: ${event.message ?? 'its script is missing, is not valid, or lacks the isolation headers'}`,
    );
  };
  return {
    send(message, transfer = []) {
      const post = (port: MessagePort): void => port.postMessage(message, transfer);
      if (connected) return post(connected);
      started.then(post).catch((cause: unknown) => {
        events.failure({
          code: 'BAD_OPTION',
          message: `args cannot be cloned: ${messageOf(cause)}`,
          cause: encodeThrown(cause, { cloned: true }),
        });
      });
    },
    terminate() {
      clearTimeout(silence);
      void started.then((port) => port.close());
      return Promise.resolve(worker.terminate());
    },
  };
}
