// What `start` gives its caller.

import { checkInteger, checkKeys } from '../../checks.js';
import type { ArrayType, TypedArray } from '../../core/elements.js';
import { PgasError, show } from '../../errors.js';
import { abortError, cloningArgs } from '../failure.js';
import { checkSignal, type LaunchOptions, specOf } from '../options.js';
import { encode } from '../../core/values/encode.js';
import { forThread } from '../transfer.js';
import type { Platform } from '../platform.js';
import type { Main } from '../run-pe.js';
import type { CallOptions } from './call.js';
import { Supervisor } from './supervisor.js';

/**
 * The options of `launch`, and the queue's limit.
 *
 * @example
 * const options: StartOptions = { pes: 4, maxPending: 1000 };
 */
export interface StartOptions<Args = unknown> extends LaunchOptions<Args> {
  /** How many calls may be unsettled at once. One more is refused with `QUEUE_FULL`. Default: 100,000. */
  maxPending?: number;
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
    ? (...args: Args) => Promise<ForAll extends true ? Awaited<Result>[] : Awaited<Result>>
    : never;
};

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
  /** Runs a method on one PE, whichever is free. */
  readonly any: Calls<Awaited<ReturnType<M>>, false>;
  /** False in every process but process 0. Those only serve, and their `close` waits for its. */
  readonly isCaller: boolean;
  /** The same calls, with a signal or a listener for progress. */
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
  /** Refuses new calls, lets the accepted ones finish, and ends the PEs. `await using` does the same. */
  close(): Promise<void>;
};

const DEFAULT_MAX_PENDING = 100_000;

export async function startJob(platform: Platform, options: StartOptions): Promise<WarmJob> {
  const spec = await specOf(platform, options, 'start', ['maxPending']);
  const { maxPending = DEFAULT_MAX_PENDING, signal } = options;
  checkInteger('maxPending', maxPending, 1, Infinity, 'BAD_OPTION');
  if (platform.transportOf(options.transport).simulated)
    throw new PgasError(
      'BAD_OPTION',
      'calls come in real time, so start cannot simulate a network',
    );
  if (signal?.aborted && !spec.cluster) throw abortError(signal);

  const args = cloningArgs(() => encode(options.args, forThread()));
  const supervisor = new Supervisor(platform, spec, options, args, maxPending);
  return handleFor(supervisor, await supervisor.started);
}

function handleFor(supervisor: Supervisor, methods: string[]): WarmJob {
  const { heap, queue } = supervisor;
  const close = (): Promise<void> => supervisor.close();

  function callsWith(options?: CallOptions): Pick<WarmJob, 'all' | 'any'> {
    const calls = (isForAll: boolean): unknown =>
      Object.fromEntries(
        methods.map((name, method) => [
          name,
          (...args: unknown[]) => supervisor.call(isForAll, method, args, options),
        ]),
      );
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
      const { pending, running, use } = queue;
      const { restarts } = supervisor;
      return { queued: pending - running, running, restarts, perPe: structuredClone(use) };
    },
    close,
    // Where the engine lacks the symbol, compilers fall back on the registered one.
    [Symbol.asyncDispose ?? Symbol.for('Symbol.asyncDispose')]: close,
  };
}

function checkCallOptions(options: CallOptions): CallOptions {
  checkKeys('job.with', options, ['signal', 'onProgress']);
  const { signal, onProgress } = options;
  checkSignal(signal);
  if (onProgress !== undefined && typeof onProgress !== 'function')
    throw new PgasError('BAD_OPTION', `onProgress must be a function, not ${show(onProgress)}`);
  return { signal, onProgress };
}
