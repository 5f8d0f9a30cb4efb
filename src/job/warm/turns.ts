// Polling that lets an event loop run.

import { now, scheduler } from '../../core/host.js';

/** How long a thread polls before it sleeps. It is longer than another thread takes to wake up. */
const POLL_MS = 0.2;
const MOST_SKIPS = 63;

/**
 * Says how long to poll. Polling is in vain if calls are slow or rare, and it delays the very thread
 * that it waits for if the two share a core. So each time it fails, twice as many waits go without.
 */
export class PollTimer {
  /** Zero between waits. */
  #deadline = 0;
  #backoff = 0;
  #skips = 0;

  /** After a poll that found nothing. False if it is time to sleep. */
  mayPollAgain(): boolean {
    if (this.#skips > 0) {
      this.#skips--;
      return false;
    }
    const time = now();
    this.#deadline ||= time + POLL_MS;
    if (time < this.#deadline) return true;
    this.#deadline = 0;
    this.#skips = this.#backoff = Math.min(2 * this.#backoff + 1, MOST_SKIPS);
    return false;
  }

  /** After a poll that found something. */
  found(): void {
    if (this.#deadline > 0) this.#backoff = this.#deadline = 0;
  }
}

const due: (() => void)[] = [];
let channel: MessageChannel | undefined;

/** Calls back in the next turn of the event loop. A browser's `setTimeout` would take 4 ms. */
export function nextTurn(callback: () => void): void {
  if (scheduler) return void scheduler.yield().then(callback);
  if (!channel) (channel = new MessageChannel()).port1.onmessage = () => due.shift()?.();
  due.push(callback);
  channel.port2.postMessage(0);
}
