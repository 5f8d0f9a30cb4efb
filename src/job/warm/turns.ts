// Polling that lets an event loop run.

/** How long a thread polls before it sleeps. It is longer than another thread takes to wake up. */
export const POLL_MS = 0.2;

// Taken now, because a test's fake timers would stop a job.
const { setImmediate: immediate } = globalThis as Partial<typeof globalThis>;
const due: (() => void)[] = [];
let channel: MessageChannel | undefined;

/** Calls back in the next turn of the event loop. A browser's `setTimeout` would take 4 ms. */
export function nextTurn(callback: () => void): void {
  if (immediate) return void immediate(callback);
  if (!channel) (channel = new MessageChannel()).port1.onmessage = () => due.shift()?.();
  due.push(callback);
  channel.port2.postMessage(0);
}
