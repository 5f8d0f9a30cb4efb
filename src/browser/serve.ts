// A PE's end of a Web Worker.

import type { Launcher, ToPe } from '../job/messages.js';
import { describeFailure } from '../job/failure.js';
import { type Main, runPe } from '../job/run-pe.js';
import { browserTransportOf } from '../transport/threads.js';

/** The library's one message on the worker's own channel. It brings a port for all the others. */
export const LISTENING = 'wasm-pgas.listening';

/** Registered, because the program has its own copy of this module. */
const SERVING = Symbol.for('wasm-pgas.serving');

export function listen(loadMain: () => Promise<Main>): void {
  if (SERVING in globalThis) return;
  Object.assign(globalThis, { [SERVING]: true });
  const { port1: port, port2 } = new MessageChannel();
  const launcher = launcherAt(port);
  const fail = (event: Event, error: unknown): void => {
    event.preventDefault();
    launcher.send({ type: 'failed', failure: describeFailure(error) });
  };
  addEventListener('error', (event) => fail(event, event.error ?? event.message));
  addEventListener('unhandledrejection', (event) => fail(event, event.reason));
  void runPe(launcher, loadMain, browserTransportOf);
  postMessage(LISTENING, { transfer: [port2] });
}

function launcherAt(port: MessagePort): Launcher {
  const early: ToPe[] = [];
  let arrived: (() => void) | undefined;
  port.onmessage = ({ data }: MessageEvent<ToPe>) => {
    early.push(data);
    arrived?.();
  };
  const launcher: Launcher = {
    async receive() {
      if (early.length === 0) await new Promise<void>((resolve) => (arrived = resolve));
      return early.shift() as ToPe;
    },
    stopReceiving: () => (arrived = undefined),
    send(message, transfer = []) {
      launcher.hasFailed ||= message.type === 'failed';
      port.postMessage(message, transfer);
      launcher.sent++;
    },
    sent: 0,
    // A rejection that nothing handles is reported by a task, which may come after the first timer's.
    windDown: () => void setTimeout(() => setTimeout(() => launcher.send({ type: 'finished' }))),
  };
  return launcher;
}

/** The browser's `serve`: in a worker, it makes that worker a PE. */
export function serve<M extends Main>(main: M): M {
  if ('DedicatedWorkerGlobalScope' in globalThis) listen(() => Promise.resolve(main));
  return main;
}
