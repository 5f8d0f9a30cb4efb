// One life of a warm job's symmetric state, from the start of all PEs until all stop. It is a `Job` whose
// `main` serves calls. Within it, a PE that fails outside an `all` call is replaced alone if it can be.
// If not, the generation drains: it lets the running calls finish, and only then ends.

import type { Snapshot } from '../../core/snapshot.js';
import { PgasError } from '../../errors.js';
import { coresEach } from '../../transport/cluster.js';
import { setTimeout } from '../../core/host.js';
import { type Failure, failureError } from '../failure.js';
import { Job, type Service } from '../job.js';
import type { JobSpec, LaunchOptions } from '../options.js';
import type { Encoded } from '../../core/values/format.js';
import { canLeaveProcess } from '../transfer.js';
import type { Platform } from '../platform.js';
import type { Listener, Request } from './call.js';
import type { CallerHeap } from './caller-heap.js';
import { isWithinStopTime, untilReleased } from './exits.js';
import { LocalPes } from './local-pes.js';
import type { CallSetup, Control, FromServingPe, Method, Report } from './messages.js';
import { type FromProcess, relayTo, RemotePes, type ToProcess } from './remote-pes.js';
import { NO_SLOT } from './slots.js';

/** For a waiting PE to see the stop flag. */
const UNWIND_MS = 50;
const STOPPED: Failure = { code: 'ABORTED', message: 'it was stopped in an aborted call' };
const UNSHARED: Failure = { code: 'INTERRUPTED', message: 'a new PE could not share its state' };

/** What a generation tells the warm job. */
export interface Owner<R extends Request> {
  readonly queue: Listener<R> & { putBack(unbegun: R[]): void; abortStalledStreams(): void };
  /** Whether any call is unfinished. */
  readonly busy: boolean;
  restarts: number;
  /** Every PE has finished its set-up. It may throw, to refuse these methods. */
  serving(generation: Generation<R>, methods: Method[]): void;
}

export class Generation<R extends Request> implements Service {
  readonly memory: WebAssembly.Memory;
  /** Why it drains. That failure has been reported, by a call or a warning. */
  drainCause: Error | undefined;
  readonly #spec: JobSpec;
  readonly #owner: Owner<R>;
  readonly #heap: CallerHeap;
  readonly #job: Job;
  readonly #cores: number;
  /** What the names of its workers' Web Locks start with. */
  readonly #locks: string | undefined;
  readonly #local: LocalPes<Request>;
  /** Only process 0 of a cluster has them. */
  readonly #remote: RemotePes<R> | undefined;
  /** By rank, for the PEs that have finished their first set-up. */
  readonly #methods = new Map<number, Method[]>();
  #state: 'starting' | 'serving' | 'draining' | 'closing' | 'stopping' = 'starting';
  /** For a replacement. */
  #args!: Encoded;
  /** A collective set-up cannot run again on one PE. With one PE, a restart is no dearer. */
  #mayReplace: boolean;
  #hasStuckPe = false;
  /** Whether the latest request was an `all` call. */
  #isLastForAll = false;
  #replacements = 0;
  /** The ranks that have yet to check their state since the last replacement. */
  #unchecked = new Set<number>();

