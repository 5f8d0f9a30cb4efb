// One job across the processes: agree on its terms, share results, gather snapshots for
// the watchdog, and end together.

import { setTimeout as sleep } from 'node:timers/promises';
import { STOP_FLAG } from '../../../assembly/abi.js';
import { messageOf, PgasError } from '../../errors.js';
import { clearInterval, setInterval } from '../../core/host.js';
import type { Cluster, LocalJob, Session } from '../cluster.js';
import { endOfSegments } from '../../core/plan.js';
import type { Snapshot } from '../../core/snapshot.js';
import { decode } from '../../core/values/decode.js';
import { encode, encodeThrown } from '../../core/values/encode.js';
import type { Encoded } from '../../core/values/format.js';
import { topologyOf, ownBinding } from './binding.js';
import { type Handshake, POLL_MS, World } from './world.js';

type Ending = Pick<PgasError, 'code' | 'message' | 'pe' | 'status'> & { cause: Encoded };

type Message =
  | { type: 'returned'; pe: number; value: Encoded }
  | { type: 'posted'; message: unknown }
  | { type: 'poll' }
  | { type: 'snapshot'; pes: Snapshot[] }
  /** The sender's PEs are gone, and all that they sent has arrived. It is its last message. */
  | { type: 'ended'; error?: Ending };

const TICK_MS = 20;
const BUSY_TICK_MS = 1;
const POLL_EVERY_MS = 200;

let cluster: Promise<Cluster> | undefined;

/** Collective the first time. */
export function joinCluster(): Promise<Cluster> {
  return (cluster ??= join());
}

async function join(): Promise<Cluster> {
  const world = new World();
  const handshakes = await world.handshake({ terms: {}, binding: ownBinding() });
  checkTerms(handshakes);
  const topology = topologyOf(handshakes.flatMap(({ binding }) => binding ?? []));
  return {
    rank: world.rank,
    topology,
    open: (job) => open(world, job),
    follow: (choice) => follow(world, choice),
    reportAtExit: (text) => (world.errorText = text),
  };
}

async function open(world: World, job: LocalJob): Promise<Session> {
  if (world.busy) throw new PgasError('BAD_OPTION', 'a process can run one MPI job at a time');
  const { plan, release } = job;
  world.busy = true;
  try {
    const terms = { version: release, 'PE count': plan.localPes, 'heap size': plan.heapBytes };
    checkTerms(await world.handshake({ terms }));
    if (world.size > 1) openWindow(world, job);
    return new MpiSession(world, job);
  } catch (error) {
    world.busy = false;
    throw error;
  }
}

async function follow<T extends string>(world: World, choice: T): Promise<T> {
  const handshakes = await world.handshake({ terms: {}, choice });
  checkTerms(handshakes);
  return handshakes[0].choice as T;
}

function checkTerms(handshakes: Handshake[]): void {
  const gone = handshakes.findIndex(({ terms }) => terms === 'exit');
  if (gone >= 0) {
    const { exitError } = handshakes[gone];
    const reason = exitError ? `:\n${exitError.text}` : '';
    throw new PgasError('PE_EXITED', `process ${gone} exited instead of joining the job${reason}`);
  }
  const all = handshakes.map(({ terms }) => terms as Record<string, string | number>);
  for (const [name, wanted] of Object.entries(all[0])) {
    const other = all.findIndex((terms) => terms[name] !== wanted);
    if (other < 0) continue;
    throw new PgasError(
      'BAD_OPTION',
      `every process needs the same ${name}, but process 0 has ${wanted} and process ${other} has ${all[other][name]}`,
    );
  }
}

function openWindow(world: World, { memory, plan }: LocalJob): void {
  try {
    if (
      world.mpi.open(
        new Uint8Array(memory.buffer, 0, endOfSegments(plan)),
        STOP_FLAG,
        plan.localPes,
      )
    )
      return;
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
  readonly linkData: string;
  readonly #world: World;
  readonly #job: LocalJob;
  #ticker = setInterval(() => this.#tick(), TICK_MS);
  /** By process. */
  readonly #endings = new Map<number, Ending | undefined>();
  // Process 0 polls the others for the watchdog. A round begins only after the last is complete.
  readonly #snapshots = new Map<number, Snapshot[]>();
  #nextPoll = performance.now() + POLL_EVERY_MS;

  constructor(world: World, job: LocalJob) {
    this.linkData = world.addonPath;
    this.#world = world;
    this.#job = job;
  }

  share(pe: number, value: unknown): void {
    try {
      this.#send({ type: 'returned', pe, value: encode(value, { cloned: true }) });
    } catch (cause) {
      const message = `PE ${pe}: its result cannot be sent to other processes: ${messageOf(cause)}`;
      this.#job.end(new PgasError('BAD_ARGUMENT', message, { pe, cause }));
    }
  }

  post(message: unknown, process?: number): void {
    this.#send({ type: 'posted', message }, process);
  }

  setBusy(busy: boolean): void {
    clearInterval(this.#ticker);
    this.#ticker = setInterval(() => this.#tick(), busy ? BUSY_TICK_MS : TICK_MS);
    if (!busy && this.#world.rank === 0) this.#ticker.unref();
  }

  async close(error: unknown): Promise<PgasError | undefined> {
    const { mpi, rank, size } = this.#world;
    clearInterval(this.#ticker);
    if (size > 1) mpi.drain();
    this.#send({ type: 'ended', error: endingOf(error) });
    this.#endings.set(rank, undefined);
    for (this.#read(); this.#endings.size < size; this.#read()) await sleep(POLL_MS);
    if (size > 1) mpi.close();
    this.#world.busy = false;
    const ending = [...this.#endings.values()].find(Boolean);
    return ending && errorOf(ending);
  }

  #send(message: Message, to?: number): void {
    if (!this.#endings.has(this.#world.rank)) this.#world.send(message, to);
  }

  #tick(): void {
    this.#read();
    if (this.#world.rank !== 0 || performance.now() < this.#nextPoll) return;
    this.#nextPoll = Infinity;
    this.#send({ type: 'poll' });
    this.#gather(0, this.#job.snapshot());
  }

  #read(): void {
    for (const { from, message } of this.#world.receive() as { from: number; message: Message }[]) {
      if (message.type === 'returned') this.#job.returned(message.pe, decode(message.value));
      else if (message.type === 'posted') this.#job.posted(message.message);
      else if (message.type === 'poll')
        this.#send({ type: 'snapshot', pes: this.#job.snapshot() }, from);
      else if (message.type === 'snapshot') this.#gather(from, message.pes);
      else {
        this.#endings.set(from, message.error);
        this.#job.end(message.error && errorOf(message.error));
      }
    }
  }

  #gather(from: number, pes: Snapshot[]): void {
    if (this.#snapshots.set(from, pes).size < this.#world.size) return;
    const all = [...this.#snapshots].sort(([a], [b]) => a - b).flatMap(([, ofOne]) => ofOne);
    this.#snapshots.clear();
    this.#nextPoll = performance.now() + POLL_EVERY_MS;
    this.#job.watch(all);
  }
}

function endingOf(error: unknown): Ending | undefined {
  if (error === undefined) return undefined;
  const { code, message, pe, status, cause } =
    error instanceof PgasError ? error : new PgasError('PE_THREW', messageOf(error));
  return { code, message, pe, status, cause: encodeThrown(cause) };
}

function errorOf({ code, message, cause, ...details }: Ending): PgasError {
  return new PgasError(code, message, { ...details, cause: decode(cause) });
}
