// What a method can do with the call that it is running: see its abort, and send values ahead of its result.

import { peOf } from '../../core/pe.js';
import { encode, type EncodeOptions } from '../../core/values/encode.js';
import { roughBytes } from '../../core/values/memory.js';
import { PgasError } from '../../errors.js';
import type { Shmem } from '../../shmem/shmem.js';
import { uncloneable } from '../failure.js';
import type { Launcher } from '../messages.js';
import { MOST_BACKLOG, type PeSlots } from './slots.js';

/** A value counts once more in the backlog for each of these that it holds. */
const BYTES_PER_WEIGHT = 2 ** 15;

/**
 * Sends a value to the `onProgress` of the call that this PE is running. It arrives before the call's
 * result, even if the PE never pauses. It waits if the caller is far behind. Outside a call it does nothing.
 *
 * @example
 * sendProgress(shmem, row / height);
 */
export function sendProgress(shmem: Shmem, value: unknown): void {
  peOf(shmem).runningCall?.()?.sendProgress(value);
}

/**
 * The signal of the call that this PE is running. `aborted` and `throwIfAborted()` are up to date even
 * inside a synchronous loop. Outside a call it is a signal that is never aborted.
 *
 * @example
 * for (const signal = abortSignal(shmem); !isSolved(); step()) signal.throwIfAborted();
 */
export function abortSignal(shmem: Shmem): AbortSignal {
  return peOf(shmem).runningCall?.()?.signal ?? new AbortController().signal;
}

/** What a call uses of the PE that runs it. */
export interface CallHost {
  slots: PeSlots;
  launcher: Launcher;
  encoding: EncodeOptions;
  /** Resolves at the next message. Those who wait at the same time share it. */
  receive(): Promise<void>;
}

export class RunningCall {
  readonly #host: CallHost;
  readonly #slot: number;
  #signal: AbortSignal | undefined;
  /** Once it is, the slot may be another call's. */
  #isOver = false;

  constructor(host: CallHost, slot: number) {
    this.#host = host;
    this.#slot = slot;
    host.slots.clearBacklog(slot);
  }

  get signal(): AbortSignal {
    return (this.#signal ??= this.#createSignal());
  }

  end(): void {
    this.#isOver = true;
  }

  sendProgress(value: unknown): void {
    if (this.#send(value, false)) this.#host.slots.blockUntilRoom(this.#slot);
  }

  /** Sends what a generator yields, and resolves to what it returns. An abort ends it as `break` would. */
  async stream(generator: Generator | AsyncGenerator): Promise<unknown> {
    const { slots } = this.#host;
    try {
      while (!this.#isAborted) {
        const step = await generator.next();
        if (step.done) return step.value as unknown;
        if (this.#send(step.value, true)) await this.#until(() => slots.hasRoom(this.#slot));
      }
    } finally {
      await generator.return(undefined);
    }
  }

  get #isAborted(): boolean {
    return !this.#isOver && this.#host.slots.isAborted(this.#slot);
  }

  /** Whether the backlog is now full. */
  #send(item: unknown, isYielded: boolean): boolean {
    const { slots, launcher, encoding } = this.#host;
    if (this.#isAborted) return false;
    try {
      const value = encode(item, encoding);
      const weight = Math.min(Math.ceil(roughBytes(value) / BYTES_PER_WEIGHT), MOST_BACKLOG);
      const progress = { value, weight, isYielded };
      launcher.send({ type: 'progress', slot: this.#slot, progress }, value.transfer);
      return slots.addBacklog(this.#slot, weight);
    } catch (cause) {
      throw uncloneable(isYielded ? 'a yielded value' : 'the progress', cause);
    }
  }

  /** Waits in the event loop, for something that only the caller can bring about. */
  async #until(isMet: () => boolean): Promise<void> {
    while (!this.#isOver) {
      // Before the look, so that the caller either sends a message or has been seen.
      this.#host.slots.listen(this.#slot);
      if (isMet()) return;
      await this.#host.receive();
    }
  }

  /** A real signal, which the host's functions accept, but whose members first look at the slot. */
  #createSignal(): AbortSignal {
    const controller = new AbortController();
    const { signal } = controller;
    let hasFired = false;
    const look = (): void => {
      if (hasFired || !this.#isAborted) return;
      hasFired = true;
      controller.abort(new PgasError('ABORTED', 'the call was aborted'));
    };
    for (const name of ['aborted', 'reason', 'throwIfAborted']) {
      const get = (): unknown => (look(), Reflect.get(AbortSignal.prototype, name, signal));
      Object.defineProperty(signal, name, { get });
    }
    void this.#until(() => this.#isAborted).then(look);
    return signal;
  }
}
