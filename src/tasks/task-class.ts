// A class of tasks: from a call of `spawn` to a slot, and from a slot to a call of the function.

import { checkFinished } from '../checks.js';
import { hashOf } from '../core/hash.js';
import type { Pe } from '../core/pe.js';
import { badPe } from '../errors.js';
import {
  dropArguments,
  type Field,
  offsetsOf,
  takeArguments,
  typesOf,
  writeArguments,
  wrongArgument,
  wrongCount,
} from './field.js';
import type { Handle } from './handle.js';
import { specialise } from './specialise.js';

/**
 * What `pool.define` returns.
 *
 * @example
 * const visit: TaskClass<[number]> = pool.define(['i32'], (node) => {});
 * visit.spawn(0);
 */
export interface TaskClass<Args extends readonly unknown[]> {
  /** Queues a task on this PE. */
  readonly spawn: (...args: Args) => void;
  /** Queues a task on `pe`. It is sent when the running task ends, or when `process()` begins. */
  readonly spawnOn: (pe: number, ...args: Args) => void;
}

/** Where a task waits, and its place in that PE's ready queue; see assembly/pool/ready.ts. */
export interface Placement {
  pe: number;
  pinned: boolean;
  priority: number;
  /** Of tasks with one priority, that with the lowest order runs first. */
  order: number;
}

export interface CompiledClass extends TaskClass<never[]> {
  /** The address of its `ClassRecord`. */
  readonly record: number;
  /** For a class that has been given to `poolUsePriorities`. */
  readonly spawnPlaced: (placement: Placement, args: never[]) => void;
  /** Runs the task at an address, and those that follow it there. */
  readonly run: (task: number) => void;
  /** Frees what the task at an address owns, since it will never run. */
  readonly drop: (task: number) => void;
}

export type Body = (...args: never[]) => unknown;

export function checkRank(pe: Pe, target: number): number {
  if (typeof target === 'number' && target >>> 0 === target && target < pe.plan.pes) return target;
  throw badPe(target, pe.plan.pes);
}

export function defineClass(
  pe: Pe,
  pool: Handle,
  fields: Field[],
  body: Body,
  pinned: boolean,
): CompiledClass {
  const { core, segment } = pe;
  const offsets = offsetsOf(fields);
  const record = core.poolDefine(
    pool.address,
    offsets[fields.length],
    hashOf(typesOf(fields)),
    pinned,
  );
  const ownsStorage = fields.some(({ drop }) => drop);
  if (ownsStorage) core.poolOwnStorage(record);

  // Every check comes before the slot is taken, so a refused spawn leaves nothing behind.
  const words = new Int32Array(pe.buffer);
  const idleWatch = core.poolIdleWatch(pool.address) >>> 2;
  const steps: Steps = {
    offer() {
      if (words[words[idleWatch] >>> 2] !== 0) core.poolOffer(pool.address);
    },
    checkCall(count) {
      pool.check();
      if (count !== fields.length) wrongCount(fields, count);
    },
    slot: () => (core.poolSpawn(record) - segment) >>> 0,
    slotOn: (target) => (core.poolSpawnOn(record, checkRank(pe, target)) - segment) >>> 0,
    place: (task) => (task - segment) >>> 0,
    hasNext(result) {
      if (result !== undefined) checkFinished('a task', result);
      return core.poolNext(record) !== 0;
    },
  };
  return {
    ...((!ownsStorage && unrolled(fields, offsets, body, steps)) || looped(fields, body, steps)),
    record,
    spawnPlaced({ pe, pinned, priority, order }, args) {
      steps.checkCall(args.length);
      writeArguments(fields, args, () =>
        steps.place(core.poolSpawnWithPriority(record, pe, pinned, priority, order)),
      );
    },
    drop: (task) => dropArguments(fields, steps.place(task)),
  };
}

interface Steps {
  checkCall: (count: number) => void;
  /** After a spawn: idle PEs may take the task while its parent goes on. */
  offer: () => void;
  slot: () => number;
  slotOn: (pe: number) => number;
  place: (task: number) => number;
  hasNext: (result: unknown) => boolean;
}

type Calls = Omit<CompiledClass, 'record' | 'spawnPlaced' | 'drop'>;

function looped(fields: Field[], body: Body, steps: Steps): Calls {
  function spawn(args: never[], slot: () => number): void {
    steps.checkCall(args.length);
    writeArguments(fields, args, slot);
  }
  return {
    spawn(...args) {
      spawn(args, steps.slot);
      steps.offer();
    },
    spawnOn: (pe, ...args) => spawn(args, () => steps.slotOn(pe)),
    run(task) {
      while (steps.hasNext(body(...takeArguments(fields, steps.place(task)))));
    },
  };
}

/** `looped`, with its loops over the fields written out. It allocates nothing. */
function unrolled(fields: Field[], offsets: number[], body: Body, steps: Steps): Calls | undefined {
  const { names, check, write, read, scope } = unroll(fields, offsets);
  return specialise(
    `{
      spawn(${names}) { checkCall(arguments.length); ${check} const at = slot(); ${write} offer(); },
      spawnOn(pe, ${names}) { checkCall(arguments.length - 1); ${check} const at = slotOn(pe); ${write} },
      run(task) { const at = place(task); while (hasNext(body(${read}))); },
    }`,
    { ...steps, ...scope, body },
  );
}

/** Source text for arguments whose slot is `at`, and the constants that it needs. */
export function unroll(
  fields: Field[],
  offsets: number[],
): Record<'names' | 'check' | 'write' | 'read', string> & { scope: object } {
  const each = (code: (i: number) => string, between = ''): string =>
    fields.map((_, i) => code(i)).join(between);
  function refuseArguments(...args: never[]): void {
    const i = fields.findIndex((field, i) => !field.accepts(args[i]));
    wrongArgument(fields[i], i, args[i]);
  }
  return {
    names: each((i) => `a${i}`, ','),
    // One refusal for all keeps a spawn within V8's budget for inlining, beyond which it boxes floats.
    check:
      `if (!(${each((i) => `f${i}.accepts(a${i})`, '&&') || 'true'})) refuseArguments(${each((i) => `a${i}`, ',')});` +
      each((i) => (fields[i].prepare ? `a${i} = f${i}.prepare(a${i});` : '')),
    write: each((i) => `f${i}.write(at + ${offsets[i]}, a${i});`),
    read: each((i) => `f${i}.read(at + ${offsets[i]})`, ','),
    scope: { ...Object.fromEntries(fields.map((field, i) => [`f${i}`, field])), refuseArguments },
  };
}
