// The PEs of this process, as their caller sees them: it gives them calls, and collects the replies.

import type { Snapshot } from '../../core/snapshot.js';
import { setTimeout } from '../../core/host.js';
import type { Failure } from '../failure.js';
import { forOthers } from '../transfer.js';
import { type Listener, NO_ARGUMENTS, type Request } from './call.js';
import type { Answer, Control, Reply, ToServingPe } from './messages.js';
import { CALLER, CallerSlots, NO_SLOT, SHARED_SLOTS } from './slots.js';
import { nextTurn, PollTimer } from './turns.js';

export interface LocalOptions {
  pes: number;
  firstRank: number;
  cores: number;
  /** `pe` is an index in this process, as it is throughout this file. */
  send(pe: number, message: ToServingPe, transfer?: object[]): void;
}

/**
 * In a long run of calls the caller looks for PEs to wake only this often, and at its next poll. A PE
 * that was woken for each quick call would take the caller's core.
 */
const WAKE_EVERY = 256;

const UNBEGUN: Failure = {
  code: 'INTERRUPTED',
  message: 'it failed before it could begin the call',
};

export class LocalPes<R extends Request> {
  /** How many slots are in use. */
  inFlight = 0;
  readonly everyPe: number[];
  readonly #options: LocalOptions;
  readonly #listener: Listener<R>;
  readonly #slots: CallerSlots;
  /** By slot. */
  readonly #requests: (R | undefined)[];
  /** A stack, so that calls made one after another stay on the same cache lines. */
  readonly #freeSlots: number[];
  /** The PEs that serve no calls. For each, whether it still holds one. */
  readonly #down = new Map<number, boolean>();
  /** For each replacement, its activity at its start. */
  readonly #firstActivity = new Map<number, number>();
  readonly #pollTimer = new PollTimer();
  /** How many PEs of the job are members, and how many of those are in this process. */
  #members = 0;
  #takers = 0;
  #sharedSincePoll = 0;
  #polling = false;
  #isAbandoned = false;
  #willRetry = false;

  constructor(options: LocalOptions, listener: Listener<R>) {
    const { pes } = options;
    this.everyPe = [...Array(pes).keys()];
    this.#options = options;
    this.#listener = listener;
    this.#slots = new CallerSlots(pes);
    this.#requests = new Array<R | undefined>(pes + SHARED_SLOTS).fill(undefined);
    this.#freeSlots = Array.from({ length: SHARED_SLOTS }, (_, i) => pes + SHARED_SLOTS - 1 - i);
  }

  get buffer(): SharedArrayBuffer {
    return this.#slots.buffer;
  }

  /** Those that have no reply yet. */
  get requests(): R[] {
    return this.#requests.filter((request) => request !== undefined);
  }

