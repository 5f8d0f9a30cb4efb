// The shared memory through which a caller and the PEs of its process pass calls. docs/internals/protocols.md gives
// the protocol.
//
// A call and then its reply lie in a slot. The caller offers a slot in an entry: either the next one in
// the ring of requests, for any PE, or a PE's own. Each PE lists its replies in a ring of its own. So
// no word is written for every call, and a PE that is stopped at any step leaves the others' words whole.

import { LINE } from '../../../assembly/abi.js';
import type { Encoded } from '../../core/values/format.js';
import { mayFit, ValueMemory } from '../../core/values/memory.js';
import type { Reply } from './messages.js';

/** How many calls can wait in shared memory. The rest wait in the caller's queue. */
export const SHARED_SLOTS = 1024;
const VALUE_WORDS = 512;
/** Stands for the caller where a PE's index is expected. */
export const CALLER = -1;
export const NO_SLOT = -1;
/** A call whose untaken progress weighs this much waits, until the caller has taken half of it. */
export const MOST_BACKLOG = 32;

// An entry is empty, positive while it offers a slot, and negative once it names a PE and a `Phase`. Only
// a compare-and-swap ends an offer, so a call is either begun or withdrawn, never both. Likewise, it is
// either finished by its PE or condemned by the caller.
const enum Phase {
  Begun,
  Finished,
  Condemned,
}
const EMPTY = 0;
const offering = (slot: number): number => slot + 1;
const heldBy = (pe: number, phase: Phase): number => ~(4 * pe + phase);

/** The words of a slot. A small call and its reply touch only the first cache line. */
const enum Slot {
  /** Twice the method's number, plus 1 if the arguments come in a message. */
  Method,
  /** How many PEs of the job were members when an `all` call was offered. 0 for an `any` call. */
  Members,
  /** The reply overwrites those two with how long the call took, as a float. */
  Milliseconds = Method,
  /** When the call began, as a float. */
  Began = 2,
  Value = 4,
  Aborted = Value + VALUE_WORDS,
  /** The weight of the progress that the caller has not yet taken. */
  Backlog = Aborted + 1,
  /** 1 while the call waits for a message about those two. Whoever clears it must send one. */
  Listening = Aborted + 2,
}

const LINE_WORDS = LINE / 4;
const SLOT_WORDS = VALUE_WORDS + LINE_WORDS;
/** A power of two, with room for every slot that can be listed at once. */
const RING_WORDS = 2 * SHARED_SLOTS;

/** The words that each PE has. The caller has the first too. */
const enum Thread {
  /** A `Sleep`. Whoever sets it back to `Awake` must end that sleep. */
  Sleep,
  /** The entry for calls that are meant for this PE. */
  Entry,
  /** Raised before a PE takes a call and again when it has finished, so odd while it is busy. */
  Activity,
  RepliesPushed,
}
const THREAD_WORDS = LINE_WORDS + RING_WORDS;

const enum Sleep {
  Awake,
  /** In `Atomics.wait` on this word. */
  Blocked,
  /** In its event loop, until a message comes. */
  Listening,
}

// Each counter has a line to itself.
const [REQUESTS_PUSHED, SLEEPING_PES, UNANSWERED, NOTICE, TAKERS, REQUESTS] = [
  0, 1, 2, 3, 4, 5,
].map((line) => line * LINE_WORDS);
/** At `NOTICE`, in place of the count of the PEs that have been replaced. */
const CLOSED = -1;
const THREADS = REQUESTS + RING_WORDS;

const threadAt = (thread: number): number => THREADS + (thread - CALLER) * THREAD_WORDS;
const inRing = (ring: number, count: number): number => ring + (count & (RING_WORDS - 1));
const replyAt = (pe: number, count: number): number => inRing(threadAt(pe) + LINE_WORDS, count);

export const mayFitSlot = (value: Encoded): boolean => mayFit(value, 4 * VALUE_WORDS);

/** Slot `pe` is that PE's own, and the shared ones follow. A PE's index is its rank in the process. */
class Slots {
  protected readonly words: Int32Array;
  protected readonly floats: Float64Array;
  readonly #values: ValueMemory;
  readonly #first: number;
  /** This thread has seen the end of every offer that was pushed before this count. */
  #passed = 0;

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
  fallAsleep(thread: number, sleep = Sleep.Listening): void {
    // Counted first, so that the count is never too low.
    if (thread !== CALLER) Atomics.add(this.words, SLEEPING_PES, 1);
    Atomics.store(this.words, threadAt(thread) + Thread.Sleep, sleep);
  }

