// A PE of a warm job, once its set-up has returned: it runs calls, one at a time, until the job closes.

import { STOP_FLAG } from '../../../assembly/abi.js';
import { isThenable } from '../../checks.js';
import { timeOrigin } from '../../core/host.js';
import type { Pe } from '../../core/pe.js';
import { decodeArguments, type DecodeOptions } from '../../core/values/decode.js';
import { encode, type EncodeOptions, Sharing } from '../../core/values/encode.js';
import type { Encoded } from '../../core/values/format.js';
import { PgasError, show } from '../../errors.js';
import { callersArrayOf } from '../../shmem/ref.js';
import { describeFailure, type Failure, uncloneable } from '../failure.js';
import type { Launcher } from '../messages.js';
import { forThread } from '../transfer.js';
import type { CallSetup, Method, Reply } from './messages.js';
import { type CallHost, RunningCall } from './running-call.js';
import { CALLER, NO_SLOT, PeSlots } from './slots.js';
import { nextTurn, PollTimer } from './turns.js';

type Methods = Record<string, (...args: unknown[]) => unknown>;

/** A PE with calls to run still gives its timers and I/O a turn this often. */
const TURN_EVERY_MS = 2;

const RESOLVED = Promise.resolve();
/** Not a blocking wait: a browser is slow to stop a worker that is outside its event loop. */
const untilTerminated = (): Promise<never> => new Promise(() => {});
const isGenerator = (value: unknown): boolean => /^(Async)?Generator$/.test(show(value));

export class Server implements CallHost {
  readonly slots: PeSlots;
  readonly launcher: Launcher;
  readonly encoding: EncodeOptions;
  readonly #pe: Pe;
  readonly #setup: CallSetup;
  readonly #decoding: DecodeOptions;
  /** Its rank in this process. */
  readonly #index: number;
  readonly #pollTimer = new PollTimer();
  /** The slot of the call that it is running. */
  #slot = NO_SLOT;
  /** Made on demand, since most calls need none. */
  #running: RunningCall | undefined;
  #receiving: Promise<void> | undefined;
  /** Arguments can arrive before their call is seen. */
  #arguments: Encoded | undefined;

