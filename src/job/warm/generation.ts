// One life of a warm job's PEs, from their start until they fail or are closed. It is a `Job` whose
// `main` serves calls.

import type { Snapshot } from '../../core/snapshot.js';
import { PgasError } from '../../errors.js';
import { coresEach } from '../../transport/cluster.js';
import { clearTimeout, setTimeout } from '../../core/host.js';
import { Job, type Service } from '../job.js';
import type { JobSpec, LaunchOptions } from '../options.js';
import type { Encoded } from '../../core/values/format.js';
import { canLeaveProcess } from '../transfer.js';
import type { Platform } from '../platform.js';
import type { Listener, Request } from './call.js';
import type { CallerHeap } from './caller-heap.js';
import { LocalPes } from './local-pes.js';
import type { CallSetup, FromServingPe } from './messages.js';
import { type FromProcess, relayTo, RemotePes, type ToProcess } from './remote-pes.js';
import { NO_SLOT } from './slots.js';
import { untilReleased } from './worker-lock.js';

/** Chromium takes two seconds over a busy worker. One in a system call may never stop. */
const MOST_STOP_MS = 5000;
/** For a waiting PE to see the stop flag. */
const UNWIND_MS = 50;

/** What a generation tells the warm job. */
export interface Owner<R extends Request> extends Listener<R> {
  /** Whether any call is unsettled. */
  readonly busy: boolean;
  /** Every PE has finished its set-up. It may throw, to refuse these methods. */
  serving(generation: Generation<R>, methods: string[]): void;
  /** The PEs are about to be stopped. None has begun these requests, and none will. */
  stopping(unbegun: R[]): void;
}

export class Generation<R extends Request> implements Service {
  readonly memory: WebAssembly.Memory;
  readonly calls: CallSetup;
  readonly #spec: JobSpec;
  readonly #owner: Owner<R>;
  readonly #job: Job;
  readonly #local: LocalPes<Request>;
  /** Only process 0 of a cluster has them. */
  readonly #remote: RemotePes<R> | undefined;
  /** By rank, for the PEs that have finished their set-up. */
  readonly #methods = new Map<number, string[]>();
  #state: 'starting' | 'serving' | 'closing' | 'stopping' = 'starting';

