// A function whose calls can be forked and joined.

import {
  Encoding,
  ForkField,
  ForkStackWord,
  ForkState,
  HANDLE_PLACE_MASK,
  HANDLE_SERIAL_MASK,
} from '../../assembly/abi.js';
import { checkFinished } from '../checks.js';
import { hashOf } from '../core/hash.js';
import type { Pe } from '../core/pe.js';
import { coded, isHeapExhausted, PgasError, show } from '../errors.js';
import {
  dropArguments,
  type Field,
  offsetsOf,
  readArguments,
  takeArguments,
  typesOf,
  writeArguments,
  wrongCount,
  wrongValue,
} from './field.js';
import { checkStackRoom, type Forks } from './forks.js';
import type { Handle } from './handle.js';
import { heldField } from './held.js';
import { specialise } from './specialise.js';
import { type Body, checkRank, unroll } from './task-class.js';

declare const RESULT: unique symbol;

/**
 * Names a forked call until the task that forked it joins it. It is a small integer.
 *
 * @example
 * const handles: ForkHandle<number>[] = [1, 2, 3].map((n) => square.fork(n));
 */
export type ForkHandle<Result> = number & { readonly [RESULT]: Result };

/**
 * What `pool.defineFunction` returns. Calling it is a plain call.
 *
 * @example
 * const square: TaskFunction<[number], number> = pool.defineFunction(['f64'], 'f64', (x) => x * x);
 */
export interface TaskFunction<Args extends readonly unknown[], Result> {
  (...args: Args): Result;
  /** Starts a call that another PE may take. */
  readonly fork: (...args: Args) => ForkHandle<Result>;
  /** Starts a call that runs on `pe`, when that PE is between tasks or waits. */
  readonly forkOn: (pe: number, ...args: Args) => ForkHandle<Result>;
  /** Returns the call's result, or throws its error. It runs the call, or other tasks until some PE has. */
  readonly join: (handle: ForkHandle<Result>) => Result;
  /** `forkOn`, and then `join`. */
  readonly at: (pe: number, ...args: Args) => Result;
}

export interface CompiledFunction {
  readonly api: TaskFunction<never[], unknown>;
  /** Replaces the arguments at `data` by the result. False if it left an error there. */
  readonly call: (data: number) => boolean;
  // These are the core's `Storage`.
  readonly encode: (data: number, dest: number, mayStay: boolean) => Encoding;
  readonly release: (data: number) => void;
  readonly drop: (data: number) => void;
  readonly dropResult: (data: number) => void;
}

/** What the general calls and the unrolled ones are both made from. `result` is undefined for `'void'`. */
interface Definition {
  pe: Pe;
  pool: Handle;
  forks: Forks;
  id: number;
  fields: Field[];
  result: Field | undefined;
  body: Body;
}

interface Calls {
  plain: (...args: never[]) => unknown;
  fork: (...args: never[]) => number;
  join: (handle: number) => unknown;
}

const WHAT = 'a forked function';

function checkResult(result: Field | undefined, value: unknown): void {
  if (result?.accepts(value as never)) return;
  checkFinished(WHAT, value);
  if (result) wrongValue(result, `the result of ${WHAT}`, value);
}

export function defineFunction(definition: Definition): CompiledFunction {
  const { pe, pool, forks, body } = definition;
  const fields = definition.fields.map((field) => heldField(pe, forks, field));
  const result = definition.result && heldField(pe, forks, definition.result);
  const { core, segment, completeIssued } = pe;
  const offsets = offsetsOf(fields);
  const shape = hashOf(`${typesOf(fields)} ${result?.name}`);
  const record = core.poolDefineFunction(
    pool.address,
    offsets[fields.length],
    result?.bytes ?? 0,
    shape,
  );
  if ([...fields, result].some((field) => field?.drop)) core.poolOwnStorage(record);
  const place = (address: number): number => (address - segment) >>> 0;

  /** Runs the call whose arguments are at `at` as a task, and leaves its result there, as a `field`. */
  function run(at: number, field: Field | undefined): void {
    const value = body(...takeArguments(fields, at)) as never;
    checkResult(result, value);
    forks.endTask();
    completeIssued?.();
    field?.write(at, field.prepare ? (field.prepare(value) as never) : value);
  }

  function fork(args: never[], target?: number): number {
    const address = pool.address;
    writeArguments(fields, args, () => place(forks.inCore(core.nextArguments, address)));
    if (target === undefined) return forks.inCore(core.fork, record);
    const made = forks.top;
    const handle = forks.inCore(core.forkOn, record, target);
    // A fork is done this early only if its arguments could not be encoded. Joining it throws that error.
    if (forks.byteOf(made, ForkField.State) === ForkState.Done) join(handle);
    return handle;
  }

  function join(handle: number): unknown {
    const address = pool.address;
    if (typeof handle !== 'number' || handle >>> 0 !== handle) {
      throw new PgasError('BAD_HANDLE', `join takes what fork returned, not ${show(handle)}`);
    }
    const claimed = forks.inCore(core.claimHandle, record, handle);
    const at = place(claimed + ForkField.Data);
    if (forks.byteOf(claimed, ForkField.State) === ForkState.Running) runInJoin(at, claimed);
    // If reading overflows the stack, the fork stays, and its task's end frees what it owns.
    const hasFailed = forks.byteOf(claimed, ForkField.Failed) !== 0;
    const outcome = hasFailed ? forks.errorOf(claimed) : result?.read(at);
    if (!hasFailed) result?.drop?.(at);
    forks.inCore(core.retireFork, address, claimed);
    if (hasFailed) throw outcome;
    return outcome;
  }

  function runInJoin(at: number, claimed: number): void {
    const outerBase = forks.enterTask();
    try {
      run(at, result);
    } catch (error) {
      try {
        throw forks.caughtInJoin(error);
      } finally {
        forks.leaveTask(outerBase);
        forks.inCore(core.retireFork, pool.address, claimed);
      }
    }
    forks.leaveTask(outerBase);
  }

  function release(data: number): void {
    fields.forEach(({ drop, take }, i) => drop && take(place(data) + offsets[i]));
  }

  const general: Calls = { plain: (...args) => body(...args), fork: (...args) => fork(args), join };
  const taking = fields.map((field) => ({ ...field, read: field.take }));
  const calls = { ...general, ...unrolled({ ...definition, fields: taking, result }, join) };
  const forkOn = (target: number, ...args: never[]): number => fork(args, checkRank(pe, target));
  const at = (target: number, ...args: never[]): unknown => join(forkOn(target, ...args));
  return {
    api: Object.assign(calls.plain, {
      fork: calls.fork,
      join: calls.join,
      forkOn,
      at,
    }) as unknown as CompiledFunction['api'],
    call(data) {
      try {
        run(place(data), forks.isInRecord(data) ? result : definition.result);
        return true;
      } catch (error) {
        forks.storeError(data, forks.caught(error));
        return false;
      }
    },
    encode(data, dest, mayStay) {
      try {
        writeArguments(definition.fields, readArguments(fields, place(data)), () => place(dest));
        return Encoding.Done;
      } catch (error) {
        if (mayStay && isHeapExhausted(error)) return Encoding.NoRoom;
        release(data);
        forks.storeError(data, coded(error));
        return Encoding.Failed;
      }
    },
    release,
    drop: (data) => dropArguments(fields, place(data)),
    dropResult: (data) => result?.drop?.(place(data)),
  };
}