  constructor(pe: Pe, launcher: Launcher, setup: CallSetup) {
    this.#pe = pe;
    this.#setup = setup;
    this.launcher = launcher;
    this.encoding = forThread((view) => {
      if (callersArrayOf(pe, view) !== 0) return Sharing.Address;
      // The PE's own arrays are copied: the next call may change them, and a restart wipes them.
      return pe.registry.inMemory(view) ? Sharing.Copy : Sharing.Buffer;
    });
    this.#decoding = { bufferAt: () => pe.views.sync().buffer };
    this.#index = pe.rank % pe.plan.localPes;
    this.slots = new PeSlots(setup.slots, pe.plan.localPes, this.#index);
    pe.runningCall = () => (this.#slot === NO_SLOT ? undefined : this.#call);
  }

  /** `target` is what the set-up returned. */
  async serve(target: unknown): Promise<void> {
    const methods = methodsOf(target);
    const { slots, launcher } = this;
    const { core, buffer, plan } = this.#pe;
    const stopFlag = new Int32Array(buffer, STOP_FLAG, 1);
    core.endWarmCall();
    core.quiet();
    launcher.send({ type: 'serving', methods, isCollective: core.hasRunCollective() !== 0 });
    // Calls may be waiting, but the caller has yet to check that this PE numbers the methods as it does.
    if (this.#setup.isReplacement) await launcher.receive();

    let lastTurn = 0;
    let mayPoll = false;
    let members = 0;
    /** The time, as long as this PE has not waited since it read the clock. Otherwise 0. */
    let time = 0;
    for (;;) {
      if (time > 0 && !slots.hasWork()) time = 0;
      if (time === 0 && !this.#poll(mayPoll)) {
        // Waking a blocked thread costs far less than a message, and `all` calls come in runs. In a
        // burst of `any` calls it would only take the caller's core more often.
        if (members > 0) slots.block(TURN_EVERY_MS);
        while (!slots.hasWork() && !this.#arguments) await this.#sleep();
      }
      if (launcher.hasFailed) await untilTerminated();
      if (slots.hasNotice()) {
        if (slots.isClosed()) return;
        this.#checkAfterReplacement();
      }
      const slot = (this.#slot = slots.begin());
      if (slot === NO_SLOT) continue;
      if (slots.isByMessage(slot)) for (time = 0; !this.#arguments;) await this.receive();

      members = slots.members(slot);
      core.beginWarmCall(members);
      const sent = launcher.sent;
      const began = time || performance.now();
      slots.setBegan(slot, timeOrigin + began);
      let value: unknown;
      let failure: Failure | undefined;
      try {
        const { name, isStream } = methods[slots.method(slot)];
        value = (target as Methods)[name](...this.#takeArguments(slot));
        if (isStream) value = await this.#call.stream(value as Generator);
        else if (isThenable(value)) value = await value;
      } catch (error) {
        failure = this.#failureOf(error);
      }
      this.#endCall();
      // The stop flag makes waits throw, which is not the call's own outcome.
      if (Atomics.load(stopFlag, 0)) return void slots.finish();
      core.quiet();
      time = performance.now();
      const reply = this.#replyOf(time - began, value, failure);
      value = undefined;
      if (launcher.hasFailed || !slots.finish()) await untilTerminated();
      // A reply must not overtake what the call has printed or reported.
      const isInSlot = launcher.sent === sent && slots.reply(slot, reply);
      if (!isInSlot) {
        this.#send(slot, reply);
        time = performance.now();
      }
      const isAwaited = members === 0 ? isInSlot : slots.isLastToAnswer();
      if (isAwaited && slots.wake(CALLER)) launcher.send({ type: 'wake' });

      // A call in its own slot may have woken every PE, and the caller needs a core too.
      mayPoll = (slot === this.#index ? plan.localPes : 1) < this.#setup.cores;
      // Either way, the microtasks that the call has queued run before the next call.
      if (time - lastTurn < TURN_EVERY_MS) await RESOLVED;
      else {
        await new Promise<void>(nextTurn);
        lastTurn = time;
        time = 0;
      }
    }
  }

  receive(): Promise<void> {
    return (this.#receiving ??= this.launcher.receive().then((message) => {
      this.#receiving = undefined;
      if (message.type === 'arguments') this.#arguments = message.args;
    }));
  }

  get #call(): RunningCall {
    return (this.#running ??= new RunningCall(this, this.#slot));
  }

  #endCall(): void {
    this.#pe.core.endWarmCall();
    this.#slot = NO_SLOT;
    if (!this.#running) return;
    this.#running.end();
    this.#running = this.#receiving = undefined;
    this.launcher.stopReceiving();
  }

  #poll(mayRepeat: boolean): boolean {
    while (!this.slots.hasWork()) {
      // Arguments are sent just before their call is offered, and no other message follows.
      if (!this.#arguments && !(mayRepeat && this.#pollTimer.mayPollAgain())) return false;
    }
    this.#pollTimer.found();
    return true;
  }

  /** It may return early, on a message that was meant for an earlier sleep. */
  async #sleep(): Promise<void> {
    this.slots.fallAsleep(this.#index);
    if (!this.slots.hasWork()) await this.receive();
    this.slots.wake(this.#index);
  }

  /** A new PE has none of the symmetric state that `all` calls have left, so no other may have any. */
  #checkAfterReplacement(): void {
    const replacements = this.slots.takeNotice();
    const needsRestart = this.#pe.core.needsRestart() !== 0;
    this.launcher.send({ type: 'checked', replacements, needsRestart });
  }

  #takeArguments(slot: number): unknown[] {
    if (!this.slots.isByMessage(slot))
      return decodeArguments(this.slots.read(slot), this.#decoding);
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

  #replyOf(milliseconds: number, value: unknown, failure: Failure | undefined): Reply {
    const { rank } = this.#pe;
    try {
      if (failure) return { rank, milliseconds, failure };
      return { rank, milliseconds, result: encode(value, this.encoding) };
    } catch (cause) {
      return { rank, milliseconds, failure: badResult(cause) };
    }
  }

  #send(slot: number, reply: Reply): void {
    try {
      this.launcher.send({ type: 'reply', slot, reply }, reply.result?.transfer);
    } catch (cause) {
      const { rank, milliseconds, result } = reply;
      const failure = badResult(result?.attachments.some(isGenerator) ? NOT_DECLARED : cause);
      this.launcher.send({ type: 'reply', slot, reply: { rank, milliseconds, failure } });
    }
  }
}

const NOT_DECLARED = 'it is a generator. To stream, declare the method itself with a *';
const badResult = (cause: unknown): Failure =>
  describeFailure(uncloneable("the call's result", cause));

/** Sorted, so that every PE numbers them alike. Those of a class count too. */
function methodsOf(target: unknown): Method[] {
  const names = new Set<string>();
  let owner = typeof target === 'object' ? target : null;
  for (; owner && owner !== Object.prototype; owner = Object.getPrototypeOf(owner) as object) {
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(owner))) {
      if (typeof value === 'function' && name !== 'constructor') names.add(name);
    }
  }
  const isStream = (name: string): boolean =>
    Object.prototype.toString.call((target as Methods)[name]).includes('Generator');
  if (names.size > 0) return [...names].sort().map((name) => ({ name, isStream: isStream(name) }));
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
