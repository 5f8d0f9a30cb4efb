// The shared memory through which a caller and the PEs of its process pass calls. docs/internals/protocols.md gives
// the protocol.
//
// A call and then its reply lie in a slot. Each PE has a slot of its own, for calls that are meant for
// it. The caller lists the other slots in the ring of requests, from which any PE takes them. PEs list
// the slots that they have finished with in the ring of replies.

import { LINE } from '../../../assembly/abi.js';
import type { Encoded } from '../../core/values/format.js';
import { mayFit, ValueMemory } from '../../core/values/memory.js';

/** How many calls can wait in shared memory. The rest wait in the caller's queue. */
export const SHARED_SLOTS = 1024;
const VALUE_WORDS = 512;
/** Stands for the caller where a PE's index is expected. */
export const CALLER = -1;
export const NO_SLOT = -1;

/** Only a compare-and-swap leaves `Offered`, so a call is either begun or withdrawn, never both. */
const enum State {
  Empty,
  Offered,
  Begun,
  Withdrawn,
  Replied,
}

/** The words of a slot. */
const enum Slot {
  State,
  Method,
  /** 1 if the arguments come in a message. */
  ByMessage,
  /** The index of the PE that replied. */
  Pe,
  /** How many PEs of the job were members when an `all` call was offered. 0 for an `any` call. */
  Members,
  /** How long the call took, as a float of two words. */
  Milliseconds = Members + 2,
  Value = Milliseconds + 2,
}

/** The words of the line that each PE has, and the caller too. */
const enum Thread {
  /** 1 while it waits for a message. Whoever clears it must send one. */
  Asleep,
  /** Raised before a PE takes a call and again when it has finished, so odd while it is busy. */
  Activity,
}

const LINE_WORDS = LINE / 4;
const SLOT_WORDS = VALUE_WORDS + LINE_WORDS;
/** A power of two, with room for every slot of the largest process. */
const RING_WORDS = 2 * SHARED_SLOTS;

// Each counter has a line to itself.
const [REQUESTS_PUSHED, REQUESTS_TAKEN, REPLIES_PUSHED, SLEEPING_PES, CLOSED, TAKERS, REQUESTS] = [
  0, 1, 2, 3, 4, 5, 6,
].map((line) => line * LINE_WORDS);
const REPLIES = REQUESTS + RING_WORDS;
const THREADS = REPLIES + RING_WORDS;

const threadAt = (thread: number): number => THREADS + (thread - CALLER) * LINE_WORDS;
const inRing = (ring: number, count: number): number => ring + (count & (RING_WORDS - 1));

export const mayFitSlot = (value: Encoded): boolean => mayFit(value, 4 * VALUE_WORDS);

/** Slot `pe` is that PE's own, and the shared ones follow. A PE's index is its rank in the process. */
class Slots {
  protected readonly words: Int32Array;
  protected readonly floats: Float64Array;
  readonly #values: ValueMemory;
  readonly #first: number;

  constructor(buffer: SharedArrayBuffer, pes: number) {
    this.words = new Int32Array(buffer);
    this.floats = new Float64Array(buffer);
    this.#values = new ValueMemory(buffer);
    this.#first = threadAt(pes);
  }

  /** The arguments, until the reply overwrites them. */
  read(slot: number): Encoded {
    return this.#values.read(4 * (this.at(slot) + Slot.Value));
  }

  /** False if the arguments or the result have to go by message. */
  write(slot: number, value: Encoded): boolean {
    return this.#values.write(value, 4 * (this.at(slot) + Slot.Value), 4 * VALUE_WORDS);
  }

  /** Comes before a thread's last look for work, so that whoever adds work after that sees it. */
  fallAsleep(thread: number): void {
    // Counted first, so that the count is never too low.
    if (thread !== CALLER) Atomics.add(this.words, SLEEPING_PES, 1);
    Atomics.store(this.words, threadAt(thread) + Thread.Asleep, 1);
  }

  /** Whether the thread was asleep. If so, and it is another thread, send it a message. */
  wake(thread: number): boolean {
    const asleep = threadAt(thread) + Thread.Asleep;
    if (!Atomics.load(this.words, asleep) || !Atomics.exchange(this.words, asleep, 0)) return false;
    if (thread !== CALLER) Atomics.sub(this.words, SLEEPING_PES, 1);
    return true;
  }

  protected hasRequestsFor(pe: number): boolean {
    const { words } = this;
    return (
      Atomics.load(words, REQUESTS_TAKEN) !== Atomics.load(words, REQUESTS_PUSHED) &&
      this.mayTake(pe)
    );
  }

  protected mayTake(pe: number): boolean {
    return pe < Atomics.load(this.words, TAKERS);
  }

  protected at(slot: number): number {
    return this.#first + slot * SLOT_WORDS;
  }

  protected stateOf(slot: number): State {
    return Atomics.load(this.words, this.at(slot) + Slot.State);
  }

  protected leaveOffered(slot: number, state: State): boolean {
    const word = this.at(slot) + Slot.State;
    const before: State = Atomics.compareExchange(this.words, word, State.Offered, state);
    return before === State.Offered;
  }
}

/** The caller's side. */
export class CallerSlots extends Slots {
  readonly buffer: SharedArrayBuffer;
  #pushed = 0;
  #collected = 0;

