// What `graph.define` is given, and the errors that name a task.

import { checkBody, checkKeys, choose } from '../checks.js';
import type { TypedArray } from '../core/elements.js';
import { hashOf } from '../core/hash.js';
import { messageOf, PgasError, show } from '../errors.js';
import type { Placement } from '../tasks/task-class.js';
import { type Tile, TileRecord } from './tile.js';

/**
 * What a task's argument is: a tile that it only reads, a tile that it may also write, or a number.
 *
 * @example
 * const axpy: TileAccess[] = ['number', 'read', 'write'];
 */
export type TileAccess = 'read' | 'write' | 'number';

export type GraphArguments<Accesses extends readonly TileAccess[], A extends TypedArray> = {
  -readonly [I in keyof Accesses]: Accesses[I] extends 'number' ? number : Tile<A>;
};

/**
 * Each is a value, or a function of a task's arguments that gives the same on every PE.
 *
 * @example
 * const urgent: GraphTaskOptions<[Tile]> = { priority: (tile) => -tile.column };
 */
export interface GraphTaskOptions<Args extends readonly unknown[]> {
  /** Where the task runs, unless it is stolen. Default: the owner of the first tile that it writes. */
  home?: number | ((...args: Args) => number);
  /** Of a PE's ready tasks, the highest runs first. Default: 0. */
  priority?: number | ((...args: Args) => number);
  /** Whether it is never stolen. Default: false. */
  pinned?: boolean | ((...args: Args) => boolean);
}

/** Spawns a ready task as one that a device can take. */
export type Delegate = (task: number, placement: Placement) => void;

export type Argument = TileRecord | number;
type Option<T> = (...args: Argument[]) => T;

const ACCESSES: Record<TileAccess, TileAccess> = { read: 'read', write: 'write', number: 'number' };

export class TaskKind {
  /** Of its place among the kinds, and its accesses. */
  readonly digest: number;
  readonly name: string;
  readonly accesses: readonly TileAccess[];
  readonly body: (...args: Argument[]) => unknown;
  /** The argument that is the first tile it writes, or -1. That tile moves with the task. */
  readonly output: number;
  /** The argument whose owner is its default home, or -1. */
  readonly anchor: number;
  readonly home: Option<number> | undefined;
  readonly priority: Option<number>;
  readonly pinned: Option<boolean>;
  /** Only a kind with a device body has one. */
  delegate: Delegate | undefined;
  /** Its tasks that have run on this PE in this run. */
  ran = 0;

  constructor(
    id: number,
    name: string,
    accesses: readonly TileAccess[],
    body: TaskKind['body'],
    options: GraphTaskOptions<Argument[]>,
  ) {
    if (!Array.isArray(accesses))
      throw new PgasError('BAD_ARGUMENT', `expected a list of accesses, not ${show(accesses)}`);
    checkBody('a task', body);
    checkKeys('define', options, ['home', 'priority', 'pinned']);
    const { home, priority = 0, pinned = false } = options;
    this.name = name;
    this.accesses = accesses.map((access) => choose('an access', access, ACCESSES));
    this.digest = hashOf(`${id} ${this.accesses.join()}`);
    this.body = body;
    this.output = this.accesses.indexOf('write');
    this.anchor = this.output < 0 ? this.accesses.indexOf('read') : this.output;
    this.home = home === undefined ? undefined : optionOf('home', 'number', home);
    this.priority = optionOf('priority', 'number', priority);
    this.pinned = optionOf('pinned', 'boolean', pinned);
  }

  checkArguments(args: unknown[], graph: object): void {
    const { accesses } = this;
    if (args.length !== accesses.length)
      throw new PgasError('BAD_ARGUMENT', `it takes ${accesses.length} arguments`);
    for (let i = 0; i < args.length; i++) {
      const value = args[i];
      if (accesses[i] === 'number') {
        if (typeof value !== 'number') throw wrongArgument(i, 'a number');
      } else {
        if (!(value instanceof TileRecord) || value.source.graph !== graph)
          throw wrongArgument(i, 'a tile of this graph');
        value.checkExists();
      }
    }
  }

  /** Such as `gemm(A[2,0], A[1,0], A[2,1])`. */
  describe(args: unknown[]): string {
    const shown = args.map((value) =>
      value instanceof TileRecord ? value.toString() : show(value),
    );
    return `${this.name}(${shown.join(', ')})`;
  }

  /** The error to throw in place of one that came from a task of this kind. */
  blame(args: unknown[], cause: unknown): Error {
    const message = `task ${this.describe(args)}: ${messageOf(cause)}`;
    if (cause instanceof PgasError) return new PgasError(cause.code, message, { cause });
    const trapped = cause instanceof WebAssembly.RuntimeError;
    return new PgasError(trapped ? 'PE_TRAPPED' : 'PE_THREW', message, { cause });
  }
}

function optionOf<T>(name: string, type: 'number' | 'boolean', option: T | Option<T>): Option<T> {
  const check = (value: unknown): T => {
    if (typeof value === type && !Number.isNaN(value)) return value as T;
    throw new PgasError('BAD_OPTION', `${name} must be a ${type}, not ${show(value)}`);
  };
  if (typeof option === 'function') return (...args) => check((option as Option<T>)(...args));
  const value = check(option);
  return () => value;
}

function wrongArgument(index: number, wanted: string): PgasError {
  return new PgasError('TYPE_MISMATCH', `argument ${index + 1} must be ${wanted}`);
}
