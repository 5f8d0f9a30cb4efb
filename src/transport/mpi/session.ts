// One job across the processes: agree on its terms, share results, watch for deadlock, end together.

import { setTimeout as sleep } from 'node:timers/promises';
import { Amo } from '../../../assembly/abi.js';
import { messageOf, PgasError } from '../../errors.js';
import { describeCall } from '../../core/calls.js';
import type { Cluster, LocalJob, Session } from '../cluster.js';
import type { Snapshot } from '../../core/snapshot.js';
import { Watchdog } from '../../job/watchdog.js';
import { extentOf, ownSeat } from './binding.js';
import { type Intent, POLL_MS, World } from './world.js';

type Look = Omit<Snapshot, 'call'>;
type Ending = Pick<PgasError, 'code' | 'message' | 'pe' | 'status' | 'cause'>;

type Letter =
  | { type: 'returned'; pe: number; value: unknown }
  | { type: 'look' }
  | { type: 'seen'; pes: Look[] }
  /** The sender's PEs are gone, and all that they sent has arrived. It is its last letter. */
  | { type: 'ended'; error?: Ending };

const TICK_MS = 20;
const LOOK_EVERY_MS = 200;

let cluster: Promise<Cluster> | undefined;

/** Collective the first time. */
export function joinCluster(): Promise<Cluster> {
  return (cluster ??= join());
}

async function join(): Promise<Cluster> {
  const world = new World();
  const intents = await world.declare({ terms: {}, seat: ownSeat() });
  checkTerms(intents);
  const extent = extentOf(intents.flatMap(({ seat }) => seat ?? []));
  return {
    rank: world.rank,
    extent,
    open: (job) => open(world, job, job.plan.pes <= extent.cores),
    complain: (text) => (world.complaint = text),
  };
}

async function open(world: World, job: LocalJob, dedicated: boolean): Promise<Session> {
  if (world.busy) throw new PgasError('BAD_OPTION', 'a process can run one MPI job at a time');
  const { plan, release } = job;
  world.busy = true;
  try {
    const terms = { version: release, 'PE count': plan.localPes, 'heap size': plan.heapBytes };
    checkTerms(await world.declare({ terms }));
    if (world.size > 1) openWindow(world, job.memory);
    return new MpiSession(world, job, dedicated);
  } catch (error) {
    world.busy = false;
    throw error;
  }
}

function checkTerms(intents: Intent[]): void {
  const gone = intents.findIndex(({ terms }) => terms === 'exit');
  if (gone >= 0) {
    const { complaint } = intents[gone];
    const reason = complaint ? `:\n${complaint.text}` : '';
    throw new PgasError('PE_EXITED', `process ${gone} exited instead of joining the job${reason}`);
  }
  const all = intents.map(({ terms }) => terms as Record<string, string | number>);
  for (const [name, wanted] of Object.entries(all[0])) {
    const other = all.findIndex((terms) => terms[name] !== wanted);
    if (other < 0) continue;
    throw new PgasError(
      'BAD_OPTION',
      `every process needs the same ${name}, but process 0 has ${wanted} and process ${other} has ${all[other][name]}`,
    );
  }
}

function openWindow(world: World, memory: WebAssembly.Memory): void {
  try {
    if (world.mpi.open(new Uint8Array(memory.buffer))) return;
  } catch (cause) {
    throw new PgasError(
      'BAD_OPTION',
      `MPI cannot make a window (${messageOf(cause)}). Over TCP, Open MPI 4 needs --mca osc pt2pt`,
      { cause },
    );
  }
  throw new PgasError(
    'BAD_OPTION',
    "this MPI library's windows have the separate memory model, and PEs need MPI_WIN_UNIFIED. " +
      'Choose another one-sided component or another library',
  );
}

class MpiSession implements Session {
  readonly addon: string;
  readonly dedicated: boolean;
  readonly #world: World;
  readonly #job: LocalJob;
  readonly #ticker = setInterval(() => this.#tick(), TICK_MS);
  /** By process. */
  readonly #endings = new Map<number, Ending | undefined>();
  // Process 0 is the watchdog. A round of looks begins only after the last is in.
  readonly #looks = new Map<number, Look[]>();
  #nextLook = performance.now() + LOOK_EVERY_MS;
  #watchdog = new Watchdog();
  #suspicion = '';

