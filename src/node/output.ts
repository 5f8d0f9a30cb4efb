// What PEs print. Each sends on its own channel, so the pieces are numbered and put back in order:
// a line printed before a barrier appears before one printed after it. PEs that print faster than
// the reader reads are made to wait.

import type { Writable } from 'node:stream';
import type { WriteStream } from 'node:tty';

const STREAMS = ['stdout', 'stderr'] as const;
type StreamName = (typeof STREAMS)[number];

export interface Output {
  type: 'output';
  serial: number;
  stream: StreamName;
  chunk: string | Uint8Array;
}

/** What a PE needs in order to print. */
export interface OutputSetup {
  /** At SERIAL the next piece's number, and at BACKLOG the weight of those not yet written. */
  counters: Int32Array;
  terminals: Partial<Record<StreamName, { columns: number; rows: number }>>;
}

const SERIAL = 0;
const BACKLOG = 1;
/** Small enough that the launcher soon gets through it, and so stays awake to signals. */
const MOST_BACKLOG = 2 ** 18;
/** A message costs about as much as 256 characters do. The cap keeps the sum from overflowing. */
const weightOf = (chunk: Output['chunk']): number => Math.min(256 + chunk.length, MOST_BACKLOG);

/** The launcher's end. */
export class OutputOrder {
  readonly setup: OutputSetup = {
    counters: new Int32Array(new SharedArrayBuffer(8)),
    terminals: {},
  };
  readonly #streams: Record<StreamName, Writable>;
  readonly #early = new Map<number, Output>();
  /** The weight that each full stream has taken since it filled. */
  readonly #buffered = new Map<Writable, number>();
  #next = 0;

  constructor(stdout: Writable, stderr: Writable = process.stderr) {
    this.#streams = { stdout, stderr };
    for (const name of STREAMS) {
      const { isTTY, columns, rows } = this.#streams[name] as WriteStream;
      if (isTTY) this.setup.terminals[name] = { columns, rows };
    }
  }

  add(output: Output): void {
    // It was on its way during a `flush`, which has forgotten its weight.
    if (((output.serial - this.#next) | 0) < 0)
      return void this.#streams[output.stream].write(output.chunk);
    this.#early.set(output.serial, output);
    for (let due; (due = this.#early.get(this.#next)); this.#next = (this.#next + 1) | 0)
      this.#write(due);
  }

  /** After a PE has gone. One that was stopped may have drawn a number and sent nothing. */
  flush(): void {
    for (const output of [...this.#early.values()].sort((a, b) => a.serial - b.serial))
      this.#write(output);
    this.#next = Atomics.load(this.setup.counters, SERIAL);
    Atomics.store(this.setup.counters, BACKLOG, 0);
    Atomics.notify(this.setup.counters, BACKLOG);
  }

  #write({ serial, stream: name, chunk }: Output): void {
    this.#early.delete(serial);
    const stream = this.#streams[name];
    stream.write(chunk);
    if (!stream.writableNeedDrain) return this.#release(weightOf(chunk));
    if (!this.#buffered.has(stream)) this.#releaseOnDrain(stream);
    this.#buffered.set(stream, (this.#buffered.get(stream) ?? 0) + weightOf(chunk));
  }

  #releaseOnDrain(stream: Writable): void {
    const drained = (): void => {
      stream.off('drain', drained).off('close', drained);
      this.#release(this.#buffered.get(stream) ?? 0);
      this.#buffered.delete(stream);
    };
    stream.on('drain', drained).on('close', drained);
  }

  /** Waking at half empty lets PEs print in long runs. */
  #release(weight: number): void {
    const before = Atomics.sub(this.setup.counters, BACKLOG, weight);
    const half = MOST_BACKLOG / 2;
    if (before > half && before - weight <= half) Atomics.notify(this.setup.counters, BACKLOG);
  }
}

/**
 * A PE's end. A worker's own streams hold back each write until the last was acknowledged, which a
 * PE that blocks or throws would never hear. A message needs no reply.
 */
export function redirectOutput(
  { counters, terminals }: OutputSetup,
  send: (output: Output) => void,
): void {
  function print(stream: StreamName, chunk: Output['chunk']): void {
    for (let backlog; (backlog = Atomics.load(counters, BACKLOG)) >= MOST_BACKLOG;)
      Atomics.wait(counters, BACKLOG, backlog);
    Atomics.add(counters, BACKLOG, weightOf(chunk));
    send({ type: 'output', serial: Atomics.add(counters, SERIAL, 1), stream, chunk });
  }

  for (const name of STREAMS) {
    const stream: Writable = process[name];
    stream.write = (data: unknown, ...rest: unknown[]): boolean => {
      print(name, chunkOf(data, rest[0]));
      const callback = rest.at(-1);
      if (typeof callback === 'function') callSoon(callback as () => void);
      return true;
    };
    const end = stream.end.bind(stream) as (callback?: unknown) => Writable;
    stream.end = (...args: unknown[]) => {
      const callback = typeof args.at(-1) === 'function' ? args.pop() : undefined;
      if (args[0]) print(name, chunkOf(args[0], args[1]));
      return end(callback);
    };
    if (terminals[name]) Object.assign(stream, terminalMethods(), { isTTY: true }, terminals[name]);
  }
  // Deno's console would not go through these streams.
  if ('deno' in process.versions) {
    const { Console } = process.getBuiltinModule('node:console');
    Object.assign(console, new Console(process.stdout, process.stderr));
  }
}

function chunkOf(data: unknown, encoding: unknown): Output['chunk'] {
  if (typeof data === 'string' && typeof encoding !== 'string') return data;
  const view = typeof data === 'string' ? Buffer.from(data, encoding as BufferEncoding) : data;
  // Copied: a view would carry its whole buffer, and a shared one could change on the way.
  if (ArrayBuffer.isView(view))
    return new Uint8Array(view.buffer, view.byteOffset, view.byteLength).slice();
  return new Uint8Array(view as ArrayBuffer);
}

let latest: { callback: () => void; calls: number } | undefined;

/** `console.log` passes the same callback each time, and a loop that never yields must not pile them up. */
function callSoon(callback: () => void): void {
  if (latest?.callback === callback) return void latest.calls++;
  const run = (latest = { callback, calls: 1 });
  queueMicrotask(() => {
    if (latest === run) latest = undefined;
    while (run.calls-- > 0) callback();
  });
}

/** The methods of a terminal's stream that only write escape codes or read the environment. */
function terminalMethods(): object {
  const { prototype } = process.getBuiltinModule('node:tty').WriteStream;
  const names =
    'clearLine clearScreenDown cursorTo getColorDepth getWindowSize hasColors moveCursor';
  return Object.fromEntries(names.split(' ').map((name) => [name, Reflect.get(prototype, name)]));
}
