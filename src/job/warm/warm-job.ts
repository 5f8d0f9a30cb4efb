// What `start` gives its caller.

import { checkInteger, checkKeys, checkReal } from '../../checks.js';
import type { ArrayType, TypedArray } from '../../core/elements.js';
import { PgasError, show } from '../../errors.js';
import { abortError, cloningArgs, withThisStack } from '../failure.js';
import { checkSignal, type LaunchOptions, specOf } from '../options.js';
import { encode } from '../../core/values/encode.js';
import { forThread } from '../transfer.js';
import type { Platform } from '../platform.js';
import type { Main } from '../run-pe.js';
import type { CallOptions } from './call.js';
import type { Method } from './messages.js';
import { Stream } from './stream.js';
import { Supervisor } from './supervisor.js';

/**
 * The options of `launch`, and limits on calls.
 *
 * @example
 * const options: StartOptions = { pes: 4, maxPending: 1000 };
 */
export interface StartOptions<Args = unknown> extends LaunchOptions<Args> {
  /** How many calls may be unsettled at once. One more is refused with `QUEUE_FULL`. Default: 100,000. */
  maxPending?: number;
  /**
   * How long an aborted call may go on before its PE is replaced. The call rejects at once. By default it
   * is 100, and a call that was given shared memory rejects only when it has stopped.
   */
  abortGraceMs?: number;
}

/** A program whose type is not given. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type UntypedProgram = (shmem: any, args: any) => Record<string, (...args: any[]) => unknown>;

type Calls<Methods, ForAll> = {
  readonly [
    Name in keyof Methods as Methods[Name] extends (...args: never) => unknown
      ? Name & string
      : never
  ]: Methods[Name] extends (...args: infer Args) => infer Result
    ? (...args: Args) => ForAll extends true ? Promise<Awaited<Result>[]> : OutcomeOf<Result>
    : never;
};

/** A method whose result has no type may be either kind. */
type OutcomeOf<Result> = unknown extends Result
  ? Promise<Result> & AsyncIterable<Result>
  : [Result] extends [never]
    ? Promise<never>
    : [Result] extends [Generator<infer Item, infer Last> | AsyncGenerator<infer Item, infer Last>]
      ? AsyncGenerator<Item, Last, void>
      : Promise<Awaited<Result>>;

/** Empty unless the user's `lib` declares the symbol, so that these types need no recent one. */
type Disposal = SymbolConstructor extends { readonly asyncDispose: infer Key extends symbol }
  ? Record<Key, () => Promise<void>>
  : unknown;

/**
 * PEs that stay up and run the methods that their program returned. `M` is the program's type.
 *
 * @example
 * const job: WarmJob<typeof work> = await start<typeof work>(new URL('./work.js', import.meta.url));
 */
export type WarmJob<M extends Main = UntypedProgram> = Disposal & {
  /** Runs a method on every PE, so it may be collective. Resolves to the results by rank. */
  readonly all: Calls<Awaited<ReturnType<M>>, true>;
  /** Runs a method on one PE, whichever is free. A generator gives its values as an async generator. */
  readonly any: Calls<Awaited<ReturnType<M>>, false>;
  /** False in every process but process 0. Those only serve, and their `close` waits for its. */
  readonly isCaller: boolean;
  /** The same calls, with a signal, a timeout or a listener for progress. */
  with(options: CallOptions): Pick<WarmJob<M>, 'all' | 'any'>;
  /** A zeroed array that the caller, the PEs of its process and their kernels all reach. It survives restarts. */
  alloc<A extends TypedArray>(Type: ArrayType<A>, length: number): Promise<A>;
  /** Returns an array from `alloc`. Its memory is reused once the calls that were given it have settled. */
  free(array: TypedArray): void;
  /** Resolves once the queue has room for a call, which must then be made at once. */
  room(): Promise<void>;
  /**
   * Makes PEs 0 to `count - 1` the members, for the calls that have yet to begin. The others take no
   * `any` call. They still run `all` calls, but leave those calls' loops and pools to the members.
   */
  setMembers(count: number): void;
  /** How many PEs are members. */
  readonly memberCount: number;
  /** The queue's depth now, and each PE's use so far. */
  statistics(): {
    queued: number;
    running: number;
    restarts: number;
    perPe: { calls: number; busySeconds: number }[];
  };
  /**
   * Refuses new calls, lets the accepted ones finish, and ends the PEs. `await using` does the same.
   * After `timeout` milliseconds it aborts what is left.
   */
  close(options?: { timeout?: number }): Promise<void>;
};

