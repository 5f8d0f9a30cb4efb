// The host's timers and async context, as a job needs them on the caller's thread.
//
// A test runner's fake timers would stop a job, or be kept busy by it. So the real ones are taken
// now, and from Node's module if there is one, because a runner may have faked the globals already.

const timers = globalThis.process?.getBuiltinModule?.('node:timers') ?? globalThis;

export const { setTimeout, clearTimeout, setInterval, clearInterval } = timers;
/** Its `yield` is a `setImmediate` that runners never fake, even in Node's module. Browsers have none. */
export const scheduler = globalThis.process?.getBuiltinModule?.('node:timers/promises').scheduler;
export const { queueMicrotask } = globalThis;
export const now = performance.now.bind(performance);
/** Added to `now()`, it gives a time that another thread can compare with its own. */
export const { timeOrigin } = performance;

/** Makes `callback` run with the present stores of `AsyncLocalStorage`, whoever calls it. */
export function inThisContext<Args extends unknown[]>(
  callback: (...args: Args) => void,
): (...args: Args) => void {
  const hooks = globalThis.process?.getBuiltinModule?.('node:async_hooks');
  return hooks?.AsyncResource.bind(callback) ?? callback;
}
