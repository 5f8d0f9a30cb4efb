// Runs one task on this PE: gets its tiles, calls its body, and completes its writes.

import { checkFinished } from '../checks.js';
import type { TypedArray } from '../core/elements.js';
import { mix } from '../core/hash.js';
import type { Pe } from '../core/pe.js';
import { PgasError } from '../errors.js';
import type { Copies } from './copies.js';
import type { Policy } from './options.js';
import { MOST_TRACED_TASKS, type TracedTask } from './statistics.js';
import type { Argument, TaskKind } from './task-kind.js';
import type { TileRecord } from './tile.js';
import type { Window } from './window.js';

/** A body that writes what it should only read mostly does so every time, so a few checks find it. */
const CHECKED_TASKS = 4;

export class Runner {
  // In this run.
  tasks = 0;
  trace: TracedTask[] = [];
  #milliseconds = 0;
  #origin = 0;
  #predecessors: number[][] | undefined;
  readonly #pe: Pe;
  readonly #policy: Policy;
  readonly #window: Window;
  readonly #copies: Copies;

  constructor(pe: Pe, policy: Policy, window: Window, copies: Copies) {
    this.#pe = pe;
    this.#policy = policy;
    this.#window = window;
    this.#copies = copies;
  }

  /** Of the bodies so far. Infinite until one has run. */
  get meanMilliseconds(): number {
    return this.tasks === 0 ? Infinity : this.#milliseconds / this.tasks;
  }

  beginRun(): void {
    this.tasks = this.#milliseconds = 0;
    this.trace = [];
    this.#origin = this.#pe.now();
  }

  beginWindow(): void {
    this.#predecessors = this.#isTracing ? this.#window.listPredecessors() : undefined;
  }

  run(task: number): void {
    const kind = this.#window.kinds[task];
    const args = this.#window.argumentsOf(task);
    try {
      this.#open(task, args);
      const isChecked = kind.ran++ < CHECKED_TASKS || this.#policy.checkReads;
      const checkUnchanged = isChecked ? watchReads(kind, args) : undefined;
      const start = this.#pe.now();
      checkFinished('a task', kind.body(...args));
      this.#record(task, args, start, this.#pe.now());
      checkUnchanged?.();
      this.#close(task, args);
    } catch (error) {
      throw kind.blame(args, error);
    }
  }

  #open(task: number, args: Argument[]): void {
    const { firstArguments, versions } = this.#window;
    for (let i = 0; i < args.length; i++) {
      const tile = args[i];
      if (typeof tile !== 'number')
        tile.current = this.#copies.open(tile, versions[firstArguments[task] + i]);
    }
    this.#copies.complete();
  }

  #close(task: number, args: Argument[]): void {
    const { kinds, firstArguments, versions } = this.#window;
    for (let i = 0; i < args.length; i++) {
      const tile = args[i];
      if (typeof tile === 'number') continue;
      if (kinds[task].accesses[i] === 'write')
        this.#copies.writeBack(tile, versions[firstArguments[task] + i] + 1);
      tile.current = undefined;
    }
    this.#pe.core.quiet();
  }

  #record(task: number, args: Argument[], start: number, end: number): void {
    this.tasks++;
    this.#milliseconds += end - start;
    if (!this.#predecessors || !this.#isTracing) return;
    const { first, kinds } = this.#window;
    this.trace.push({
      id: first + task,
      name: kinds[task].describe(args),
      start: start - this.#origin,
      end: end - this.#origin,
      predecessors: this.#predecessors[task].map((before) => first + before),
    });
  }

  get #isTracing(): boolean {
    return this.#policy.trace && this.trace.length < MOST_TRACED_TASKS / this.#pe.plan.pes;
  }
}

/** Returns a function that throws if a tile which the task may only read has changed. */
function watchReads({ accesses }: TaskKind, args: Argument[]): () => void {
  const written = args.filter((_, i) => accesses[i] === 'write');
  const tiles = args.filter(
    (value): value is TileRecord => typeof value !== 'number' && !written.includes(value),
  );
  const before = tiles.map(({ data }) => checksum(data));
  return () => {
    const changed = tiles.find(({ data }, i) => checksum(data) !== before[i]);
    if (!changed) return;
    throw new PgasError(
      'UNDECLARED_ACCESS',
      `${changed.toString()} was written while it ran, but is declared as 'read'`,
    );
  };
}

/** In whole words, which a block always has room for. */
function checksum({ buffer, byteOffset, byteLength }: TypedArray): number {
  const words = new Int32Array(buffer, byteOffset, Math.ceil(byteLength / 4));
  let digest = 0;
  for (let i = 0; i < words.length; i++) digest = mix(digest, words[i]);
  return digest;
}
