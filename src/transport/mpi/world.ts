// This process among the others that the launcher started, and the messages between their main threads.

import { setTimeout as sleep } from 'node:timers/promises';
import { deserialize, serialize } from 'node:v8';
import { PgasError } from '../../errors.js';
import { type Addon, loadAddon } from './addon.js';
import { buildAddon } from './build.js';
import type { CpuBinding } from './binding.js';
import { launchedProcesses } from './launcher.js';
import { allowWindowsOverTcp, findCompiler, keepUcxOutOfV8 } from './site.js';

/** Every process sends one before each job and before it exits, to say which it is about to do. */
export interface Handshake {
  /** What must be the same in every process. */
  terms: Record<string, string | number> | 'exit';
  binding?: CpuBinding;
  /** Process 0's is what all are to do next. */
  choice?: string;
  /** Why it exits, if it has failed. */
  exitError?: { text: string; status: number };
}

interface Envelope {
  from: number;
  handshake?: Handshake;
  message?: unknown;
}

/** How long a process that has failed lets the others finish by themselves. */
const GRACE_MS = 3000;
export const POLL_MS = 2;

/** Making one starts MPI, which a process can do only once. */
export class World {
  readonly rank: number;
  readonly size: number;
  readonly addonPath: string;
  readonly mpi: Addon;
  /** Printed at exit, unless a process of lower rank has one too. */
  errorText: string | undefined;
  /** Whether a job is under way. */
  busy = false;
  /** By process: the handshakes that have come, and that no `#gather` has taken. */
  readonly #handshakes: Handshake[][];
  readonly #messages: Envelope[] = [];

  constructor() {
    const compiler = findCompiler();
    allowWindowsOverTcp(compiler);
    keepUcxOutOfV8(compiler);
    this.addonPath = buildAddon(compiler);
    this.mpi = loadAddon(this.addonPath);
    [this.rank, this.size] = this.mpi.init();
    this.#handshakes = Array.from({ length: this.size }, () => []);
    process.on('exit', (status) => this.#leave(status));
    const launched = launchedProcesses() ?? this.size;
    if (launched === this.size) return;
    throw new PgasError(
      'BAD_OPTION',
      `the launcher started ${launched} processes, but MPI sees ${this.size}. Set MPICC to the mpicc that belongs to this mpirun`,
    );
  }

  /** To one process, or to all the others. Messages from one process arrive in order. */
  send(message: unknown, to?: number): void {
    this.#post({ message }, to);
  }

  receive(): Envelope[] {
    this.#collect();
    return this.#messages.splice(0);
  }

  /** Collective. Resolves to every process's handshake, by rank. */
  async handshake(handshake: Handshake): Promise<Handshake[]> {
    this.#announce(handshake);
    for (let all; ; await sleep(POLL_MS)) if ((all = this.#gather())) return all;
  }

  #announce(handshake: Handshake): void {
    this.#handshakes[this.rank].push(handshake);
    this.#post({ handshake });
  }

  #post(content: Omit<Envelope, 'from'>, to?: number): void {
    const bytes = serialize({ from: this.rank, ...content });
    if (to !== undefined) return this.mpi.send(bytes, to);
    for (let other = 0; other < this.size; other++)
      if (other !== this.rank) this.mpi.send(bytes, other);
  }

  #collect(): void {
    for (let bytes; (bytes = this.mpi.receive());) {
      const envelope = deserialize(bytes) as Envelope;
      if (envelope.handshake) this.#handshakes[envelope.from].push(envelope.handshake);
      else this.#messages.push(envelope);
    }
  }

  #gather(): Handshake[] | undefined {
    this.#collect();
    if (this.#handshakes.some((queue) => queue.length === 0)) return undefined;
    return this.#handshakes.map((queue) => queue.shift() as Handshake);
  }

  /** MPI_Finalize waits for every process, so it is called only once all are known to be leaving. */
  #leave(status: number): void {
    if (this.busy) {
      console.error(
        this.errorText ?? `wasm-pgas: process ${this.rank} exited in the middle of a job`,
      );
      return this.#abort(status);
    }
    const deadline = status === 0 ? Infinity : performance.now() + GRACE_MS;
    const nap = new Int32Array(new SharedArrayBuffer(4));
    const text = this.errorText;
    const handshake: Handshake = { terms: 'exit', exitError: text ? { text, status } : undefined };
    this.#announce(handshake);
    while (performance.now() < deadline) {
      const all = this.#gather();
      if (all?.every(({ terms }) => terms === 'exit')) return this.#finalize(all);
      // Whoever wanted a job has now been refused it, and will send another handshake.
      if (all) this.#announce(handshake);
      Atomics.wait(nap, 0, 0, POLL_MS);
    }
    if (text) console.error(text);
    this.#abort(status);
  }

  /** Only the low byte of a status reaches the shell, and it must not pass for success. */
  #abort(status: number): void {
    this.mpi.abort(status & 0xff || 1);
  }

  /** Launchers kill the rest when one process fails, and MPICH's ORs the statuses together. */
  #finalize(all: Handshake[]): void {
    const first = all.find(({ exitError }) => exitError);
    if (first?.exitError) {
      if (first === all[this.rank]) console.error(first.exitError.text);
      process.exitCode = first.exitError.status;
    }
    this.mpi.finalize();
  }
}