  /** Whether the thread was listening. If so, and it is another thread, send it a message. */
  wake(thread: number): boolean {
    return this.endSleep(thread, Sleep.Listening);
  }

  /** Whether the thread was blocked. */
  unblock(thread: number): boolean {
    const wasBlocked = this.endSleep(thread, Sleep.Blocked);
    if (wasBlocked) Atomics.notify(this.words, threadAt(thread) + Thread.Sleep);
    return wasBlocked;
  }

  protected endSleep(thread: number, sleep: Sleep): boolean {
    const { words } = this;
    const at = threadAt(thread) + Thread.Sleep;
    if ((Atomics.load(words, at) as Sleep) !== sleep) return false;
    if ((Atomics.compareExchange(words, at, sleep, Sleep.Awake) as Sleep) !== sleep) return false;
    if (thread !== CALLER) Atomics.sub(words, SLEEPING_PES, 1);
    return true;
  }

  /** The entry of the call that a PE would run next, or 0. */
  protected nextEntry(pe: number): number {
    const { words } = this;
    const pushed = Atomics.load(words, REQUESTS_PUSHED);
    // Read after the ring's count, so that its own call comes before any that was pushed later.
    const own = threadAt(pe) + Thread.Entry;
    if (Atomics.load(words, own) > EMPTY) return own;
    if (pushed === this.#passed || pe >= Atomics.load(words, TAKERS)) return 0;
    let left = Math.min((pushed - this.#passed) >>> 0, RING_WORDS);
    while (left > 0 && words[inRing(REQUESTS, pushed - left)] <= EMPTY) left--;
    this.#passed = (pushed - left) | 0;
    return left > 0 ? inRing(REQUESTS, this.#passed) : 0;
  }

  protected at(slot: number): number {
    return this.#first + slot * SLOT_WORDS;
  }
}

/** The caller's side. */
export class CallerSlots extends Slots {
  readonly buffer: SharedArrayBuffer;
  #pushed = 0;
  /** The slots whose `Aborted` word is set. */
  readonly #aborted = new Set<number>();
  /** By slot. */
  readonly #entries: Int32Array;
  /** By PE: how many of its replies have been taken. */
  readonly #collected: Int32Array;

  constructor(pes: number) {
    const buffer = new SharedArrayBuffer(4 * (threadAt(pes) + (pes + SHARED_SLOTS) * SLOT_WORDS));
    super(buffer, pes);
    this.buffer = buffer;
    this.#entries = new Int32Array(pes + SHARED_SLOTS);
    this.#collected = new Int32Array(pes);
  }

  get sleepingPes(): number {
    return Atomics.load(this.words, SLEEPING_PES);
  }

  get uncollected(): number {
    let count = 0;
    for (let pe = 0; pe < this.#collected.length; pe++) count += this.repliesOf(pe);
    return count;
  }

  /** Only the first `pes` take calls from the ring. */
  setTakers(pes: number): void {
    Atomics.store(this.words, TAKERS, pes);
  }

  /** Before an `all` call. It adds, because a PE may still have to count its reply to the last one. */
  expectAnswers(pes: number): void {
    Atomics.add(this.words, UNANSWERED, pes);
  }

  offer(slot: number, method: number, byMessage: boolean, members: number): void {
    const { words } = this;
    const at = this.at(slot);
    words[at + Slot.Members] = members;
    words[at + Slot.Method] = 2 * method + Number(byMessage);
    this.floats[(at + Slot.Began) / 2] = 0;
    if (slot < this.#collected.length)
      return void Atomics.store(
        words,
        (this.#entries[slot] = threadAt(slot) + Thread.Entry),
        offering(slot),
      );
    // A long call keeps its entry while the ring goes round.
    let entry;
    do entry = inRing(REQUESTS, (this.#pushed = (this.#pushed + 1) | 0) - 1);
    while (words[entry] !== EMPTY);
    Atomics.store(words, (this.#entries[slot] = entry), offering(slot));
    Atomics.store(words, REQUESTS_PUSHED, this.#pushed);
  }

  /** False if a PE has begun the call. If not, none ever will. */
  withdraw(slot: number): boolean {
    const offer = offering(slot);
    return Atomics.compareExchange(this.words, this.#entries[slot], offer, EMPTY) === offer;
  }

  isOffered(slot: number): boolean {
    return Atomics.load(this.words, this.#entries[slot]) > EMPTY;
  }

  /** The PE that has begun the slot's call, or for which it is meant. */
  holderOf(slot: number): number | undefined {
    if (slot < this.#collected.length) return slot;
    const entry = Atomics.load(this.words, this.#entries[slot]);
    return entry < EMPTY ? ~entry >> 2 : undefined;
  }

  /** False if the PE has finished the call. If not, it will neither reply nor take another. */
  condemn(slot: number, pe: number): boolean {
    const from = (entry: number): boolean =>
      Atomics.compareExchange(
        this.words,
        this.#entries[slot],
        entry,
        heldBy(pe, Phase.Condemned),
      ) === entry;
    return from(offering(slot)) || from(heldBy(pe, Phase.Begun));
  }

  /** Whether the call's PE must be sent a message. */
  abort(slot: number): boolean {
    this.#aborted.add(slot);
    Atomics.store(this.words, this.at(slot) + Slot.Aborted, 1);
    // A PE that is about to block sees that this word has changed.
    Atomics.store(this.words, this.at(slot) + Slot.Backlog, 0);
    return this.#rouse(slot);
  }

  /** Whether the call's PE must be sent a message. */
  takeBacklog(slot: number, weight: number): boolean {
    const before = Atomics.sub(this.words, this.at(slot) + Slot.Backlog, weight);
    return before > MOST_BACKLOG / 2 && before - weight <= MOST_BACKLOG / 2 && this.#rouse(slot);
  }

  beganAt(slot: number): number {
    return this.floats[(this.at(slot) + Slot.Began) / 2];
  }

  /** Once a PE's thread has gone: makes it count as idle. */
  bury(pe: number): void {
    if (this.isBusy(pe)) Atomics.add(this.words, threadAt(pe) + Thread.Activity, 1);
    this.endSleep(pe, Sleep.Blocked);
    this.endSleep(pe, Sleep.Listening);
  }

  /** Once the slot's call has ended. */
  release(slot: number): void {
    this.words[this.#entries[slot]] = EMPTY;
    if (this.#aborted.size > 0 && this.#aborted.delete(slot))
      this.words[this.at(slot) + Slot.Aborted] = 0;
  }

  /** How many replies of a PE have not been taken. */
  repliesOf(pe: number): number {
    const pushed = Atomics.load(this.words, threadAt(pe) + Thread.RepliesPushed);
    return (pushed - this.#collected[pe]) | 0;
  }

  /** The slot of the oldest of those. */
  takeReply(pe: number): number {
    return this.words[replyAt(pe, this.#collected[pe]++)];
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
    return this.nextEntry(pe) === 0 && !this.isBusy(pe);
  }

  isBusy(pe: number): boolean {
    return (this.activity(pe) & 1) === 1;
  }

  close(): void {
    this.announce(CLOSED);
  }

  announce(replacements: number): void {
    Atomics.store(this.words, NOTICE, replacements);
  }

  #rouse(slot: number): boolean {
    Atomics.notify(this.words, this.at(slot) + Slot.Backlog);
    return Atomics.exchange(this.words, this.at(slot) + Slot.Listening, 0) === 1;
  }
}

/** A PE's side. */
export class PeSlots extends Slots {
  readonly #pe: number;
  /** That of the call that `hasWork` has found, and then of the one that it is running. */
  #entry = 0;
  #notice = 0;

  constructor(buffer: SharedArrayBuffer, pes: number, pe: number) {
    super(buffer, pes);
    this.#pe = pe;
  }

  isClosed(): boolean {
    return Atomics.load(this.words, NOTICE) === CLOSED;
  }

  /** Whether the job has closed, or a PE has been replaced since `takeNotice`. Only after `hasWork`. */
  hasNotice(): boolean {
    return this.words[NOTICE] !== this.#notice;
  }

  /** Returns how many PEs have been replaced. */
  takeNotice(): number {
    const notice = Atomics.load(this.words, NOTICE);
    return notice === CLOSED ? this.#notice : (this.#notice = notice);
  }

  hasWork(): boolean {
    this.#entry = this.nextEntry(this.#pe);
    return this.#entry !== 0 || Atomics.load(this.words, NOTICE) !== this.#notice;
  }

  /** Stops this thread, event loop and all, until it is woken or the time is up. */
  block(milliseconds: number): void {
    const pe = this.#pe;
    this.fallAsleep(pe, Sleep.Blocked);
    if (!this.hasWork())
      Atomics.wait(this.words, threadAt(pe) + Thread.Sleep, Sleep.Blocked, milliseconds);
    this.endSleep(pe, Sleep.Blocked);
  }

  /** After `hasWork`. Returns the slot of a call that this PE is now to run, or NO_SLOT. */
  begin(): number {
    const { words } = this;
    this.#raiseActivity();
    const begun = heldBy(this.#pe, Phase.Begun);
    for (; this.#entry !== 0; this.#entry = this.nextEntry(this.#pe)) {
      const offer = words[this.#entry];
      if (offer > EMPTY && Atomics.compareExchange(words, this.#entry, offer, begun) === offer)
        return offer - offering(0);
    }
    // Undone, so that the count shows whether this PE has had a call.
    Atomics.sub(words, threadAt(this.#pe) + Thread.Activity, 1);
    return NO_SLOT;
  }

  method(slot: number): number {
    return this.words[this.at(slot) + Slot.Method] >> 1;
  }

  members(slot: number): number {
    return this.words[this.at(slot) + Slot.Members];
  }

  isByMessage(slot: number): boolean {
    return (this.words[this.at(slot) + Slot.Method] & 1) === 1;
  }

  setBegan(slot: number, time: number): void {
    this.floats[(this.at(slot) + Slot.Began) / 2] = time;
  }

  isAborted(slot: number): boolean {
    return Atomics.load(this.words, this.at(slot) + Slot.Aborted) === 1;
  }

  /** Before a call's first progress. */
  clearBacklog(slot: number): void {
    Atomics.store(this.words, this.at(slot) + Slot.Backlog, 0);
  }

  /** Whether the backlog is now full. */
  addBacklog(slot: number, weight: number): boolean {
    return Atomics.add(this.words, this.at(slot) + Slot.Backlog, weight) + weight >= MOST_BACKLOG;
  }

  hasRoom(slot: number): boolean {
    const backlog = Atomics.load(this.words, this.at(slot) + Slot.Backlog);
    return backlog <= MOST_BACKLOG / 2 || this.isAborted(slot);
  }

  blockUntilRoom(slot: number): void {
    const at = this.at(slot) + Slot.Backlog;
    for (let seen; (seen = Atomics.load(this.words, at)), !this.hasRoom(slot);)
      Atomics.wait(this.words, at, seen);
  }

  listen(slot: number): void {
    Atomics.store(this.words, this.at(slot) + Slot.Listening, 1);
  }

  /** Comes before the reply, so that a caller who has the reply finds this PE free. False if it is condemned. */
  finish(): boolean {
    const begun = heldBy(this.#pe, Phase.Begun);
    const finished = heldBy(this.#pe, Phase.Finished);
    this.#raiseActivity();
    return Atomics.compareExchange(this.words, this.#entry, begun, finished) === begun;
  }

  /** False if it has to go by message. */
  reply(slot: number, { result, milliseconds }: Reply): boolean {
    if (!result || !this.write(slot, result)) return false;
    const { words } = this;
    const pushed = threadAt(this.#pe) + Thread.RepliesPushed;
    this.floats[(this.at(slot) + Slot.Milliseconds) / 2] = milliseconds;
    words[replyAt(this.#pe, words[pushed])] = slot;
    Atomics.store(words, pushed, words[pushed] + 1);
    return true;
  }

  /** After this PE's reply to an `all` call: whether every PE of the process has now replied. */
  isLastToAnswer(): boolean {
    return Atomics.sub(this.words, UNANSWERED, 1) === 1;
  }

  #raiseActivity(): void {
    Atomics.add(this.words, threadAt(this.#pe) + Thread.Activity, 1);
  }
}
