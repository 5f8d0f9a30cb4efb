// Runs a window on a task pool. A task that has become ready is spawned with its priority, and the
// pool's scheduler orders it, offers it to other PEs and detects the end.
//
// A task's counter of predecessors lies on its home. A PE that finishes a task counts down those in its
// own process. To any other home it sends one message, however many successors are there.

import type { Shmem } from '../shmem/shmem.js';
import type { PoolOptions } from '../tasks/options.js';
import type { PoolStatistics } from '../tasks/statistics.js';
import { PARTS } from '../tasks/handle.js';
import type { CompiledClass, TaskClass } from '../tasks/task-class.js';
import { TaskPool } from '../tasks/task-pool.js';
import type { Members } from './members.js';
import { Stealing, type StealingParts } from './stealing.js';
import type { Argument } from './task-kind.js';
import { NONE, type TileRecord } from './tile.js';

export interface Parts extends StealingParts {
  shmem: Shmem;
  poolOptions: PoolOptions;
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
  /** Its tiles in order, each with the version that it is to find. */
  tilesOf: (task: number) => { tile: TileRecord; version: number }[];
  /** Runs its body on this PE. */
  run: (task: number) => void;
  /** On any PE, once its writes are complete. `origin` is the PE that it was placed on. */
  conclude: (task: number, origin: number) => void;
}

export class Dataflow {
  readonly #parts: Parts;
  readonly #rank: number;
  readonly #pool: TaskPool;
  readonly #address: number;
  readonly #stealing: Stealing;
  readonly #inputsBytes: number;

  // The pool's classes. The last two are messages.
  readonly #task: CompiledClass;
  readonly #finished: TaskClass<[task: number, ranOn: number]>;
  readonly #ended: TaskClass<[task: number]>;

  // During a window.
  /** The address of the tasks' `PendingInputs`. */
  #inputs = 0;
  /** By rank: the last task whose end it was told of. */
  #told: number[] = [];
  #gained: TileRecord[] = [];
  /** Tasks that this PE made ready for another, and took for itself. */
  #kept = 0;

  /** Collective. */
  constructor(parts: Parts) {
    const { shmem, pe, poolOptions } = parts;
    const pool = new TaskPool(shmem, poolOptions);
    pool.setMembers(shmem.nPes); // The graph has members of its own, whatever a warm job's are.
    const pinned = { pinned: true };
    this.#parts = parts;
    this.#rank = pe.rank;
    this.#pool = pool;
    this.#address = pool[PARTS].address;
    this.#stealing = new Stealing(parts, pool[PARTS]);
    this.#inputsBytes = pe.core.inputsBytes();
    this.#task = pool[PARTS].define(['i32'], (task: number) => this.#run(task));
    pe.core.poolUsePriorities(this.#task.record, true, false);
    this.#finished = pool.define(['i32', 'i32'], (task, on) => this.#hearOf(task, on), pinned);
    this.#ended = pool.define(['u32'], (task) => this.#conclude(task), pinned);
  }

  /** For the tiles' owners and for successors, a delegated task counts as run where it was placed. */
  get delegation(): Delegation {
    const { window, runner } = this.#parts;
    return {
      pool: this.#pool,
      argumentsOf: (task) => window.argumentsOf(task),
      tilesOf: (task) =>
        window
          .argumentsOf(task)
          .flatMap((tile, i) =>
            typeof tile === 'number'
              ? []
              : { tile, version: window.versions[window.firstArguments[task] + i] },
          ),
      run: (task) => runner.run(task),
      conclude: (task, origin) => this.#ended.spawnOn(origin, task),
    };
  }

  /** Collective. Runs every task of the window. */
  run(members: Members): Outcome {
    const { shmem, pe, window, runner } = this.#parts;
    const inputs = shmem.alloc(Uint8Array, window.size * this.#inputsBytes);
    this.#inputs = inputs.byteOffset;
    this.#told = new Array<number>(shmem.nPes).fill(NONE);
    this.#gained = [];
    this.#kept = 0;
    runner.beginWindow();
    this.#stealing.begin(members);

    for (let task = 0; task < window.size; task++) {
      if (window.homes[task] !== pe.rank) continue;
      const count = window.predecessorCounts[task];
      if (count === 0) this.#spawn(task, pe.rank);
      else pe.core.inputsExpect(this.#inputsOf(task), count);
    }
    const statistics = this.#pool.process();
    shmem.free(inputs);
    statistics.steals += this.#kept;
    statistics.stolenTasks += this.#kept;
    return { statistics, gained: this.#gained };
  }

  /** Collective. */
  free(): void {
    this.#pool.free();
  }

  #run(task: number): void {
    this.#stealing.beforeRunning(task);
    this.#parts.runner.run(task);
    this.#conclude(task);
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

  /** With `mayKeep`, a PE that has nothing else to run takes the task, and that counts as a steal. */
  #countDown(task: number, predecessor: number, ranOn: number, mayKeep = false): void {
    const { pe, window, copies } = this.#parts;
    const movedTo = window.follows[task] === predecessor ? ranOn : NONE;
    const place = pe.core.inputsArrive(this.#inputsOf(task), window.homes[task], movedTo);
    if (place === NONE) return;
    const keeps =
      mayKeep &&
      place !== this.#rank &&
      this.#stealing.steals &&
      !window.pinned[task] &&
      copies.reaches(place) &&
      !pe.core.poolHasTasks(this.#address);
    if (keeps) this.#kept++;
    this.#spawn(task, keeps ? this.#rank : place);
  }

  #spawn(task: number, pe: number): void {
    const { kinds, pinned, priorities } = this.#parts.window;
    const placement = { pe, pinned: false, priority: priorities[task], order: task };
    const { delegate } = kinds[task];
    if (delegate && !pinned[task]) return delegate(task, placement);
    placement.pinned = pinned[task] !== 0 || !this.#stealing.movesTasks;
    this.#task.spawnPlaced(placement, [task as never]);
  }

  #inputsOf(task: number): number {
    return this.#inputs + task * this.#inputsBytes;
  }
}