  constructor(world: World, job: LocalJob, dedicated: boolean) {
    this.addon = world.addonPath;
    this.dedicated = dedicated;
    this.#world = world;
    this.#job = job;
  }

  share(pe: number, value: unknown): void {
    try {
      this.#send({ type: 'returned', pe, value });
    } catch (cause) {
      const message = `PE ${pe}: its result cannot be sent to other processes: ${messageOf(cause)}`;
      this.#job.end(new PgasError('BAD_ARGUMENT', message, { pe, cause }));
    }
  }

  async close(error: unknown): Promise<PgasError | undefined> {
    const { mpi, rank, size } = this.#world;
    clearInterval(this.#ticker);
    // Requests are served in order, so after these none of ours is on its way.
    for (let other = 0; other < size; other++) {
      if (other !== rank) mpi.atomic(Amo.Fetch, 4, 0, 0n, 0n, other, 0);
    }
    this.#send({ type: 'ended', error: endingOf(error) });
    this.#endings.set(rank, undefined);
    for (this.#read(); this.#endings.size < size; this.#read()) await sleep(POLL_MS);
    if (size > 1) mpi.close();
    this.#world.busy = false;
    const ending = [...this.#endings.values()].find(Boolean);
    return ending && errorOf(ending);
  }

  #send(letter: Letter, to?: number): void {
    if (!this.#endings.has(this.#world.rank)) this.#world.send(letter, to);
  }

  #tick(): void {
    this.#read();
    if (this.#world.rank !== 0 || performance.now() < this.#nextLook) return;
    this.#nextLook = Infinity;
    this.#send({ type: 'look' });
    this.#see(0, this.#look());
  }

  #read(): void {
    for (const { from, letter } of this.#world.receive() as { from: number; letter: Letter }[]) {
      if (letter.type === 'returned') this.#job.returned(letter.pe, letter.value);
      else if (letter.type === 'look') this.#send({ type: 'seen', pes: this.#look() }, from);
      else if (letter.type === 'seen') this.#see(from, letter.pes);
      else {
        this.#endings.set(from, letter.error);
        this.#job.end(letter.error && errorOf(letter.error));
      }
    }
  }

  #look(): Look[] {
    return this.#job.snapshot().map((pe) => ({ ...pe, call: undefined }));
  }

  /**
   * A PE completes its posts early in its sleeps, but after its targets may have looked. So the
   * first verdict shows only that nothing is in flight, and a second one is believed.
   */
  #see(from: number, pes: Look[]): void {
    if (this.#looks.set(from, pes).size < this.#world.size) return;
    const all = [...this.#looks].sort(([a], [b]) => a - b).flatMap(([, looks]) => looks);
    this.#looks.clear();
    this.#nextLook = performance.now() + LOOK_EVERY_MS;

    const verdict = this.#watchdog.check(
      all.map((pe) => ({ ...pe, call: () => describeCall(pe.status) })),
    );
    if (!verdict) return;
    const waits = verdict.code === 'DEADLOCK' ? all.map(({ serial }) => serial) : [];
    const suspicion = `${verdict.message} ${waits.join()}`;
    if (suspicion === this.#suspicion) return this.#job.end(verdict);
    this.#suspicion = suspicion;
    this.#watchdog = new Watchdog();
  }
}

function endingOf(error: unknown): Ending | undefined {
  if (error === undefined) return undefined;
  if (!(error instanceof PgasError))
    return {
      code: 'PE_THREW',
      message: messageOf(error),
      pe: undefined,
      status: undefined,
      cause: undefined,
    };
  const { code, message, pe, status, cause } = error;
  // Anything else may not survive the trip.
  return {
    code,
    message,
    pe,
    status,
    cause:
      cause instanceof Error
        ? Object.assign(new Error(cause.message), { stack: cause.stack })
        : undefined,
  };
}

function errorOf({ code, message, ...details }: Ending): PgasError {
  return new PgasError(code, message, details);
}
