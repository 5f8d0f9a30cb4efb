// Standard input for PE 0. Nothing is read until the PE asks, and then only a chunk for each request.

import type { Readable } from 'node:stream';
import type { MessagePort } from 'node:worker_threads';
import { messageOf } from '../errors.js';
import { threads } from './builtins.js';

/** A PE's first use of `process.stdin` sends this. */
export interface InputWanted {
  type: 'input';
  port: MessagePort;
}

/** A chunk, the end, or why the read failed. */
type Reply = Uint8Array | null | string;

/** The launcher's end. */
export function serveInput(port: MessagePort, input: AsyncIterable<Uint8Array>): void {
  const chunks = input[Symbol.asyncIterator]();
  port.on('message', () => {
    void chunks
      .next()
      .then((next): Reply => (next.done ? null : new Uint8Array(next.value)), messageOf)
      .then((reply) => port.postMessage(reply));
  });
}

/** The PE's end. */
export class Input {
  #stream: Readable | undefined;
  #asked = false;

  constructor(send: (message: InputWanted, transfer: MessagePort[]) => void) {
    const get = (): Readable => {
      if (this.#stream) return this.#stream;
      const { port1, port2 } = new threads.MessageChannel();
      send({ type: 'input', port: port2 }, [port2]);
      return (this.#stream = this.#open(port1));
    };
    Object.defineProperty(process, 'stdin', { get, configurable: true, enumerable: true });
  }

  /** Whether the program is waiting for input. As in a script, only that holds the thread. */
  get awaited(): boolean {
    const stream = this.#stream;
    if (!stream || !this.#asked || stream.destroyed) return false;
    return !stream.isPaused() || stream.listenerCount('readable') > 0;
  }

  #open(port: MessagePort): Readable {
    const hold = (): void => (this.awaited ? port.ref() : port.unref());
    const stream = new (process.getBuiltinModule('node:stream').Readable)({
      read: () => {
        this.#asked = true;
        port.postMessage(undefined);
        hold();
      },
    });
    port.on('message', (reply: Reply) => {
      this.#asked = false;
      if (typeof reply === 'string') stream.destroy(new Error(reply));
      else stream.push(reply);
      hold();
    });
    port.unref();
    Object.assign(stream, { fd: 0 });
    return stream.on('pause', hold).on('resume', hold).on('close', hold);
  }
}