/**
 * The fast paths of assembly/pool/fork-stack.ts and task-function.ts, for one function. A call into
 * Wasm would cost more than they do, so they work on its records directly. They allocate nothing.
 */
function unrolled(definition: Definition, joinAny: Calls['join']): Partial<Calls> | undefined {
  const { pe, pool, forks, id, fields, result, body } = definition;
  if (result && !result.stored) return undefined;
  const { names, check, write, read, scope } = unroll(fields, offsetsOf(fields));
  const word = (which: ForkStackWord): string => `words[${forks.stack + which}]`;
  const [top, base] = [word(ForkStackWord.Top), word(ForkStackWord.Base)];
  const at = `const at = (fork - ${(pe.segment - ForkField.Data) | 0}) >>> 0;`;
  const hasChanged = `((words[${word(ForkStackWord.Watched)} >>> 2] ^ ${word(ForkStackWord.Seen)})
    | words[${word(ForkStackWord.Attention)} >>> 2]) !== 0`;
  const { core, completeIssued } = pe;
  const encodes = fields.some(({ drop }) => drop);
  return specialise(
    `{
      plain(${names}) { return body(${names}); },
      fork(${names}) {
        if (arguments.length !== ${fields.length} || pool.freed) refuse(arguments.length);
        ${check}
        if (${top} === ${word(ForkStackWord.Limit)}) makeRoom();
        const fork = ${top};
        const handle = ((words[fork >>> 2] + ${word(ForkStackWord.SerialStep)}) & ${HANDLE_SERIAL_MASK}) | ((fork >>> 4) & ${HANDLE_PLACE_MASK});
        words[fork >>> 2] = handle;
        words[(fork >>> 2) + ${ForkField.Class / 4}] = ${id};
        ${at} ${write}
        ${top} = fork + ${word(ForkStackWord.Stride)};
        if (--${word(ForkStackWord.UntilPoll)} === 0 || ${hasChanged}) poll();
        return handle;
      },
      join(handle) {
        const outerBase = ${base};
        const fork = (${top} - ${word(ForkStackWord.Stride)}) | 0;
        if (${top} === outerBase || words[fork >>> 2] !== handle || words[(fork >>> 2) + ${ForkField.Class / 4}] !== ${id}
          || ${hasChanged} || pool.freed) return joinAny(handle);
        ${at}
        ${top} = ${base} = fork;
        let value;
        try {
          value = body(${read});
          if (${result ? '!result.accepts(value)' : 'value !== undefined'}) checkResult(result, value);
          if (${top} !== fork) forks.endTask();
        } catch (error) {
          try { throw forks.caughtInJoin(error); } finally { ${base} = outerBase; }
        }
        ${base} = outerBase;
        ${completeIssued ? 'completeIssued();' : ''}
        ${result ? 'return result.stored(value);' : ''}
      },
    }`,
    {
      ...scope,
      ...{ words: forks.words, pool, forks, result, body, joinAny, checkResult, completeIssued },
      refuse: (count: number) => (pool.check(), wrongCount(fields, count)),
      makeRoom: () => forks.inCore(core.nextArguments, pool.address),
      poll() {
        // A poll may encode the arguments, and an overflow inside the core could not be caught.
        if (encodes) checkStackRoom();
        forks.inCore(core.pollForks, pool.address);
      },
    },
  );
}
