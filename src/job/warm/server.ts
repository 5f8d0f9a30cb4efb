// A PE of a warm job, once its set-up has returned: it runs calls, one at a time, until the job closes.

import { STOP_FLAG } from '../../../assembly/abi.js';
import { isThenable } from '../../checks.js';
import { type Pe, peOf } from '../../core/pe.js';
import { decodeArguments, type DecodeOptions } from '../../core/values/decode.js';
import { encode, type EncodeOptions, Sharing } from '../../core/values/encode.js';
import type { Encoded } from '../../core/values/format.js';
import { PgasError, show } from '../../errors.js';
import { callersArrayOf } from '../../shmem/ref.js';
import type { Shmem } from '../../shmem/shmem.js';
import { describeFailure, type Failure, uncloneable } from '../failure.js';
import type { Launcher } from '../messages.js';
import { forThread } from '../transfer.js';
import type { CallSetup, Reply } from './messages.js';
import { CALLER, NO_SLOT, PeSlots } from './slots.js';
import { nextTurn, PollTimer } from './turns.js';

type Method = (...args: unknown[]) => unknown;

/** A PE with calls to run still gives its timers and I/O a turn this often. */
const TURN_EVERY_MS = 2;

/**
 * Sends a value to the `onProgress` of the call that this PE is running. It arrives before the call's
 * result, even if the PE never pauses. Outside a call it does nothing.
 *
 * @example
 * sendProgress(shmem, row / height);
 */
export function sendProgress(shmem: Shmem, value: unknown): void {
  peOf(shmem).sendProgress?.(value);
}

export class Server {
  readonly #pe: Pe;
  readonly #launcher: Launcher;
  readonly #cores: number;
  readonly #encoding: EncodeOptions;
  readonly #decoding: DecodeOptions;
  /** Its rank in this process. */
  readonly #index: number;
  readonly #slots: PeSlots;
  readonly #pollTimer = new PollTimer();
  /** The slot of the call that it is running. */
  #slot = NO_SLOT;
  /** Arguments can arrive before their call is seen. */
  #arguments: Encoded | undefined;