  constructor(pes: number) {
    const buffer = new SharedArrayBuffer(4 * (threadAt(pes) + (pes + SHARED_SLOTS) * SLOT_WORDS));
    super(buffer, pes);
    this.buffer = buffer;
  }

  get sleepingPes(): number {
    return Atomics.load(this.words, SLEEPING_PES);
  }

  get uncollected(): number {
    return (Atomics.load(this.words, REPLIES_PUSHED) - this.#collected) | 0;
  }

  /** Only the first `pes` take calls from the ring. */
  setTakers(pes: number): void {
    Atomics.store(this.words, TAKERS, pes);
  }

  offer(slot: number, method: number, byMessage: boolean, members: number): void {
    const at = this.at(slot);
    this.words[at + Slot.Members] = members;
    this.words[at + Slot.Method] = method;
    this.words[at + Slot.ByMessage] = Number(byMessage);
    Atomics.store(this.words, at + Slot.State, State.Offered);
  }

  pushRequest(slot: number): void {
    this.words[inRing(REQUESTS, this.#pushed)] = slot;
    Atomics.store(this.words, REQUESTS_PUSHED, (this.#pushed = (this.#pushed + 1) | 0));
  }

  /** False if a PE has begun the call. If not, none ever will. */
  withdraw(slot: number): boolean {
    return this.leaveOffered(slot, State.Withdrawn);
  }

  hasReplies(): boolean {
    return Atomics.load(this.words, inRing(REPLIES, this.#collected)) !== 0;
  }

  /** Call it only if `hasReplies`. */
  takeReply(): number {
    const entry = inRing(REPLIES, this.#collected);
    const slot = this.words[entry] - 1;
    this.words[entry] = 0;
    this.#collected = (this.#collected + 1) | 0;
    return slot;
  }

  isReplied(slot: number): boolean {
    return this.stateOf(slot) === State.Replied;
  }

  replier(slot: number): number {
    return this.words[this.at(slot) + Slot.Pe];
  }

  milliseconds(slot: number): number {
    return this.floats[(this.at(slot) + Slot.Milliseconds) / 2];
  }

  activity(pe: number): number {
    return Atomics.load(this.words, threadAt(pe) + Thread.Activity);
  }

  /**
   * Whether a PE has no call, and none that it could take. The order matters: a PE is marked busy
   * before it takes a call, so it cannot slip between the loads.
   */
  isIdle(pe: number): boolean {
    return !this.hasRequestsFor(pe) && this.stateOf(pe) !== State.Offered && !this.isBusy(pe);
  }

  isBusy(pe: number): boolean {
    return (this.activity(pe) & 1) === 1;
  }

  close(): void {
    Atomics.store(this.words, CLOSED, 1);
  }
}

/** A PE's side. */
export class PeSlots extends Slots {
  readonly #pe: number;

  constructor(buffer: SharedArrayBuffer, pes: number, pe: number) {
    super(buffer, pes);
    this.#pe = pe;
  }

  isClosed(): boolean {
    return Atomics.load(this.words, CLOSED) !== 0;
  }

  hasWork(): boolean {
    return (
      this.hasRequestsFor(this.#pe) || this.stateOf(this.#pe) === State.Offered || this.isClosed()
    );
  }

  /** Returns the slot of a call that this PE is now to run, or NO_SLOT. */
  begin(): number {
    this.#raiseActivity();
    const slot = this.#claim();
    if (slot === NO_SLOT) this.#raiseActivity();
    return slot;
  }

  method(slot: number): number {
    return this.words[this.at(slot) + Slot.Method];
  }

  members(slot: number): number {
    return this.words[this.at(slot) + Slot.Members];
  }

  isByMessage(slot: number): boolean {
    return this.words[this.at(slot) + Slot.ByMessage] === 1;
  }

  /** Comes before the reply, so that a caller who has the reply finds this PE free. */
  finish(): void {
    this.#raiseActivity();
  }

  reply(slot: number, milliseconds: number): void {
    const at = this.at(slot);
    this.words[at + Slot.Pe] = this.#pe;
    this.floats[(at + Slot.Milliseconds) / 2] = milliseconds;
    Atomics.store(this.words, at + Slot.State, State.Replied);
    this.#pushReply(slot);
  }

  #claim(): number {
    const { words } = this;
    for (;;) {
      const taken = Atomics.load(words, REQUESTS_TAKEN);
      const isEmpty = taken === Atomics.load(words, REQUESTS_PUSHED);
      // Read after the ring, so that its own call comes before any that was pushed later.
      const hasOwn = this.stateOf(this.#pe) === State.Offered;
      if (hasOwn && this.leaveOffered(this.#pe, State.Begun)) return this.#pe;
      if (isEmpty || !this.mayTake(this.#pe)) return NO_SLOT;

      const slot = words[inRing(REQUESTS, taken)];
      if (Atomics.compareExchange(words, REQUESTS_TAKEN, taken, taken + 1) !== taken) continue;
      if (this.leaveOffered(slot, State.Begun)) return slot;
      // A withdrawn slot cannot be reused while the ring lists it, so it is handed back now.
      this.#pushReply(slot);
    }
  }

  #pushReply(slot: number): void {
    const count = Atomics.add(this.words, REPLIES_PUSHED, 1);
    Atomics.store(this.words, inRing(REPLIES, count), slot + 1);
  }

  #raiseActivity(): void {
    Atomics.add(this.words, threadAt(this.#pe) + Thread.Activity, 1);
  }
}
