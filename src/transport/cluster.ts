// What a job needs of a transport that spans processes. Each process runs the job for its own PEs.

import type { WasmMemory } from '../core/wasm-types.js';
import type { PgasError } from '../errors.js';
import { MAX_PES, type Plan } from '../core/plan.js';
import type { Snapshot } from '../core/snapshot.js';

/** The machines that a job runs on. */
export interface Topology {
  processes: number;
  hosts: number;
  /** A job with more PEs than this has some that share a core. */
  cores: number;
}

/** How many PEs a process gets by default. */
export function coresEach({ cores, processes }: Topology): number {
  return Math.min(Math.max(1, Math.floor(cores / processes)), MAX_PES);
}

export interface Cluster {
  /** Of this process. */
  rank: number;
  topology: Topology;
  /** Collective. */
  open(job: LocalJob): Promise<Session>;
  /** Collective, between jobs. Resolves to process 0's `choice`. */
  follow<T extends string>(choice: T): Promise<T>;
  /** Has `text` printed at exit, unless a process of lower rank has an error to report too. */
  reportAtExit(text: string): void;
}

export interface LocalJob {
  plan: Plan;
  memory: WasmMemory;
  /** Names the core's version and layouts. */
  release: string;
  snapshot(): Snapshot[];
  /** Called now and then in one process, with a snapshot of every PE of the job. */
  watch(pes: Snapshot[]): void;
  /** A PE of another process has returned. */
  returned(pe: number, value: unknown): void;
  /** What another process gave to its session's `post`. */
  posted(message: unknown): void;
  /** Another process has ended the job. */
  end(error?: PgasError): void;
}

export interface Session {
  /** What each PE is given, to connect with. */
  linkData: unknown;
  /** Tells the other processes what a PE of this one returned. */
  share(pe: number, value: unknown): void;
  /** Sends to the job of one other process, or of all. Throws if the message cannot be copied. */
  post(message: unknown, process?: number): void;
  /** While busy, it looks for messages often. While not, it does not keep process 0 alive. */
  setBusy(busy: boolean): void;
  /** Collective, after this process's PEs have gone. Resolves to another process's error, if any. */
  close(error: unknown): Promise<PgasError | undefined>;
}
