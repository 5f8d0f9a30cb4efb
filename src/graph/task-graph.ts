import { Stat } from '../../assembly/abi.js';
import { checkBody, checkFinished } from '../checks.js';
import type { ArrayType, TypedArray } from '../core/elements.js';
import { hashOf, mix } from '../core/hash.js';
import { type Pe, peOf } from '../core/pe.js';
import { ownLocalBytes, roomInHeap } from '../core/plan.js';
import { PgasError, show } from '../errors.js';
import type { Shmem } from '../shmem/shmem.js';
import { optionsOn } from '../tasks/imposed.js';
import type { WithVictimFunction } from '../tasks/options.js';
import { amendCounter, type PoolStatistics } from '../tasks/statistics.js';
import { Copies } from './copies.js';
import { Dataflow, type Delegation } from './dataflow.js';
import { Directory } from './directory.js';
import { Exchange } from './exchange.js';
import { Layout, type TileMatrixOptions } from './layout.js';
import { Matrix, type TileMatrix } from './matrix.js';
import { Members } from './members.js';
import { policyOf, poolOptionsOf, type TaskGraphOptions } from './options.js';
import { Runner } from './runner.js';
import type { GraphStatistics } from './statistics.js';
import {
  type TileAccess,
  type Argument,
  type Delegate,
  type GraphArguments,
  type GraphTaskOptions,
  TaskKind,
} from './task-kind.js';
import { freedGraph, type TileRecord } from './tile.js';
import { type Placement, Window } from './window.js';

/** A ready task takes about 60 bytes, and copies of tiles need room too. */
const HEAP_BYTES_PER_TASK = 256;
const FEWEST_TASKS = 64;

/**
 * Tasks on tiles, whose dependencies follow from what each reads and writes. The result is that of
 * running them one by one, in the order of their insertion. Creating one is collective. `A` is the type of
 * its tiles' data.
 *
 * @example
 * const graph = new TaskGraph(shmem);
 * const A = graph.matrix('A', Float64Array, { rows: 800, columns: 100, tile: 100 });
 * const add = graph.define('add', ['read', 'write'], (from, to) => {
 *   from.data.forEach((x, i) => (to.data[i] += x));
 * });
 * graph.run(() => {
 *   for (let i = 1; i < A.tileRows; i++) add(A.tile(i - 1, 0), A.tile(i, 0));
 * });
 */
export class TaskGraph<A extends TypedArray = Float64Array> {
  readonly #shmem: Shmem;
  readonly #pe: Pe;
  readonly #exchange: Exchange;
  readonly #copies: Copies;
  readonly #directory: Directory;
  readonly #runner: Runner;
  readonly #dataflow: Dataflow;
  readonly #window: Window;
  readonly #matrices: Matrix[] = [];
  readonly #kinds: TaskKind[] = [];
  /** Its tiles share this. */
  readonly #state = { isRunning: false, isFreed: false };
  #members: Members;
  /** During a run, and not while its tasks are running. */
  #isInserting = false;
  /** Of this run's windows. */
  readonly #afterFree: (() => void)[] = [];
  #totals: Partial<PoolStatistics> = {};