  constructor(platform: Platform, spec: JobSpec, heap: CallerHeap, owner: Owner<R>) {
    const { plan, firstRank, cluster } = spec;
    const cores = cluster ? coresEach(cluster.topology) : platform.cores;
    this.memory = heap.memory;
    this.#spec = spec;
    this.#owner = owner;
    const job = (this.#job = new Job(platform, spec, undefined, this));
    this.#local = new LocalPes<Request>(
      { pes: plan.localPes, firstRank, cores, send: job.send.bind(job) },
      firstRank === 0 ? owner : relayTo((message) => this.#post(message, 0)),
    );
    if (firstRank === 0 && plan.pes > plan.localPes)
      this.#remote = new RemotePes(plan, (message, to) => this.#post(message, to), owner);
    const lock = platform.locksTellExit ? `wasm-pgas ${crypto.randomUUID()}` : undefined;
    this.calls = { slots: this.#local.buffer, cores, lock };
  }

  /** How many requests the PEs have, counting one for each PE that an `all` call is on. */
  get inFlight(): number {
    return this.#local.inFlight + (this.#remote?.inFlight ?? 0);
  }

  get busyPes(): number {
    return this.#local.countBusy() + (this.#remote?.inFlight ?? 0);
  }

  get busy(): boolean {
    return this.#state !== 'serving' || this.#owner.busy || this.#local.inFlight > 0;
  }

  /** Resolves once the PEs have been stopped, to the error that stopped them. */
  async run({ transport, signal }: LaunchOptions, args: Encoded): Promise<Error | undefined> {
    await this.#job.start(transport, () => args);
    return this.#job.supervise(signal);
  }

  /** After `run`: whether no PE can touch the memory any more. */
  async hasGone(): Promise<boolean> {
    const { lock } = this.calls;
    const exits = lock ? untilReleased(lock) : this.#job.untilExited();
    if (exits) return isWithin(MOST_STOP_MS, exits);
    // The host cannot tell. But it does stop a PE that is back in its event loop.
    await new Promise((resolve) => setTimeout(resolve, UNWIND_MS));
    return this.#methods.size >= this.#spec.plan.localPes && this.#local.countBusy() === 0;
  }

  /** For the calls that are given out from now on. */
  setMembers(members: number): void {
    this.#local.setMembers(members);
    if (this.#remote) this.#remote.members = members;
  }

  /** Gives a request to one PE. False if it has to wait. */
  offer(request: R, onlyIfFree: boolean): boolean {
    const remote = this.#remote;
    this.#job.resume();
    // In the ring, a call would be out of reach of another process's PE that comes free.
    if (this.#local.offer(request, onlyIfFree || remote !== undefined)) return true;
    if (!remote?.hasFree || !canLeaveProcess(request.args)) return false;
    remote.assignToFree(request);
    return true;
  }

  /** Gives a request to every PE. All must be free. */
  broadcast(request: R): void {
    this.#job.resume();
    this.#remote?.assignToAll(request);
    this.#local.assign(this.#local.everyPe, request);
  }

  /** False if a PE has begun it. */
  withdraw(request: R): boolean {
    return this.#local.withdraw(request);
  }

  collect(): void {
    this.#local.collect();
  }

  /** After `run`: the requests that were begun and never answered. */
  abandon(): Set<R> {
    if (this.#spec.firstRank !== 0) return new Set(); // Process 0 rejects them.
    return new Set([...(this.#local.abandon() as R[]), ...(this.#remote?.abandon() ?? [])]);
  }

  fail(error: Error): void {
    this.#job.end(error);
  }

  /** Lets the PEs end as a program does. They must have no calls. */
  close(): void {
    // No call needs a restart's set-up any more, and it may never return. In a cluster it is
    // awaited, because the other processes hear of the close only once they serve.
    if (this.#state === 'starting' && !this.#spec.cluster) this.#job.end();
    if (this.#state !== 'serving') return;
    this.#state = 'closing';
    this.#job.resume();
    this.#remote?.close();
    this.#local.close();
  }

  // ---- What the Job calls ----

  onMessage(rank: number, message: FromServingPe): void {
    if (message.type !== 'serving') return this.#local.onMessage(rank, message);
    if (this.#spec.firstRank !== 0) this.#post({ ...message, rank }, 0);
    this.#onServing(rank, message.methods);
  }

  onPost(message: ToProcess | FromProcess): void {
    if (message.type === 'serving') this.#onServing(message.rank, message.methods);
    else if (message.type === 'close') this.close();
    else if (message.type !== 'call') this.#remote?.onMessage(message);
    else if (this.#state === 'serving') {
      this.#job.resume();
      this.#local.setMembers(message.members);
      this.#local.assign(message.pes, {
        isForAll: message.isForAll,
        method: message.method,
        args: message.args,
        slot: NO_SLOT,
      });
    }
  }

  onEnd(): void {
    if (this.#state === 'stopping') return;
    this.#state = 'stopping';
    this.#owner.stopping(this.#local.withdrawAll() as R[]);
  }

  describeIdle(pes: Snapshot[]): void {
    pes.forEach((snapshot, pe) => {
      if (this.#methods.has(this.#spec.firstRank + pe)) this.#local.describeIdle(pe, snapshot);
    });
  }

  #post(message: ToProcess | FromProcess, process?: number): void {
    this.#job.post(message, process);
  }

  #onServing(rank: number, methods: string[]): void {
    const { plan, firstRank } = this.#spec;
    const expected = firstRank === 0 ? plan.pes : plan.localPes;
    if (this.#methods.set(rank, methods).size < expected || this.#state !== 'starting') return;
    try {
      for (const [other, theirs] of this.#methods)
        checkSameMethods(`PE ${rank}`, methods, `PE ${other}`, theirs);
      this.#state = 'serving';
      this.#owner.serving(this, methods);
    } catch (error) {
      this.fail(error as Error);
    }
  }
}

export function checkSameMethods(one: string, a: string[], other: string, b: string[]): void {
  if (a.length === b.length && a.every((name, i) => name === b[i])) return;
  throw new PgasError(
    'BAD_PROGRAM',
    `every set-up must return the same methods, but ${one} has ${a.join(', ')} and ${other} has ${b.join(', ')}`,
  );
}

function isWithin(milliseconds: number, event: Promise<unknown>): Promise<boolean> {
  let timer: ReturnType<typeof setTimeout>;
  return new Promise<boolean>((resolve, reject) => {
    timer = setTimeout(resolve, milliseconds, false);
    event.then(() => resolve(true), reject);
  }).finally(() => clearTimeout(timer));
}
