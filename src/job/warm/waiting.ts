// The calls that no PE has been offered yet, and which of them goes next.

import { now } from '../../core/host.js';
import type { Call } from './call.js';

/** In the order of acceptance. */
export class CallList {
  first: Call | undefined;
  last: Call | undefined;

  push(call: Call): void {
    this.#link(this.last, call);
    this.#link(call, undefined);
  }

  unshift(call: Call): void {
    this.#link(call, this.first);
    this.#link(undefined, call);
  }

  remove(call: Call): void {
    this.#link(call.previous, call.next);
    call.previous = call.next = undefined;
  }

  #link(before: Call | undefined, after: Call | undefined): void {
    if (before) before.next = after;
    else this.first = after;
    if (after) after.previous = before;
    else this.last = before;
  }
}

/**
 * The `any` calls. Under overload, first in, first out would begin each call just before its signal
 * aborts it, and finish none. So while calls are being lost in that way, the newest goes first: this
 * is the adaptive LIFO of Maurer, "Fail at Scale" (ACM Queue 13(8), 2015).
 */
export class AnyCalls extends CallList {
  /** How long the call had lived that began the overload. 0 if there is no overload. */
  #patience = 0;
  #lastAbort = 0;

  get isOverloaded(): boolean {
    return this.#patience > 0;
  }

  /** A signal has aborted a call, which had run for `ranMs`. */
  noteAbort(call: Call, ranMs: number): void {
    this.#lastAbort = now();
    const age = this.#lastAbort - call.acceptedAt;
    // A call that spent most of its life running was not lost to the queue.
    if (ranMs > 0 && ranMs < age / 2) this.#patience = age;
  }

  get due(): Call | undefined {
    const { first } = this;
    if (this.#patience === 0) return first;
    const time = now();
    if (!first || time - this.#lastAbort > this.#patience) this.#patience = 0;
    // A call with no deadline, or with a much later one, would otherwise wait for ever.
    const keepsTurn = !first?.options?.signal || time - first.acceptedAt > 2 * this.#patience;
    return keepsTurn ? first : this.last;
  }
}
