// The PEs of this process, as their caller sees them: it gives them calls, and collects the replies.

import type { Snapshot } from '../../core/snapshot.js';
import { setTimeout } from '../../core/host.js';
import type { Encoded } from '../../core/values/format.js';
import { forOthers } from '../transfer.js';
import { type Listener, NO_ARGUMENTS, type Request } from './call.js';
import type { FromServingPe, Reply, ToServingPe } from './messages.js';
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
  readonly #pollTimer = new PollTimer();
  /** How many PEs of the job are members, and how many of those are in this process. */
  #members = 0;
  #takers = 0;
  #sharedSincePoll = 0;
  #polling = false;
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
    if (onlyIfFree && this.inFlight >= this.#takers) return false;
    if (this.#freeSlots.length > 0 && this.#share(request)) return true;
    // A message has to be sent to one PE, so it waits until one is known to be free.
    const pe = this.#findFree();
    if (pe !== undefined) this.assign([pe], request);
    return pe !== undefined;
  }

  /** For these PEs, which must be free. If it throws, none has been given the request. */
  assign(pes: number[], request: R): void {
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

  /** Once the PEs have stopped: delivers their last replies, and returns the requests that have none. */
  abandon(): R[] {
    this.collect();
    const unanswered = this.#requests.filter((request) => request !== undefined);
    this.#requests.fill(undefined);
    return unanswered;
  }

  /** Whether there were any replies. */
  collect(): boolean {
    const slots = this.#slots;
    const { pes, firstRank } = this.#options;
    let found = false;
    for (let pe = 0; pe < pes; pe++) {
      for (let slot; (slot = slots.takeReply(pe)) !== NO_SLOT; found = true) {
        const milliseconds = slots.milliseconds(slot);
        this.#release(slot, { rank: firstRank + pe, milliseconds, result: slots.read(slot) });
      }
    }
    if (found) this.#listener.freed();
    return found;
  }

  onMessage(rank: number, message: Exclude<FromServingPe, { type: 'serving' }>): void {
    if (message.type === 'wake') {
      if (!this.#polling) this.#poll();
    } else if (message.type === 'progress') {
      const request = this.#requests[message.slot];
      if (request) this.#listener.progressed(request, rank, message.value);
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
    for (let pe = 0; pe < this.#options.pes; pe++) this.#wake(pe);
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
    snapshot.returned ||= this.#slots.isIdle(pe);
    snapshot.serial += this.#slots.activity(pe) >>> 0;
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
    // If some have left, those that are awake may be the wrong ones.
    let lacking = Math.min(unanswered, takers) - (takers < pes ? 0 : pes - sleepingPes);
    for (let pe = 0; lacking > 0 && pe < takers; pe++) if (this.#wake(pe)) lacking--;
  }

  #findFree(): number | undefined {
    const pes = this.#takers;
    if (this.inFlight >= pes) return undefined;
    for (let pe = 0; pe < pes; pe++) if (!this.#requests[pe] && this.#slots.isIdle(pe)) return pe;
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
    if (this.inFlight === 0) return;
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