  constructor(pe: Pe, launcher: Launcher, { slots, cores }: CallSetup) {
    this.#pe = pe;
    this.#launcher = launcher;
    this.#cores = cores;
    this.#encoding = forThread((view) => {
      if (callersArrayOf(pe, view) !== 0) return Sharing.Address;
      // The PE's own arrays are copied: the next call may change them, and a restart wipes them.
      return pe.registry.inMemory(view) ? Sharing.Copy : Sharing.Buffer;
    });
    this.#decoding = { bufferAt: () => pe.views.sync().buffer };
    this.#index = pe.rank % pe.plan.localPes;
    this.#slots = new PeSlots(slots, pe.plan.localPes, this.#index);
    pe.sendProgress = (value) => this.#sendProgress(value);
  }

  /** `target` is what the set-up returned. */
  async serve(target: unknown): Promise<void> {
    const names = methodsOf(target);
    const methods = target as Record<string, Method>;
    const slots = this.#slots;
    const launcher = this.#launcher;
    const stopFlag = new Int32Array(this.#pe.buffer, STOP_FLAG, 1);
    this.#pe.core.quiet();
    launcher.send({ type: 'serving', methods: names });

    let lastTurn = 0;
    let mayPoll = false;
    let members = 0;
    while (!slots.isClosed()) {
      if (!this.#poll(mayPoll)) {
        // Waking a blocked thread costs far less than a message, and `all` calls come in runs. In a
        // burst of `any` calls it would only take the caller's core more often.
        if (members > 0) slots.block(TURN_EVERY_MS);
        while (!slots.hasWork() && !this.#arguments) await this.#sleep();
      }
      const slot = (this.#slot = slots.begin());
      if (slot === NO_SLOT) continue;
      if (slots.isByMessage(slot)) while (!this.#arguments) await this.#receive();

      members = slots.members(slot);
      this.#pe.core.beginWarmCall(members);
      const sent = launcher.sent;
      const began = performance.now();
      let value: unknown;
      let failure: Failure | undefined;
      try {
        value = methods[names[slots.method(slot)]](...this.#takeArguments(slot));
        if (isThenable(value)) value = await value;
      } catch (error) {
        failure = this.#failureOf(error);
      }
      this.#pe.core.endWarmCall();
      // The stop flag makes waits throw, which is not the call's own outcome.
      if (Atomics.load(stopFlag, 0)) return slots.finish();
      this.#pe.core.quiet();
      const ended = performance.now();
      this.#slot = NO_SLOT;
      slots.finish();
      // A reply must not overtake what the call has printed or reported.
      const isInSlot = this.#reply(slot, ended - began, value, failure, launcher.sent === sent);
      value = undefined;
      const isAwaited = members === 0 ? isInSlot : slots.isLastToAnswer();
      if (isAwaited && slots.wake(CALLER)) launcher.send({ type: 'wake' });

      // A call in its own slot may have woken every PE, and the caller needs a core too.
      const pollers = slot === this.#index ? this.#pe.plan.localPes : 1;
      mayPoll = pollers < this.#cores;
      // Either way, the microtasks that the call has queued run before the next call.
      if (ended - lastTurn < TURN_EVERY_MS) await Promise.resolve();
      else {
        await new Promise<void>(nextTurn);
        lastTurn = ended;
      }
    }
  }

  #poll(mayRepeat: boolean): boolean {
    while (!this.#slots.hasWork()) {
      // Arguments are sent just before their call is offered, and no other message follows.
      if (!this.#arguments && !(mayRepeat && this.#pollTimer.mayPollAgain())) return false;
    }
    this.#pollTimer.found();
    return true;
  }

  /** It may return early, on a message that was meant for an earlier sleep. */
  async #sleep(): Promise<void> {
    this.#slots.fallAsleep(this.#index);
    if (!this.#slots.hasWork()) await this.#receive();
    this.#slots.wake(this.#index);
  }

  async #receive(): Promise<void> {
    const message = await this.#launcher.receive();
    if (message.type === 'arguments') this.#arguments = message.args;
  }

  #takeArguments(slot: number): unknown[] {
    if (!this.#slots.isByMessage(slot))
      return decodeArguments(this.#slots.read(slot), this.#decoding);
    const args = this.#arguments as Encoded;
    this.#arguments = undefined;
    return decodeArguments(args, this.#decoding);
  }

  #failureOf(error: unknown): Failure {
    const failure = describeFailure(error);
    // The PEs' barriers are out of step for good.
    if (failure.code === 'COLLECTIVE_MISMATCH') this.#pe.failJob(error);
    return failure;
  }

  /** False if it went by message. */
  #reply(
    slot: number,
    milliseconds: number,
    value: unknown,
    failure: Failure | undefined,
    mayUseSlot: boolean,
  ): boolean {
    const { rank } = this.#pe;
    try {
      if (failure) return this.#send(slot, { rank, milliseconds, failure });
      const result = encode(value, this.#encoding);
      if (!mayUseSlot || !this.#slots.write(slot, result))
        return this.#send(slot, { rank, milliseconds, result });
      this.#slots.reply(slot, milliseconds);
      return true;
    } catch (cause) {
      const error = uncloneable("the call's result", cause);
      return this.#send(slot, { rank, milliseconds, failure: describeFailure(error) });
    }
  }

  #send(slot: number, reply: Reply): false {
    this.#launcher.send({ type: 'reply', slot, reply }, reply.result?.transfer);
    return false;
  }

  #sendProgress(value: unknown): void {
    if (this.#slot === NO_SLOT) return;
    try {
      const encoded = encode(value, this.#encoding);
      this.#launcher.send({ type: 'progress', slot: this.#slot, value: encoded }, encoded.transfer);
    } catch (cause) {
      throw uncloneable('the progress', cause);
    }
  }
}

/** Sorted, so that every PE numbers them alike. Those of a class count too. */
function methodsOf(target: unknown): string[] {
  const names = new Set<string>();
  let owner = typeof target === 'object' ? target : null;
  for (; owner && owner !== Object.prototype; owner = Object.getPrototypeOf(owner) as object) {
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(owner))) {
      if (typeof value === 'function' && name !== 'constructor') names.add(name);
    }
  }
  if (names.size > 0) return [...names].sort();
  const mistake =
    show(target) === 'Object'
      ? 'but the one that it returned has no functions'
      : `not ${show(target)}`;
  throw new PgasError(
    'BAD_PROGRAM',
    `a program for start must return an object of methods, ${mistake}. ` +
      'Write: export default (shmem) => ({ add: (a, b) => a + b })',
  );
}
