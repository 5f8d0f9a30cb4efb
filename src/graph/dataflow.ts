// Runs a window on a task pool, in the way that a bag does. A pinned task works through this PE's
// ready tasks, and a stealable one holds those that it can spare. The pool finds victims, carries
// messages, and detects the end.
//
// A task's counter of predecessors lies on its home. A PE that finishes a task counts down those in its
// own process. To any other home it sends one message, however many successors are there.

import type { Pe } from '../core/pe.js';
import type { Shmem } from '../shmem/shmem.js';
import type { PoolStatistics } from '../tasks/statistics.js';
import type { TaskClass } from '../tasks/task-class.js';
import { TaskPool } from '../tasks/task-pool.js';
import type { Copies } from './copies.js';
import type { Members } from './members.js';
import type { Policy } from './options.js';
import { ReadyTasks } from './ready-tasks.js';
import type { Runner } from './runner.js';
import { Stealing } from './stealing.js';
import type { Argument } from './task-kind.js';
import { NONE, type TileRecord } from './tile.js';
import type { Window } from './window.js';

export interface Parts {
  shmem: Shmem;
  pe: Pe;
  policy: Policy;
  window: Window;
  copies: Copies;
  runner: Runner;
}

export interface Outcome {
  statistics: PoolStatistics;
  /** The tiles that have come to this PE with their tasks. */
  gained: TileRecord[];
}

/** What it takes to run a kind's ready tasks as tasks of the pool, which a device can then take. */
export interface Delegation {
  pool: TaskPool;
  argumentsOf: (task: number) => Argument[];
  /** Runs its body on this PE. */
  run: (task: number) => void;
  /** On any PE, once its writes are complete. `origin` is the PE that spawned it. */
  conclude: (task: number, origin: number) => void;
}

export class Dataflow {
  readonly #parts: Parts;
  readonly #rank: number;
  readonly #pool: TaskPool;
  readonly #ready: ReadyTasks;
  readonly #stealing: Stealing;
  readonly #inputsBytes: number;

  // The pool's classes.
  readonly #abstain: TaskClass<[]>;
  readonly #work: TaskClass<[]>;
  readonly #surplus: TaskClass<[victim: number, tasks: Uint8Array]>;
  readonly #finished: TaskClass<[task: number, ranOn: number]>;
  readonly #readied: TaskClass<[task: number]>;
  readonly #ended: TaskClass<[task: number]>;

  // During a window.
  /** The address of the tasks' `PendingInputs`. */
  #inputs = 0;
  /** Whether this PE offers tasks, and steals. */
  #balances = false;
  /** Whether a `work` task is queued or running. */
  #isAwake = false;
  /** By rank: the last task whose end it was told of. */
  #told: number[] = [];
  #gained: TileRecord[] = [];
  #steals = 0;
  #stolenTasks = 0;

  /** Collective. */
  constructor(parts: Parts) {
    const { shmem, pe, policy, window, copies, runner } = parts;
    const pool = new TaskPool(shmem);
    pool.setMembers(shmem.nPes); // The graph has members of its own, whatever a warm job's are.
    const pinned = { pinned: true };
    this.#parts = parts;
    this.#rank = pe.rank;
    this.#pool = pool;
    this.#ready = new ReadyTasks(window);
    this.#stealing = new Stealing(policy, window, this.#ready, runner, copies);
    this.#inputsBytes = pe.core.inputsBytes();
    this.#abstain = pool.define([], () => pe.core.poolStopSearching(pool.address), pinned);
    this.#work = pool.define([], () => this.#step(), pinned);
    this.#surplus = pool.define(['i32', 'bytes'], (victim, tasks) => this.#merge(victim, tasks));
    this.#finished = pool.define(['i32', 'i32'], (task, on) => this.#hearOf(task, on), pinned);
    this.#readied = pool.define(['i32'], (task) => this.#makeReady(task), pinned);
    this.#ended = pool.define(['u32'], (task) => this.#conclude(task), pinned);
  }

  /** For the tiles' owners and for successors, a task that was delegated ran on the PE that did so. */
  get delegation(): Delegation {
    const { window, runner } = this.#parts;
    return {
      pool: this.#pool,
      argumentsOf: (task) => window.argumentsOf(task),
      run: (task) => runner.run(task),
      conclude: (task, origin) => this.#ended.spawnOn(origin, task),
    };
  }