const DEFAULT_MAX_PENDING = 100_000;
/** A timer that is set for longer fires at once. */
const MOST_MS = 2 ** 31 - 1;

export async function startJob(platform: Platform, options: StartOptions): Promise<WarmJob> {
  const spec = await specOf(platform, options, 'start', ['maxPending', 'abortGraceMs']);
  const { maxPending = DEFAULT_MAX_PENDING, signal } = options;
  checkInteger('maxPending', maxPending, 1, Infinity, 'BAD_OPTION');
  const abortGraceMs = checkMilliseconds('abortGraceMs', options.abortGraceMs);
  if (platform.transportOf(options.transport).simulated)
    throw new PgasError(
      'BAD_OPTION',
      'calls come in real time, so start cannot simulate a network',
    );
  if (signal?.aborted && !spec.cluster) throw abortError(signal);

  const args = cloningArgs(() => encode(options.args, forThread()));
  const supervisor = new Supervisor(platform, spec, options, args, { maxPending, abortGraceMs });
  const methods = await supervisor.started.catch((error: unknown) => {
    throw withThisStack(error);
  });
  return handleFor(supervisor, methods);
}

function handleFor(supervisor: Supervisor, methods: Method[]): WarmJob {
  const { heap, queue } = supervisor;
  const close: WarmJob['close'] = (options) => {
    // Other keys pass, because as a listener it may be given an event.
    try {
      return supervisor.close(checkMilliseconds('timeout', options?.timeout));
    } catch (error) {
      return Promise.reject(error as Error);
    }
  };

  function callsWith(options?: CallOptions): Pick<WarmJob, 'all' | 'any'> {
    function callerOf(isForAll: boolean, { name, isStream }: Method, method: number): unknown {
      if (!isStream)
        return (...args: unknown[]) => supervisor.call(isForAll, method, args, options);
      if (isForAll)
        return () =>
          Promise.reject(
            new PgasError('BAD_ARGUMENT', `${name} is a generator, which only job.any can run`),
          );
      return (...args: unknown[]) => {
        const stream = new Stream();
        return stream.read(() => supervisor.call(false, method, args, { ...options, stream }));
      };
    }
    const calls = (isForAll: boolean): unknown =>
      Object.fromEntries(methods.map((method, i) => [method.name, callerOf(isForAll, method, i)]));
    return { all: calls(true), any: calls(false) } as Pick<WarmJob, 'all' | 'any'>;
  }

  return {
    ...callsWith(),
    isCaller: supervisor.isCaller,
    with: (options) => callsWith(checkCallOptions(options)),
    alloc: (Type, length) =>
      new Promise((resolve) => {
        supervisor.checkOpen();
        resolve(heap.alloc(Type, length));
      }),
    free: (array) => heap.free(array),
    setMembers: (count) => supervisor.setMembers(count),
    get memberCount() {
      return supervisor.members;
    },
    room: () => supervisor.room(),
    statistics() {
      const { unfinished, running, use } = queue;
      const { restarts } = supervisor;
      return { queued: unfinished - running, running, restarts, perPe: structuredClone(use) };
    },
    close,
    // Where the engine lacks the symbol, compilers fall back on the registered one.
    [Symbol.asyncDispose ?? Symbol.for('Symbol.asyncDispose')]: close,
  };
}

function checkCallOptions(options: CallOptions): CallOptions {
  checkKeys('job.with', options, ['signal', 'timeout', 'onProgress']);
  const { signal, onProgress } = options;
  checkSignal(signal);
  if (onProgress !== undefined && typeof onProgress !== 'function')
    throw new PgasError('BAD_OPTION', `onProgress must be a function, not ${show(onProgress)}`);
  return { signal, timeout: checkMilliseconds('timeout', options.timeout), onProgress };
}

function checkMilliseconds(name: string, value: unknown): number | undefined {
  return value === undefined ? undefined : checkReal(name, value, 0, MOST_MS);
}