  get downPes(): number[] {
    return [...this.#down.keys()];
  }

  get hasAllCall(): boolean {
    return this.everyPe.some((pe) => this.#requests[pe]?.isForAll);
  }

  /** The request in a PE's own slot. */
  requestOf(pe: number): R | undefined {
    return this.#requests[pe];
  }

  /** It must come before the first call. */
  setMembers(members: number): void {
    const { pes, firstRank } = this.#options;
    this.#members = members;
    this.#takers = Math.max(Math.min(members - firstRank, pes), 0);
    this.#slots.setTakers(this.#takers);
    this.#wakeEnough();
  }

  /** For whichever PE is free first. False if the request has to wait. Throws if it cannot be cloned. */
  offer(request: R, onlyIfFree: boolean): boolean {
    if (onlyIfFree && this.inFlight >= this.#capacity) return false;
    if (this.#freeSlots.length > 0 && this.#share(request)) return true;
    // A message has to be sent to one PE, so it waits until one is known to be free.
    const pe = this.#findFree();
    if (pe !== undefined) this.assign([pe], request);
    return pe !== undefined;
  }

  /** For these PEs, which must be free. If it throws, none has been given the request. */
  assign(pes: number[], request: R): void {
    // Another process may have sent the call before it heard of the failure.
    const absent = this.#down.size > 0 ? pes.find((pe) => this.#down.has(pe)) : undefined;
    if (absent !== undefined)
      return this.#listener.replied(request, this.#replyOf(absent, UNBEGUN));
    const { args } = request;
    const fits = pes.every((pe) => this.#slots.write(pe, args));
    const copy = !fits && pes.length > 1 ? forOthers(args) : args;
    for (const pe of pes) {
      const own = pe === pes[0] ? args : copy;
      if (!fits) this.#options.send(pe, { type: 'arguments', args: own }, own.transfer);
      if (request.isForAll && pe === pes[0]) this.#slots.expectAnswers(pes.length);
      this.#occupy(pe, request, !fits);
    }
    // Arguments wake a PE that listens, and it clears its own flag. If the caller did that here, the
    // PE might already have answered and gone back to sleep, and would never be woken again.
    for (const pe of pes) void (fits ? this.#wake(pe) : this.#slots.unblock(pe));
  }

  /** Takes a request back, with its arguments. False if a PE has it. */
  withdraw(request: R): boolean {
    const { slot } = request;
    if (slot === NO_SLOT || !this.#slots.withdraw(slot)) return false;
    request.args = this.#slots.read(slot);
    request.slot = NO_SLOT;
    this.#release(slot);
    return true;
  }

  /** Takes back every request that no PE has begun. */
  withdrawAll(): R[] {
    return this.#requests.filter((request): request is R => !!request && this.withdraw(request));
  }

  beganAt({ slot }: R): number | undefined {
    return slot === NO_SLOT ? undefined : this.#slots.beganAt(slot);
  }

  /** Returns the PE that is now to be terminated, if any. */
  control(request: R, control: Control): number | undefined {
    const slots = this.#slots;
    const own = control.type === 'taken' ? [control.rank - this.#options.firstRank] : this.everyPe;
    for (const slot of request.slot === NO_SLOT ? own : [request.slot]) {
      const pe = this.#requests[slot] === request ? slots.holderOf(slot) : undefined;
      if (pe === undefined || this.#down.has(pe)) continue;
      if (control.type === 'stop') return slots.condemn(slot, pe) ? pe : undefined;
      const isListening =
        control.type === 'abort' ? slots.abort(slot) : slots.takeBacklog(slot, control.weight);
      if (isListening) this.#options.send(pe, { type: 'wake' });
    }
    return undefined;
  }

  /** Once the PEs have stopped: delivers their last replies. `requests` then has those with none. */
  abandon(): void {
    this.collect();
    this.#isAbandoned = true;
  }

  /** Whether there were any replies. */
  collect(): boolean {
    const slots = this.#slots;
    const { pes, firstRank } = this.#options;
    let found = false;
    for (let pe = 0; pe < pes && !this.#isAbandoned; pe++) {
      for (let left = slots.repliesOf(pe); left > 0; left--, found = true) {
        const slot = slots.takeReply(pe);
        const milliseconds = slots.milliseconds(slot);
        this.#release(slot, { rank: firstRank + pe, milliseconds, result: slots.read(slot) });
      }
    }
    if (found) this.#listener.freed();
    return found;
  }

  onMessage(rank: number, message: Answer): void {
    if (this.#isAbandoned) return;
    if (message.type === 'wake') {
      if (!this.#polling) this.#poll();
    } else if (message.type === 'progress') {
      const request = this.#requests[message.slot];
      if (request) this.#listener.progressed(request, rank, message.progress);
    } else {
      this.#pollTimer.found();
      this.#release(message.slot, message.reply);
      this.collect();
      this.#listener.freed();
    }
  }

  /** Lets every PE's `main` return. */
  close(): void {
    this.#slots.close();
    for (const pe of this.everyPe) this.#wake(pe);
  }

  /** Has every PE check its state before its next call. */
  announce(replacements: number): void {
    this.#slots.announce(replacements);
    for (const pe of this.everyPe) this.#wake(pe);
  }

  /** For a PE that has failed or been condemned, and so takes no more calls. Whether it has begun one. */
  dismiss(pe: number): boolean {
    this.#down.set(pe, false);
    this.collect();
    const held = this.#slotsOf(pe);
    this.#down.set(pe, held.length > 0);
    this.#slots.wake(pe);
    this.#wakeEnough();
    return held.some((slot) => !this.#slots.isOffered(slot));
  }

  /** Once a dismissed PE has been terminated, and its last messages have come: fails its calls. */
  bury(pe: number, failure: Failure, hasGone: boolean): void {
    const slots = this.#slots;
    this.#down.set(pe, false);
    if (hasGone) slots.bury(pe);
    this.#firstActivity.set(pe, slots.activity(pe));
    for (const slot of this.#slotsOf(pe))
      this.#release(slot, this.#replyOf(pe, slots.isOffered(slot) ? UNBEGUN : failure));
    this.#listener.freed();
  }

  /** Lets a replacement take calls. */
  readmit(pe: number): void {
    this.#down.delete(pe);
    this.#options.send(pe, { type: 'wake' });
  }

  /** Whether a PE is a replacement that has not yet had a call. */
  isUntried(pe: number): boolean {
    return this.#firstActivity.get(pe) === this.#slots.activity(pe);
  }

  countBusy(): number {
    let busy = 0;
    for (let pe = 0; pe < this.#options.pes; pe++) busy += Number(this.#slots.isBusy(pe));
    return busy;
  }

  /**
   * To the watchdog, an idle PE is one that has returned: it will end nobody's wait. Each call that it
   * has run counts as a new wait, which voids the evidence so far.
   */
  describeIdle(pe: number, snapshot: Snapshot): void {
    snapshot.returned ||= this.#down.has(pe) || this.#slots.isIdle(pe);
    snapshot.serial += this.#slots.activity(pe) >>> 0;
  }

  /** How many calls the PEs can have at once. */
  get #capacity(): number {
    let capacity = this.#takers;
    if (this.#down.size > 0)
      for (const [pe, hasCall] of this.#down) if (pe < this.#takers && !hasCall) capacity--;
    return capacity;
  }

  #slotsOf(pe: number): number[] {
    const slots = [...this.#requests.keys()];
    return slots.filter((slot) => this.#requests[slot] && this.#slots.holderOf(slot) === pe);
  }

  #replyOf(pe: number, failure: Failure): Reply {
    return { rank: this.#options.firstRank + pe, milliseconds: 0, failure };
  }

  #share(request: R): boolean {
    const slots = this.#slots;
    const slot = this.#freeSlots[this.#freeSlots.length - 1];
    if (!slots.write(slot, request.args)) return false;
    this.#freeSlots.pop();
    request.slot = slot;
    request.args = NO_ARGUMENTS;
    this.#occupy(slot, request, false);
    const count = ++this.#sharedSincePoll;
    if (count <= this.#options.pes || count % WAKE_EVERY === 0) this.#wakeEnough();
    return true;
  }

  /** A PE that is awake either has one of the unanswered calls, or will look at the ring. */
  #wakeEnough(): void {
    const { pes } = this.#options;
    const { sleepingPes } = this.#slots;
    if (sleepingPes === 0) return;
    const unanswered = this.inFlight - this.#slots.uncollected;
    const takers = this.#takers;
    // If some have left or are down, those that are awake may be the wrong ones.
    let lacking =
      Math.min(unanswered, takers) - (takers < pes || this.#down.size > 0 ? 0 : pes - sleepingPes);
    for (let pe = 0; lacking > 0 && pe < takers; pe++) if (this.#wake(pe)) lacking--;
  }

  #findFree(): number | undefined {
    const pes = this.#takers;
    if (this.inFlight >= this.#capacity) return undefined;
    for (let pe = 0; pe < pes; pe++)
      if (!this.#requests[pe] && !this.#down.has(pe) && this.#slots.isIdle(pe)) return pe;
    // One will be free as soon as the PEs have emptied the ring, and no reply need follow that.
    if (!this.#willRetry) setTimeout(this.#retry);
    this.#willRetry = true;
    return undefined;
  }

  readonly #retry = (): void => {
    this.#willRetry = false;
    this.#listener.freed();
  };

  #occupy(slot: number, request: R, byMessage: boolean): void {
    this.#requests[slot] = request;
    this.inFlight++;
    this.#slots.offer(slot, request.method, byMessage, request.isForAll ? this.#members : 0);
    if (this.#polling) return;
    this.#slots.wake(CALLER);
    this.#pollAgain();
  }

  #wake(pe: number): boolean {
    if (this.#slots.unblock(pe)) return true;
    const wasAsleep = this.#slots.wake(pe);
    if (wasAsleep) this.#options.send(pe, { type: 'wake' });
    return wasAsleep;
  }

  /** Polls for a little while after the last call or reply, unless that would take a PE's core. */
  readonly #poll = (): void => {
    this.#polling = true;
    const hadReplies = this.collect();
    this.#polling = false;
    if (this.#sharedSincePoll > 0) this.#wakeEnough();
    this.#sharedSincePoll = 0;
    if (hadReplies || this.inFlight === 0) this.#pollTimer.found();
    if (this.inFlight === 0 || this.#isAbandoned) return;
    const hasSpareCore = this.inFlight < this.#options.cores;
    if (hadReplies || (hasSpareCore && this.#pollTimer.mayPollAgain())) return this.#pollAgain();

    this.#slots.fallAsleep(CALLER);
    if (this.#slots.uncollected > 0 && this.#slots.wake(CALLER)) this.#pollAgain();
  };

  #pollAgain(): void {
    this.#polling = true;
    nextTurn(this.#poll);
  }

  #release(slot: number, reply?: Reply): void {
    const request = this.#requests[slot];
    this.#requests[slot] = undefined;
    this.#slots.release(slot);
    if (slot >= this.#options.pes) this.#freeSlots.push(slot);
    this.inFlight--;
    if (!request || !reply) return;
    request.slot = NO_SLOT;
    this.#listener.replied(request, reply);
  }
}
