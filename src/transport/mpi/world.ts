// This process among the others that the launcher started, and the letters between their main threads.

import { setTimeout as sleep } from 'node:timers/promises';
import { deserialize, serialize } from 'node:v8';
import { PgasError } from '../../errors.js';
import { type Addon, loadAddon } from './addon.js';
import { buildAddon } from './build.js';
import type { Seat } from './binding.js';
import { allowWindowsOverTcp, findCompiler, keepUcxOutOfV8 } from './site.js';

/** Before each job, and before it exits, every process says which of the two it is about to do. */
export interface Intent {
  /** What must be the same in every process. */
  terms: Record<string, string | number> | 'exit';
  seat?: Seat;
  /** Why it exits, if it has failed. */
  complaint?: { text: string; status: number };
}

interface Envelope {
  from: number;
  intent?: Intent;
  letter?: unknown;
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
  complaint: string | undefined;
  /** Whether a job is under way. */
  busy = false;
  /** By process: the intents that have come, and that no `#gather` has taken. */
  readonly #intents: Intent[][];
  readonly #letters: Envelope[] = [];

  constructor() {
    const compiler = findCompiler();
    allowWindowsOverTcp(compiler);
    keepUcxOutOfV8(compiler);
    this.addonPath = buildAddon(compiler);
    this.mpi = loadAddon(this.addonPath);
    [this.rank, this.size] = this.mpi.init();
    this.#intents = Array.from({ length: this.size }, () => []);
    process.on('exit', (status) => this.#leave(status));
    const launched = Number(process.env.OMPI_COMM_WORLD_SIZE ?? process.env.PMI_SIZE ?? this.size);
    if (launched === this.size) return;
    throw new PgasError(
      'BAD_OPTION',
      `the launcher started ${launched} processes, but MPI sees ${this.size}. Set MPICC to the mpicc that belongs to this mpirun`,
    );
  }

  /** To one process, or to all the others. Letters from one process arrive in order. */
  send(letter: unknown, to?: number): void {
    this.#post({ letter }, to);
  }

  receive(): Envelope[] {
    this.#collect();
    return this.#letters.splice(0);
  }

  /** Collective. Resolves to every process's intent, by rank. */
  async declare(intent: Intent): Promise<Intent[]> {
    this.#announce(intent);
    for (let all; ; await sleep(POLL_MS)) if ((all = this.#gather())) return all;
  }

  #announce(intent: Intent): void {
    this.#intents[this.rank].push(intent);
    this.#post({ intent });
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
      if (envelope.intent) this.#intents[envelope.from].push(envelope.intent);
      else this.#letters.push(envelope);
    }
  }

  #gather(): Intent[] | undefined {
    this.#collect();
    if (this.#intents.some((queue) => queue.length === 0)) return undefined;
    return this.#intents.map((queue) => queue.shift() as Intent);
  }

  /** MPI_Finalize waits for every process, so it is called only once all are known to be leaving. */
  #leave(status: number): void {
    if (this.busy) {
      console.error(
        this.complaint ?? `wasm-pgas: process ${this.rank} exited in the middle of a job`,
      );
      return this.#abort(status);
    }
    const deadline = status === 0 ? Infinity : performance.now() + GRACE_MS;
    const nap = new Int32Array(new SharedArrayBuffer(4));
    const text = this.complaint;
    const intent: Intent = { terms: 'exit', complaint: text ? { text, status } : undefined };
    this.#announce(intent);
    while (performance.now() < deadline) {
      const all = this.#gather();
      if (all?.every(({ terms }) => terms === 'exit')) return this.#finalize(all);
      // Whoever wanted a job has now been refused it, and will declare again.
      if (all) this.#announce(intent);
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
  #finalize(all: Intent[]): void {
    const first = all.find(({ complaint }) => complaint);
    if (first?.complaint) {
      if (first === all[this.rank]) console.error(first.complaint.text);
      process.exitCode = first.complaint.status;
    }
    this.mpi.finalize();
  }
}
