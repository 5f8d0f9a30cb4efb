// A class of tasks: from a call of `spawn` to a slot, and from a slot to a call of the function.

import { MAX_TASK_BYTES } from '../../assembly/abi.js';
import { isThenable } from '../checks.js';
import { badPe, PgasError, show } from '../errors.js';
import type { Pe } from '../core/pe.js';
import type { Field } from './arguments.js';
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

export interface CompiledClass extends TaskClass<never[]> {
  /** Runs the task at an address, and those that follow it there. */
  readonly run: (task: number) => void;
}

export type Body = (...args: never[]) => unknown;

export function checkBody(what: string, body: unknown): void {
  if (typeof body !== 'function') {
    throw new PgasError('BAD_ARGUMENT', `${what} must be a function, not ${show(body)}`);
  }
  if (/Async|Generator/.test(Object.prototype.toString.call(body))) throw notSynchronous(what);
}

/** For what a body returns: a plain function can hand back a promise too, or any other thenable. */
export function checkFinished<T>(what: string, result: T): T {
  if (isThenable(result)) throw notSynchronous(what);
  return result;
}

function notSynchronous(what: string): PgasError {
  return new PgasError(
    'BAD_ARGUMENT',
    `${what} must finish before it returns, so it cannot be async, a generator, or return a promise`,
  );
}

function wrongArgument({ wanted }: Field, index: number, value: unknown): never {
  const size = ArrayBuffer.isView(value) ? ` of ${value.byteLength} bytes` : '';
  throw new PgasError(
    'TYPE_MISMATCH',
    `argument ${index + 1} of this task must be ${wanted}, not ${show(value)}${size}`,
  );
}

/** FNV-1a, for PEs to compare. */
export function digestOf(text: string): number {
  return [...text].reduce(
    (hash, char) => Math.imul(hash ^ char.charCodeAt(0), 0x01000193),
    0x811c9dc5,
  );
}

export function typesOf(fields: Field[]): string {
  return fields.map(({ name }) => name).join();
}

export function defineClass(
  pe: Pe,
  pool: Handle,
  fields: Field[],
  body: Body,
  pinned: boolean,
): CompiledClass {
  let bytes = 0;
  const offsets = fields.map((field) => (bytes += field.bytes) - field.bytes);
  if (bytes > MAX_TASK_BYTES) {
    throw new PgasError(
      'BAD_ARGUMENT',
      `a task's arguments can have ${MAX_TASK_BYTES} bytes, not ${bytes}; pass a symmetric array`,
    );
  }
  const { core, segment, plan } = pe;
  const record = core.poolDefine(pool.address, bytes, digestOf(typesOf(fields)), pinned);

  // Every check comes before the slot is taken, so a refused spawn leaves nothing behind.
  const steps = {
    checkCall(count: number): void {
      pool.check();
      if (count === fields.length) return;
      throw new PgasError(
        'BAD_ARGUMENT',
        `this task takes ${fields.length} arguments, not ${count}`,
      );
    },
    slot: (): number => (core.poolSpawn(record) - segment) >>> 0,
    slotOn(target: number): number {
      if (typeof target !== 'number' || target >>> 0 !== target) throw badPe(target, plan.pes);
      return (core.poolSpawnOn(record, target) - segment) >>> 0;
    },
    place: (task: number): number => (task - segment) >>> 0,
    hasNext: (result: unknown): boolean => {
      if (result !== undefined) checkFinished('a task', result);
      return core.poolNext(record) !== 0;
    },
  };
  return unrolled(fields, offsets, body, steps) ?? looped(fields, offsets, body, steps);
}

/**
 * For a bounded queue, where taking a slot can run other tasks. They could refill an array of bytes
 * before it is written, and their errors would come out of `spawn`, where they could be caught.
 */
export function interruptible(pe: Pe, fields: Field[], plain: CompiledClass): CompiledClass {
  function run(task: number): void {
    try {
      plain.run(task);
    } catch (error) {
      pe.failJob(error);
    }
  }
  if (!fields.some(({ snapshot }) => snapshot)) return { ...plain, run };
  const keep = (value: never, i: number): never =>
    fields[i]?.snapshot && fields[i].accepts(value) ? (fields[i].snapshot(value) as never) : value;
  return {
    spawn: (...args) => plain.spawn(...args.map(keep)),
    spawnOn: (target, ...args) => plain.spawnOn(target, ...args.map(keep)),
    run,
  };
}

interface Steps {
  checkCall: (count: number) => void;
  slot: () => number;
  slotOn: (pe: number) => number;
  place: (task: number) => number;
  hasNext: (result: unknown) => boolean;
}

function looped(fields: Field[], offsets: number[], body: Body, steps: Steps): CompiledClass {
  function spawn(args: never[], slot: () => number): void {
    steps.checkCall(args.length);
    fields.forEach((field, i) => field.accepts(args[i]) || wrongArgument(field, i, args[i]));
    const at = slot();
    fields.forEach((field, i) => field.write(at + offsets[i], args[i]));
  }
  return {
    spawn: (...args) => spawn(args, steps.slot),
    spawnOn: (pe, ...args) => spawn(args, () => steps.slotOn(pe)),
    run(task) {
      const at = steps.place(task);
      const read = (field: Field, i: number): never => field.read(at + offsets[i]) as never;
      while (steps.hasNext(body(...fields.map(read))));
    },
  };
}

/** `looped`, with its loops over the fields written out. It allocates nothing. */
function unrolled(
  fields: Field[],
  offsets: number[],
  body: Body,
  steps: Steps,
): CompiledClass | undefined {
  const each = (code: (i: number) => string, between = ''): string =>
    fields.map((_, i) => code(i)).join(between);
  const args = each((i) => `a${i}`, ',');
  const check = each((i) => `if (!f${i}.accepts(a${i})) wrongArgument(f${i}, ${i}, a${i});`);
  const write = each((i) => `f${i}.write(at + ${offsets[i]}, a${i});`);
  const read = each((i) => `f${i}.read(at + ${offsets[i]})`, ',');
  return specialise(
    `{
      spawn(${args}) { checkCall(arguments.length); ${check} const at = slot(); ${write} },
      spawnOn(pe, ${args}) { checkCall(arguments.length - 1); ${check} const at = slotOn(pe); ${write} },
      run(task) { const at = place(task); while (hasNext(body(${read}))); },
    }`,
    {
      ...steps,
      ...Object.fromEntries(fields.map((field, i) => [`f${i}`, field])),
      body,
      wrongArgument,
    },
  );
}
