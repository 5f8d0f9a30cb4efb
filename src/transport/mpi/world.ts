// This process among the others that the launcher started, and the letters between their main threads.

import { setTimeout as sleep } from 'node:timers/promises';
import { deserialize, serialize } from 'node:v8';
import { PgasError } from '../../errors.js';
import { type Addon, loadAddon } from './addon.js';
import { buildAddon } from './build.js';

/** Before each job, and before it exits, every process says which of the two it is about to do. */
export interface Intent {
  /** What must be the same in every process. */
  terms: Record<string, string | number> | 'exit';
  host?: string;
}

interface Envelope {
  from: number;
  intent?: Intent;
  letter?: unknown;
}

/** How long a process that has failed lets the others finish by themselves. */
const GRACE_MS = 3000;
export const POLL_MS = 2;

export class World {
  readonly rank: number;
  readonly size: number;
  readonly addonPath = buildAddon();
  readonly mpi: Addon = loadAddon(this.addonPath);
  /** Whether a job is under way. */
  busy = false;
  /** By process: the intents that have come, and that no `#gather` has taken. */
  readonly #intents: Intent[][];
  readonly #letters: Envelope[] = [];

  constructor() {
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
      console.error(`wasm-pgas: process ${this.rank} exited in the middle of a job`);
      return this.mpi.abort(status || 1);
    }
    const deadline = status === 0 ? Infinity : performance.now() + GRACE_MS;
    const nap = new Int32Array(new SharedArrayBuffer(4));
    this.#announce({ terms: 'exit' });
    while (performance.now() < deadline) {
      const all = this.#gather();
      if (all?.every(({ terms }) => terms === 'exit')) return this.mpi.finalize();
      // Whoever wanted a job has now been refused it, and will declare again.
      if (all) this.#announce({ terms: 'exit' });
      Atomics.wait(nap, 0, 0, POLL_MS);
    }
    this.mpi.abort(status);
  }
}

let world: World | undefined;

/** Starts MPI on the first call. */
export function theWorld(): World {
  return (world ??= new World());
}
