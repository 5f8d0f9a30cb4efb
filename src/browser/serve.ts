// A PE's end of a Web Worker.

import type { FromPe, ToPe } from '../job/messages.js';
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
  const send = (message: FromPe, transfer: object[] = []): void =>
    port.postMessage(message, transfer);
  const receive = (): Promise<ToPe> =>
    new Promise((resolve) => {
      port.onmessage = ({ data }: MessageEvent<ToPe>) => resolve(data);
    });
  const fail = (event: Event, error: unknown): void => {
    event.preventDefault();
    send({ type: 'failed', failure: describeFailure(error) });
  };
  addEventListener('error', (event) => fail(event, event.error ?? event.message));
  addEventListener('unhandledrejection', (event) => fail(event, event.reason));
  // A rejection that nothing handles is reported by a task, which may come after the first timer's.
  const windDown = (): void => void setTimeout(() => setTimeout(() => send({ type: 'finished' })));
  void runPe({ receive, send, windDown }, loadMain, browserTransportOf);
  postMessage(LISTENING, { transfer: [port2] });
}

/** The browser's `serve`: in a worker, it makes that worker a PE. */
export function serve<M extends Main>(main: M): M {
  if ('DedicatedWorkerGlobalScope' in globalThis) listen(() => Promise.resolve(main));
  return main;
}