  constructor(shmem: Shmem, options: WithVictimFunction<TaskGraphOptions> = {}) {
    const pe = peOf(shmem);
    const policy = policyOf(options);
    const poolOptions = optionsOn(pe, options, (given) => poolOptionsOf(given, policy));
    const window = (this.#window = new Window(policy.window));
    this.#shmem = shmem;
    this.#pe = pe;
    this.#members = new Members(options.members ?? pe.core.membersOfJob(), shmem.nPes);
    this.#exchange = new Exchange(shmem);
    this.#exchange.agree('their options', hashOf(JSON.stringify([policy, this.members])));
    const copies = (this.#copies = new Copies(pe));
    const runner = (this.#runner = new Runner(pe, policy, window, copies));
    this.#directory = new Directory(pe, this.#exchange, copies);
    this.#dataflow = new Dataflow({ shmem, pe, policy, poolOptions, window, copies, runner });
  }

  /** The ranks of the PEs that own tiles and run tasks. */
  get members(): readonly number[] {
    return this.#members.ranks;
  }

  /**
   * Collective. A matrix of zeros, whose tiles are dealt to the members. Errors and traces call it `name`.
   *
   * @example
   * const A = graph.matrix('A', Float64Array, { rows: 1000, columns: 1000, tile: 100 });
   */
  matrix(name: string, Type: ArrayType<A>, options: TileMatrixOptions): TileMatrix<A> {
    this.#checkIdle('matrix');
    checkName(name);
    const layout = new Layout(name, Type, options, this.#members, this.#shmem.nPes);
    this.#exchange.agree(`the shape or the owners of ${name}`, layout.digest);
    this.#directory.checkFits(name, layout.needs);
    const matrix = new Matrix({ name, Type, graph: this.#state }, layout, this.#pe.rank);
    this.#directory.add(name, layout.needs, matrix.tiles);
    this.#matrices.push(matrix);
    return matrix as TileMatrix<TypedArray> as TileMatrix<A>;
  }

  /**
   * Adds a kind of task, and returns the function that inserts one. Every PE must define the same
   * kinds in the same order. A task calls `body` on whichever PE runs it.
   *
   * @example
   * const scale = graph.define('scale', ['number', 'write'], (factor, { data }) => {
   *   for (let i = 0; i < data.length; i++) data[i] *= factor;
   * });
   */
  define<const Accesses extends readonly TileAccess[]>(
    name: string,
    accesses: Accesses,
    body: (...args: GraphArguments<Accesses, A>) => void,
    options: GraphTaskOptions<GraphArguments<Accesses, A>> = {},
  ): (...args: GraphArguments<Accesses, A>) => void {
    this.#checkIdle('define');
    checkName(name);
    const kind = new TaskKind(this.#kinds.length, name, accesses, body as never, options as never);
    this.#window.fit(kind);
    this.#kinds.push(kind);
    return (...args) => this.#insert(kind, args as unknown as Argument[]);
  }

  /**
   * Collective. Calls `insert`, which must insert the same tasks on every PE, and runs them all. A
   * graph can be run again. If a task throws, the job fails.
   *
   * @example
   * const { tasks } = graph.run(() => scale(2, A.tile(0, 0)));
   */
  run(insert: () => void): GraphStatistics {
    this.#checkIdle('run');
    checkBody("a graph's insert function", insert);
    // What a PE has put into a tile is there before any task starts.
    this.#shmem.barrierAll();
    // Any tile may have been written since the last run, so a device's copy of it is out of date.
    for (const { tiles } of this.#matrices) for (const tile of tiles) tile.version++;
    for (const kind of this.#kinds) kind.ran = 0;
    this.#window.first = this.#copies.fetched = 0;
    this.#totals = {};
    this.#window.limit = this.#tasksThatFit();
    this.#runner.beginRun();
    this.#state.isRunning = this.#isInserting = true;
    try {
      checkFinished("a graph's insert function", insert());
      this.#runWindow();
    } finally {
      this.#state.isRunning = this.#isInserting = false;
      this.#window.clear();
      this.#copies.clear();
    }
    const { tasks, trace } = this.#runner;
    const totals = this.#totals as PoolStatistics;
    return { ...totals, tasks, fetchedTiles: this.#copies.fetched, trace };
  }

  /**
   * Collective, between runs. Those who join start with no tiles, and steal. The tiles of those who
   * leave are spread over the rest.
   *
   * @param members Their ranks, or a count.
   * @example
   * graph.setMembers([0, 2, 3]);
   */
  setMembers(members: number | readonly number[]): void {
    this.#checkIdle('setMembers');
    const next = new Members(members, this.#shmem.nPes);
    this.#shmem.barrierAll();
    this.#exchange.agree('their members', hashOf(next.ranks.join()));
    const moves = this.#matrices.flatMap(({ tiles }) => [...next.reassign(tiles)]);
    this.#directory.adopt(
      moves.filter(([, owner]) => owner === this.#pe.rank).map(([tile]) => tile),
    );
    this.#members = next;
  }

  /**
   * Collective. Frees the graph and its matrices.
   *
   * @example
   * graph.free();
   */
  free(): void {
    if (this.#state.isFreed)
      throw new PgasError('DOUBLE_FREE', 'this graph has been freed already');
    this.#checkIdle('free');
    this.#dataflow.free();
    this.#exchange.free();
    this.#directory.free();
    this.#state.isFreed = true;
    for (const action of this.#afterFree) action();
  }

  /** @internal */
  afterFree(action: () => void): void {
    this.#afterFree.push(action);
  }

  /** @internal Gives the kind that was defined last the `delegate` that `make` returns. */
  delegateLast(make: (delegation: Delegation) => Delegate): void {
    this.#kinds[this.#kinds.length - 1].delegate = make(this.#dataflow.delegation);
  }

  /** Collective. All of a window's tasks may be ready at once, on one PE. */
  #tasksThatFit(): number {
    if (ownLocalBytes(this.#pe.plan) !== 0) return Infinity;
    const leastRoom = -this.#exchange.reduce('max', -roomInHeap(this.#pe));
    return Math.max(Math.floor(leastRoom / HEAP_BYTES_PER_TASK), FEWEST_TASKS);
  }

  #insert(kind: TaskKind, args: Argument[]): void {
    try {
      if (!this.#isInserting) throw this.#cannotInsert();
      kind.checkArguments(args, this.#state);
      this.#window.add(kind, args, this.#place(kind, args));
    } catch (error) {
      throw kind.blame(args, error);
    }
    if (this.#window.isFull) this.#runWindow();
  }

  #place(kind: TaskKind, args: Argument[]): Placement {
    const members = this.#members;
    const { first, size } = this.#window;
    let home: number;
    if (kind.home) home = members.standInFor(kind.home(...args));
    else if (kind.anchor >= 0) home = (args[kind.anchor] as TileRecord).owner;
    else home = members.ranks[(first + size) % members.ranks.length];
    const followsTile = !kind.home && kind.output >= 0;
    return { home, followsTile, priority: kind.priority(...args), pinned: kind.pinned(...args) };
  }

  #runWindow(): void {
    const window = this.#window;
    this.#isInserting = false;
    this.#exchange.agree('the tasks that they insert', mix(window.digest, window.size));
    try {
      const tasksBefore = this.#runner.tasks;
      const { statistics, gained } = this.#dataflow.run(this.#members);
      // A program's totals count the graph's tasks and steals, and not those of its pool.
      amendCounter(this.#pe, Stat.Tasks, this.#runner.tasks - tasksBefore);
      amendCounter(this.#pe, Stat.Steals, statistics.steals);
      amendCounter(this.#pe, Stat.StolenTasks, statistics.stolenTasks);
      this.#directory.adopt(gained);
      for (const name of Object.keys(statistics) as (keyof PoolStatistics)[])
        this.#totals[name] = (this.#totals[name] ?? 0) + statistics[name];
    } catch (error) {
      // The heap is full, say. Some tasks may be queued or done, so no program could go on from here.
      this.#pe.failJob(error);
    }
    window.clear();
    this.#isInserting = true;
  }

  #cannotInsert(): PgasError {
    if (this.#state.isFreed) return freedGraph();
    return this.#state.isRunning
      ? new PgasError('NOT_ALLOWED_IN_TASK', 'a task cannot insert another')
      : new PgasError(
          'BAD_ARGUMENT',
          "only the function given to the graph's run can insert tasks",
        );
  }

  #checkIdle(method: string): void {
    if (this.#state.isFreed) throw freedGraph();
    if (this.#state.isRunning)
      throw new PgasError('NOT_ALLOWED_IN_TASK', `${method} cannot be called during a graph's run`);
  }
}

function checkName(name: string): void {
  if (typeof name !== 'string')
    throw new PgasError('BAD_ARGUMENT', `the first argument must be a name, not ${show(name)}`);
}
