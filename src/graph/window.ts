// The tasks that have been inserted and have not run, with the dependencies that follow from their
// tiles. A task waits for the last writer of each of its tiles, and a writer also for the readers
// since then. Every PE builds the same window, so a task travels as its index.
//
// The tables are columns that are used again for each window: an object for each
// task would live long enough to keep the garbage collector busy.

import { mix, mixNumber } from '../core/hash.js';
import type { Argument, TaskKind } from './task-kind.js';
import { NONE, type TileRecord } from './tile.js';

export interface Placement {
  home: number;
  /** Whether it goes wherever the tile that it writes has gone. */
  followsTile: boolean;
  priority: number;
  pinned: boolean;
}

export class Window {
  /** The tasks of this run's earlier windows. */
  first = 0;
  size = 0;
  /** The most tasks that the heaps have room for. */
  limit = Infinity;
  /** Covers each task's kind, arguments and place, for PEs to compare. */
  digest = 0;

  // By task.
  readonly kinds: TaskKind[] = [];
  readonly homes: Int32Array;
  readonly priorities: Float64Array;
  readonly pinned: Uint8Array;
  readonly predecessorCounts: Int32Array;
  /** The predecessor on whose PE it runs, in place of its home; or NONE. */
  readonly follows: Int32Array;
  /** The head of its list of edges, or NONE. */
  readonly firstEdges: Int32Array;
  /** It has one more entry, where the last task's arguments end. */
  readonly firstArguments: Int32Array;

  // By argument.
  readonly values: Argument[] = [];
  /** The version of the tile that the task is to find. */
  versions = new Float64Array();
  #tasks = new Int32Array();
  /** The argument before it that reads the same version, or NONE. */
  #earlierReads = new Int32Array();

  // By edge.
  successors = new Int32Array();
  nextEdges = new Int32Array();
  #edges = 0;

  constructor(capacity: number) {
    this.homes = new Int32Array(capacity);
    this.priorities = new Float64Array(capacity);
    this.pinned = new Uint8Array(capacity);
    this.predecessorCounts = new Int32Array(capacity);
    this.follows = new Int32Array(capacity);
    this.firstEdges = new Int32Array(capacity);
    this.firstArguments = new Int32Array(capacity + 1);
  }

  get isFull(): boolean {
    return this.size === Math.min(this.homes.length, this.limit);
  }

  /** While it is empty: makes room for tasks of `kind`. Pages that stay untouched cost nothing. */
  fit({ accesses }: TaskKind): void {
    const most = this.homes.length * accesses.length;
    if (most <= this.versions.length) return;
    this.versions = new Float64Array(most);
    this.#tasks = new Int32Array(most);
    this.#earlierReads = new Int32Array(most);
    // An argument gives an edge from the last writer, and a read gives one to the next.
    this.successors = new Int32Array(2 * most);
    this.nextEdges = new Int32Array(2 * most);
  }

  add(kind: TaskKind, args: Argument[], { home, followsTile, priority, pinned }: Placement): void {
    const task = this.size++;
    const first = this.firstArguments[task];
    this.kinds[task] = kind;
    this.homes[task] = home;
    this.priorities[task] = priority;
    this.pinned[task] = Number(pinned);
    this.predecessorCounts[task] = 0;
    this.follows[task] = followsTile ? this.#lastMover(args[kind.output] as TileRecord) : NONE;
    this.firstEdges[task] = NONE;
    this.firstArguments[task + 1] = first + args.length;

    let digest = mix(mix(this.digest, kind.digest), 2 * home + Number(pinned));
    digest = mix(digest, this.follows[task]);
    for (let i = 0; i < args.length; i++) {
      const value = (this.values[first + i] = args[i]);
      const isNumber = typeof value === 'number';
      digest = isNumber ? mixNumber(digest, value) : mix(digest, value.id);
      this.versions[first + i] = isNumber ? 0 : value.version;
      this.#tasks[first + i] = task;
      this.#earlierReads[first + i] = isNumber ? NONE : value.lastRead;
      if (kind.accesses[i] === 'read') this.#read(task, value as TileRecord, first + i);
    }
    // Writes come last, since a task may be given one tile twice.
    for (let i = 0; i < args.length; i++)
      if (kind.accesses[i] === 'write') this.#write(task, args[i] as TileRecord);
    this.digest = digest;
  }

  argumentsOf(task: number): Argument[] {
    return this.values.slice(this.firstArguments[task], this.firstArguments[task + 1]);
  }

  /** The first tile that it writes. */
  outputOf(task: number): TileRecord | undefined {
    const { output } = this.kinds[task];
    return output < 0 ? undefined : (this.values[this.firstArguments[task] + output] as TileRecord);
  }

  /** By task. */
  listPredecessors(): number[][] {
    const lists = Array.from({ length: this.size }, (): number[] => []);
    for (let task = 0; task < this.size; task++) {
      for (let edge = this.firstEdges[task]; edge !== NONE; edge = this.nextEdges[edge])
        lists[this.successors[edge]].push(task);
    }
    return lists;
  }

  clear(): void {
    for (let at = 0; at < this.firstArguments[this.size]; at++) {
      const value = this.values[at];
      if (typeof value !== 'number') value.lastWriter = value.lastRead = NONE;
    }
    this.first += this.size;
    this.size = this.digest = this.#edges = 0;
  }

  #lastMover(tile: TileRecord): number {
    const task = tile.lastWriter;
    return task !== NONE && this.outputOf(task) === tile ? task : NONE;
  }

  #read(task: number, tile: TileRecord, argument: number): void {
    this.#link(tile.lastWriter, task);
    tile.lastRead = argument;
  }

  #write(task: number, tile: TileRecord): void {
    if (tile.lastWriter === task) return;
    this.#link(tile.lastWriter, task);
    for (let read = tile.lastRead; read !== NONE; read = this.#earlierReads[read])
      this.#link(this.#tasks[read], task);
    tile.lastWriter = task;
    tile.lastRead = NONE;
    tile.version++;
  }

  #link(before: number, task: number): void {
    if (before === NONE || before === task) return;
    const latest = this.firstEdges[before];
    if (latest !== NONE && this.successors[latest] === task) return;
    const edge = this.#edges++;
    this.successors[edge] = task;
    this.nextEdges[edge] = latest;
    this.firstEdges[before] = edge;
    this.predecessorCounts[task]++;
  }
}