  constructor(platform: Platform, spec: JobSpec, heap: CallerHeap, owner: Owner<R>) {
    const { plan, firstRank, cluster } = spec;
    const cores = (this.#cores = cluster ? coresEach(cluster.topology) : platform.cores);
    this.memory = heap.memory;
    this.#spec = spec;
    this.#owner = owner;
    this.#heap = heap;
    this.#mayReplace = plan.pes > 1;
    this.#locks = platform.locksTellExit ? `wasm-pgas ${crypto.randomUUID()}` : undefined;
    const job = (this.#job = new Job(platform, spec, undefined, this));
    const listener: Listener<R> = {
      replied: (request, reply) => owner.queue.replied(request, reply),
      progressed: (request, rank, progress) => owner.queue.progressed(request, rank, progress),
      freed: () => this.#onFreed(),
    };
    this.#local = new LocalPes<Request>(
      { pes: plan.localPes, firstRank, cores, send: job.send.bind(job) },
      firstRank === 0 ? listener : relayTo((message) => this.#post(message, 0)),
    );
    if (firstRank === 0 && plan.pes > plan.localPes)
      this.#remote = new RemotePes(plan, (message, to) => this.#post(message, to), listener);
  }

  get isServing(): boolean {
    return this.#state === 'serving';
  }

  get isReadyForAll(): boolean {
    return this.inFlight === 0 && this.#unchecked.size === 0;
  }

  /** How many requests the PEs have, counting one for each PE that an `all` call is on. */
  get inFlight(): number {
    return this.#local.inFlight + (this.#remote?.inFlight ?? 0);
  }

  get busyPes(): number {
    return this.#local.countBusy() + (this.#remote?.inFlight ?? 0);
  }

  /** Those that have no reply yet. */
  get requests(): Set<R> {
    if (this.#spec.firstRank !== 0) return new Set(); // Process 0 has the calls.
    return new Set([...(this.#local.requests as R[]), ...(this.#remote?.requests ?? [])]);
  }

  /** Resolves once the PEs have been stopped, to the error that stopped them. */
  async run(options: LaunchOptions, args: Encoded, laterArgs: Encoded): Promise<Error | undefined> {
    this.#args = laterArgs;
    await this.#job.start(options.transport, () => args);
    const error = await this.#job.supervise(options.signal);
    this.#local.abandon();
    return error;
  }

  /** After `run`: whether no PE can touch the memory any more. */
  async hasGone(): Promise<boolean> {
    if (this.#hasStuckPe) return false;
    const exits = this.#local.everyPe.flatMap((pe) => this.#exitOf(pe) ?? []);
    if (exits.length > 0) return isWithinStopTime(Promise.all(exits));
    // The host cannot tell. But it does stop a PE that is back in its event loop.
    await new Promise((resolve) => setTimeout(resolve, UNWIND_MS));
    return this.#methods.size >= this.#spec.plan.localPes && this.#local.countBusy() === 0;
  }

  fail(error: Error): void {
    this.#job.end(error);
  }

  /** Lets the PEs end as a program does. They must have no calls. */
  close(): void {
    // No call needs a restart's set-up any more, and it may never return. In a cluster it is
    // awaited, because the other processes hear of the close only once they serve.
    if (this.#state === 'starting' && !this.#spec.cluster) this.#job.end();
    if (!this.#isUp) return;
    this.#state = 'closing';
    this.#job.resume();
    if (this.#remote) this.#post({ type: 'close' });
    this.#local.close();
    for (const pe of this.#local.downPes) this.#job.retire(pe);
  }

  // ---- Calls ----

  /** For the calls that are given out from now on. */
  setMembers(members: number): void {
    this.#local.setMembers(members);
    if (this.#remote) this.#remote.members = members;
  }

  /** Gives a request to one PE. False if it has to wait. */
  offer(request: R, onlyIfFree: boolean): boolean {
    const remote = this.#remote;
    this.#job.resume();
    this.#isLastForAll = false;
    // In the ring, a call would be out of reach of another process's PE that comes free.
    if (this.#local.offer(request, onlyIfFree || remote !== undefined)) return true;
    if (!remote?.hasFree || !canLeaveProcess(request.args)) return false;
    remote.assignToFree(request);
    return true;
  }

  /** Gives a request to every PE, once `isReadyForAll`. */
  broadcast(request: R): void {
    this.#job.resume();
    this.#isLastForAll = true;
    this.#remote?.assignToAll(request);
    this.#local.assign(this.#local.everyPe, request);
  }

  /** False if a PE has begun it. */
  withdraw(request: R): boolean {
    return this.#local.withdraw(request);
  }

  withdrawAll(): R[] {
    return this.#local.withdrawAll() as R[];
  }

  /** By its PE's clock, or 0 if none has begun it. Undefined if it was given to a PE that was free. */
  beganAt(request: R): number | undefined {
    return this.#local.beganAt(request);
  }

  /** It does nothing if the request has been answered. */
  control(request: Request, control: Control): void {
    if (!this.#isUp) return;
    this.#remote?.control(request as R, control);
    const condemned = this.#local.control(request, control);
    if (condemned !== undefined) void this.#replace(condemned, STOPPED);
  }

  collect(): void {
    this.#local.collect();
  }

  // ---- What the Job calls ----

  get busy(): boolean {
    const local = this.#local;
    return !this.isServing || this.#owner.busy || local.inFlight > 0 || local.downPes.length > 0;
  }

  get isDraining(): boolean {
    return this.#state === 'draining';
  }

  setupOf(pe: number): CallSetup {
    const lock = this.#locks && `${this.#locks} ${pe}`;
    const isReplacement = this.#local.downPes.includes(pe);
    return { slots: this.#local.buffer, cores: this.#cores, lock, isReplacement };
  }

  onMessage(rank: number, message: FromServingPe): void {
    const pe = rank - this.#spec.firstRank;
    if (message.type === 'wake' || 'slot' in message) return this.#local.onMessage(rank, message);
    if (message.type === 'serving' && this.#state !== 'starting') {
      if (!this.#isUp) return;
      const failure = differenceOf(
        'the first',
        this.#methods.get(rank)!,
        'a later one',
        message.methods,
      );
      if (failure) return void this.#replace(pe, failure);
      this.#local.readmit(pe);
    }
    this.#report(rank, message);
  }

  onFailure(rank: number, failure: Failure): boolean {
    // The PE may have replied first, and that reply may close the job.
    this.#local.collect();
    if (!this.#isUp || this.#local.hasAllCall) return false;
    void this.#replace(rank - this.#spec.firstRank, failure);
    return true;
  }

  /** An `any` call may wait for a lock that a failed PE held. The calls beside it can still finish. */
  onStuck(error: Error): boolean {
    if (!this.isServing || this.#isLastForAll || this.inFlight <= 1) return false;
    this.#drain(error);
    return true;
  }

  onPost(message: ToProcess | FromProcess): void {
    switch (message.type) {
      case 'report':
        return this.#onReport(message.rank, message.report);
      case 'close':
        return this.close();
      case 'replaced':
        return this.#local.announce(message.replacements);
      case 'control': {
        const request = this.#local.requestOf(message.pe);
        return request && this.control(request, message.control);
      }
      case 'call': {
        if (!this.isServing) return;
        const { pes, members, isForAll, method, args } = message;
        this.#job.resume();
        this.#local.setMembers(members);
        return this.#local.assign(pes, { isForAll, method, args, slot: NO_SLOT });
      }
      default:
        return this.#remote?.onMessage(message);
    }
  }

  onEnd(): void {
    if (this.#state === 'stopping') return;
    this.#state = 'stopping';
    this.#heap.lockOutPes();
    this.#owner.queue.putBack(this.withdrawAll());
  }

  describeIdle(pes: Snapshot[]): void {
    pes.forEach((snapshot, pe) => {
      if (this.#methods.has(this.#spec.firstRank + pe)) this.#local.describeIdle(pe, snapshot);
    });
  }

  // ---- The life of one PE of this process ----

  async #replace(pe: number, failure: Failure): Promise<void> {
    const rank = this.#spec.firstRank + pe;
    // A replacement that fails before its first call might do so for ever. Restarts have a limit.
    const mayReplace =
      this.#mayReplace && failure.code !== 'GLOBAL_EXIT' && !this.#local.isUntried(pe);
    this.#job.resume();
    // If it died with the arena's lock, the calls beside it may never finish.
    if (!this.#heap.barFromArena(pe)) return this.fail(failureError(rank, failure));
    const stopped = this.#job.stop(pe);
    if (!this.#local.dismiss(pe))
      console.warn('wasm-pgas: warning: a PE failed between calls:', failureError(rank, failure));

    // Until it has gone, it may write to its segment, its slot and its call's arrays.
    const exit = this.#exitOf(pe);
    this.#report(rank, { type: 'down', failure, needsRestart: !mayReplace || !exit });
    const [hasGone] = await Promise.all([exit && isWithinStopTime(exit), stopped]);
    if (hasGone === false) this.#hasStuckPe = true;
    if (!this.#isUp) return;
    if (hasGone === false) this.#report(rank, { type: 'down', failure, needsRestart: true });
    this.#local.bury(pe, failure, hasGone === true);
    if (this.isServing && mayReplace && hasGone) this.#job.respawn(pe, this.#args);
  }

  /** Undefined if the host cannot tell when a thread has ended. */
  #exitOf(pe: number): Promise<unknown> | undefined {
    const { lock } = this.setupOf(pe);
    return lock ? untilReleased(lock) : this.#job.exitOf(pe);
  }

  #report(rank: number, report: Report): void {
    if (this.#spec.firstRank === 0 || report.type === 'serving') this.#onReport(rank, report);
    if (this.#spec.firstRank === 0) return;
    // A cause may hold what cannot leave this process.
    if (report.type === 'down')
      report = { ...report, failure: { ...report.failure, cause: undefined } };
    this.#post({ type: 'report', rank, report }, 0);
  }

  // ---- The life of all PEs, which process 0 decides ----

  get #isUp(): boolean {
    return this.#state === 'serving' || this.#state === 'draining';
  }

  #onReport(rank: number, report: Report): void {
    if (report.type === 'serving') {
      if (this.#state === 'starting') return this.#onServing(rank, report);
      this.#remote?.down.delete(rank);
    } else if (report.type === 'down') {
      this.#remote?.down.add(rank);
      const error = failureError(rank, report.failure);
      if (this.#state === 'starting' || (this.#isLastForAll && this.inFlight > 0)) this.fail(error);
      else if (report.needsRestart) this.#drain(error);
      else if (this.isServing) this.#announceReplacement();
    } else if (report.needsRestart) this.#drain(failureError(rank, UNSHARED));
    else if (report.replacements === this.#replacements) this.#unchecked.delete(rank);
    this.#onFreed();
  }

  #onServing(rank: number, { methods, isCollective }: Report & { type: 'serving' }): void {
    const { plan, firstRank } = this.#spec;
    if (isCollective) this.#mayReplace = false;
    if (this.#methods.set(rank, methods).size < (firstRank === 0 ? plan.pes : plan.localPes))
      return;
    try {
      for (const [other, theirs] of this.#methods)
        checkSameMethods(`PE ${rank}`, methods, `PE ${other}`, theirs);
      this.#state = 'serving';
      this.#owner.serving(this, methods);
    } catch (error) {
      this.fail(error as Error);
    }
  }

  /** No `all` call begins until every PE, the new one too, has checked that it can go on. */
  #announceReplacement(): void {
    const replacements = ++this.#replacements;
    this.#owner.restarts++;
    this.#unchecked = new Set(Array(this.#spec.plan.pes).keys());
    this.#local.announce(replacements);
    if (this.#remote) this.#post({ type: 'replaced', replacements });
  }

  #drain(cause: Error): void {
    if (!this.isServing) return;
    this.#state = 'draining';
    this.drainCause = cause;
    this.#job.resume();
    this.#owner.queue.putBack(this.withdrawAll());
    this.#owner.queue.abortStalledStreams();
  }

  #onFreed(): void {
    if (!this.isDraining) this.#owner.queue.freed();
    else if (this.inFlight === 0) this.fail(this.drainCause!);
  }

  #post(message: ToProcess | FromProcess, process?: number): void {
    this.#job.post(message, process);
  }
}

function differenceOf(one: string, a: Method[], other: string, b: Method[]): Failure | undefined {
  if (JSON.stringify(a) === JSON.stringify(b)) return undefined;
  const list = (methods: Method[]): string =>
    methods.map(({ name, isStream }) => (isStream ? `*${name}` : name)).join(', ');
  const message = `every set-up must return the same methods, but ${one} has ${list(a)} and ${other} has ${list(b)}`;
  return { code: 'BAD_PROGRAM', message };
}

export function checkSameMethods(one: string, a: Method[], other: string, b: Method[]): void {
  const failure = differenceOf(one, a, other, b);
  if (failure) throw new PgasError(failure.code, failure.message);
}
