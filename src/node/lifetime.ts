// How a PE's thread ends. As in a script, work that `main` began goes on after it has returned, an
// exception in that work is a failure, and `exit` listeners run. But nothing that was merely left
// open keeps the job alive.

import { threads } from './builtins.js';

/** Only Node tells which requests are in progress. Elsewhere time must stand in for that. */
const SEES_REQUESTS = !('bun' in process.versions || 'deno' in process.versions);
/** How long sockets, ports and child processes hold a PE that has no request in progress. */
const GRACE_MS = SEES_REQUESTS ? 1000 : 5000;
const POLL_MS = 50;
const REQUEST = /Req|Connect|Write|Shutdown/;
/** Unlike a server or a watcher, these may have been in the middle of something. */
const CONVERSATION = /Socket|Pipe|Process/;

type Timer = NodeJS.Timeout;
const { setTimeout, setInterval, clearInterval } = globalThis;

/** No runtime lists a thread's timers, so they are noted as they are made. */
class Timers {
  /** Each, with whether it repeats. */
  #made: [WeakRef<Timer>, boolean][] = [];
  #pruneAt = 1024;
  #released = false;

  constructor() {
    const timers = process.getBuiltinModule('node:timers');
    for (const name of ['setTimeout', 'setInterval'] as const) {
      for (const home of [globalThis, timers]) {
        intercept(home, name, (make) => this.#note(make() as Timer, name === 'setInterval'));
      }
    }
    // The promise's timer cannot be released later, so it is unreferenced and ours holds the thread.
    const promises = process.getBuiltinModule('node:timers/promises');
    intercept(promises, 'setTimeout', (make, args) => {
      const options = args[2] ?? {};
      if (typeof options !== 'object' || 'ref' in options) return make();
      args[2] = { ...options, ref: false };
      return this.#holdUntil(make() as Promise<unknown>);
    });
    // Node would let the thread exit while `main` or a call awaits one of these two.
    intercept(Atomics, 'waitAsync', (make) => {
      const wait = make() as { async: boolean; value: Promise<unknown> };
      if (wait.async) void this.#holdUntil(wait.value);
      return wait;
    });
    intercept(AbortSignal, 'timeout', (make, [milliseconds]) => {
      const signal = make();
      this.#note(
        setTimeout(() => {}, milliseconds as number),
        false,
      );
      return signal;
    });
  }

  #holdUntil(promise: Promise<unknown>): Promise<unknown> {
    const holder = this.#note(
      setInterval(() => {}, 2 ** 30),
      true,
    );
    return promise.finally(() => clearInterval(holder));
  }

  /** From now on no timer holds the thread, and none repeats. */
  release(): void {
    this.#released = true;
    for (const [weak, repeats] of this.#made.splice(0)) this.#note(weak.deref(), repeats);
  }

  #note(timer: Timer | undefined, repeats: boolean): Timer | undefined {
    if (typeof timer !== 'object') return timer;
    if (this.#released) {
      if (repeats) clearInterval(timer);
      else timer.unref();
    } else if (this.#made.push([new WeakRef(timer), repeats]) >= this.#pruneAt) {
      this.#made = this.#made.filter(([weak]) => isPending(weak.deref()));
      this.#pruneAt = 2 * this.#made.length + 1024;
    }
    return timer;
  }
}

const isPending = (timer?: Timer & { _destroyed?: boolean }): boolean =>
  timer !== undefined && !timer._destroyed;

/** By a proxy, so that the function keeps its properties, such as what `promisify` looks for. */
function intercept(
  home: object,
  name: string,
  around: (make: () => unknown, args: unknown[]) => unknown,
): void {
  const functions = home as Record<string, (...args: unknown[]) => unknown>;
  functions[name] = new Proxy(functions[name], {
    apply: (target, self, args: unknown[]) => around(() => target.apply(self, args), args),
  });
}

export class Lifetime {
  readonly #timers = new Timers();
  readonly #awaitsInput: () => boolean;

  /** `fail` gets what the program neither catches nor has a listener for. */
  constructor(fail: (error: unknown) => void, awaitsInput: () => boolean) {
    this.#awaitsInput = awaitsInput;
    process.on('uncaughtException', (error) => {
      if (process.listenerCount('uncaughtException') === 1) fail(error);
    });
    const flags = [...process.execArgv, process.env.NODE_OPTIONS].join();
    if (flags.includes('--unhandled-rejections')) return;
    // Node itself would replace a reason that is not an error.
    process.on('unhandledRejection', (reason) => {
      if (process.listenerCount('unhandledRejection') > 1) return;
      (process as NodeJS.EventEmitter).emit('uncaughtException', reason, 'unhandledRejection');
    });
  }

  /**
   * After `main`. Calls `last` once the thread has no more work. Usually the thread then exits; if
   * something open holds it, `held` is called in place of that.
   */
  windDown(last: () => void, held: (status: number) => void, warn: (text: string) => void): void {
    this.#timers.release();
    threads.parentPort?.unref();
    // Timers that are due at once still get their turn.
    setTimeout(() => {}, 1);
    process.prependOnceListener('exit', last);

    let idleMs = 0;
    let fileHook: { disable(): void } | undefined;
    const poll = setInterval(() => {
      // Between two polls a stream may make many requests, and have none in progress at either.
      fileHook ??= onFileRequest(() => (idleMs = 0));
      const open = SEES_REQUESTS ? process.getActiveResourcesInfo() : ['Socket'];
      // Compression and cryptography hold the thread without being listed.
      const working = open.length === 0 || open.some((name) => REQUEST.test(name));
      idleMs = working || this.#awaitsInput() ? 0 : idleMs + POLL_MS;
      if (idleMs < GRACE_MS) return;
      clearInterval(poll);
      fileHook.disable();
      if (open.some((name) => CONVERSATION.test(name))) {
        warn('main returned with a connection or other work still open; await it or close it');
      }
      held(this.runExitListeners(Number(process.exitCode ?? 0)));
    }, POLL_MS).unref();
  }

  /** A worker that is terminated would not run them. Returns the exit status that they leave. */
  runExitListeners(status: number): number {
    const listeners = process.rawListeners('exit');
    process.removeAllListeners('exit');
    for (const listener of listeners) listener.call(process, status);
    return Number(process.exitCode ?? status);
  }
}

function onFileRequest(callback: () => void): { disable(): void } {
  const init = (_: number, type: string): void => void (type.startsWith('FSREQ') && callback());
  return process.getBuiltinModule('node:async_hooks').createHook({ init }).enable();
}