  /** Collective. Runs every task of the window. */
  run(members: Members): Outcome {
    const { shmem, pe, policy, window, runner } = this.#parts;
    const inputs = shmem.alloc(Uint8Array, window.size * this.#inputsBytes);
    this.#inputs = inputs.byteOffset;
    this.#balances = policy.steal !== 'none' && members.has(pe.rank) && members.ranks.length > 1;
    this.#told = new Array<number>(shmem.nPes).fill(NONE);
    this.#gained = [];
    this.#steals = this.#stolenTasks = 0;
    runner.beginWindow();

    if (!this.#balances) this.#abstain.spawn();
    for (let task = 0; task < window.size; task++) {
      if (window.homes[task] !== pe.rank) continue;
      const count = window.predecessorCounts[task];
      if (count === 0) this.#makeReady(task);
      else pe.core.inputsExpect(this.#inputsOf(task), count);
    }
    const statistics = this.#pool.process();
    shmem.free(inputs);
    return {
      statistics: { ...statistics, steals: this.#steals, stolenTasks: this.#stolenTasks },
      gained: this.#gained,
    };
  }

  /** Collective. */
  free(): void {
    this.#pool.free();
  }

  /** The pool shares a new task only between tasks, so an offer takes a step of its own. */
  #step(): void {
    if (!this.#offer()) this.#runFirst();
    this.#isAwake = this.#ready.size > 0;
    if (this.#isAwake) this.#work.spawn();
  }

  /** Offers tasks to thieves, if the last offer has gone. Should none come, this PE takes them back. */
  #offer(): boolean {
    if (!this.#balances || this.#ready.size < 2 || this.#hasOffer) return false;
    const tasks = this.#stealing.takeSurplus();
    if (tasks.length === 0) return false;
    this.#surplus.spawn(this.#rank, new Uint8Array(Int32Array.from(tasks).buffer));
    return true;
  }

  get #hasOffer(): boolean {
    return this.#parts.pe.core.poolHasStealable(this.#pool.address) !== 0;
  }

  #merge(victim: number, bytes: Uint8Array): void {
    const tasks = new Int32Array(bytes.buffer);
    if (victim !== this.#rank) this.#countSteal(tasks.length);
    for (const task of tasks) this.#makeReady(task);
  }

  #runFirst(): void {
    const { pe, runner } = this.#parts;
    const task = this.#ready.takeFirst();
    if (this.#isDelegated(task)) return this.#delegateFrom(task);
    if (this.#balances && this.#stealing.starvesAfter(task, this.#rank) && !this.#hasOffer)
      pe.core.poolSearchAhead(this.#pool.address);
    runner.run(task);
    this.#conclude(task);
  }

  #isDelegated(task: number): boolean {
    const { kinds, pinned } = this.#parts.window;
    return kinds[task].delegate !== undefined && !pinned[task];
  }

  /** Spawns as many as come in a row, so that they can form a batch. The first is then the newest. */
  #delegateFrom(first: number): void {
    const tasks = [first];
    while (this.#ready.size > 0) {
      const next = this.#ready.takeFirst();
      if (this.#isDelegated(next)) tasks.push(next);
      else {
        this.#ready.add(next);
        break;
      }
    }
    for (const task of tasks.reverse()) this.#parts.window.kinds[task].delegate?.(task);
  }

  #conclude(task: number): void {
    const output = this.#parts.window.outputOf(task);
    if (output?.lastWriter === task && output.owner !== this.#rank) this.#gained.push(output);
    this.#releaseSuccessors(task);
  }

  #releaseSuccessors(task: number): void {
    const { window, copies } = this.#parts;
    for (let edge = window.firstEdges[task]; edge !== NONE; edge = window.nextEdges[edge]) {
      const home = window.homes[window.successors[edge]];
      if (copies.reaches(home)) {
        const isLast = window.nextEdges[edge] === NONE;
        this.#countDown(window.successors[edge], task, this.#rank, isLast);
      } else if (this.#told[home] !== task) {
        this.#told[home] = task;
        this.#finished.spawnOn(home, task, this.#rank);
      }
    }
  }

  #hearOf(task: number, ranOn: number): void {
    const { firstEdges, nextEdges, successors, homes } = this.#parts.window;
    for (let edge = firstEdges[task]; edge !== NONE; edge = nextEdges[edge])
      if (homes[successors[edge]] === this.#rank) this.#countDown(successors[edge], task, ranOn);
  }

  /** With `mayKeep`, a PE that has nothing else to run steals the task before it is even sent. */
  #countDown(task: number, predecessor: number, ranOn: number, mayKeep = false): void {
    const { pe, window, copies } = this.#parts;
    const movedTo = window.follows[task] === predecessor ? ranOn : NONE;
    const place = pe.core.inputsArrive(this.#inputsOf(task), window.homes[task], movedTo);
    if (place === NONE) return;
    if (place !== this.#rank) {
      const isIdle = mayKeep && this.#balances && this.#ready.size === 0 && !this.#hasOffer;
      if (!isIdle || window.pinned[task] || !copies.reaches(place))
        return this.#readied.spawnOn(place, task);
      this.#countSteal(1);
    }
    this.#makeReady(task);
  }

  #makeReady(task: number): void {
    this.#ready.add(task);
    if (!this.#isAwake) this.#work.spawn();
    this.#isAwake = true;
  }

  #countSteal(tasks: number): void {
    this.#steals++;
    this.#stolenTasks += tasks;
  }

  #inputsOf(task: number): number {
    return this.#inputs + task * this.#inputsBytes;
  }
}
