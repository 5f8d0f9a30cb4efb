// The order of events in virtual time: whose turn comes next, and when writes in flight land.

import { Amo, type Type } from '../../../assembly/abi.js';
import { EventQueue } from './event-queue.js';
import { Fabric } from './fabric.js';
import type { SimMemory } from './memory.js';
import type { SimNetwork } from './network.js';
import { Payloads } from './payloads.js';
import { PAYLOAD, type SimState, SLOTS, Write } from './state.js';

export const enum Transfer {
  Put = -1,
  Get = -2,
  Accumulate = -3,
}

/** An operation that nothing waits for. */
export interface Request {
  kind: Amo | Transfer;
  /** Symmetric. */
  address: number;
  bytes: number;
  /** See `Write` for these five. */
  step?: number;
  count?: number;
  type?: Type;
  dest?: number;
  message?: number;
  offsets?: Uint32Array;
  value?: bigint;
  expected?: bigint;
}

const enum SleepState {
  Awake,
  /** Something has landed on it since its last pause. */
  Touched,
  /** Its turn comes early if something lands on it. */
  Parked,
}

/** In place of a step: the blocks have offsets, in the slot's payload. */
const LISTED = -1;

const RANDOM = 0;
const IN_FLIGHT = 1;

const landingOf = (pe: number): number => 2 * pe;
const turnOf = (pe: number): number => 2 * pe + 1;
const lowestBit = (bits: number): number => 31 - Math.clz32(bits & -bits);

export class Simulator {
  readonly network: SimNetwork;
  readonly fabric: Fabric;
  readonly memory: SimMemory;
  readonly payloads: Payloads;
  readonly #state: SimState;
  readonly #events: EventQueue;

  constructor(state: SimState, memory: SimMemory) {
    this.network = state.network;
    this.fabric = new Fabric(state);
    this.memory = memory;
    this.payloads = new Payloads(state);
    this.#state = state;
    this.#events = new EventQueue(state.events);
  }

  /** When the current turn began. */
  get time(): number {
    return this.#state.time[0];
  }

  /** When something next happens, apart from the PE that is running. */
  get nextTime(): number {
    return this.#events.firstTime;
  }

  get writesInFlight(): number {
    return this.#state.counters[IN_FLIGHT];
  }

  /** Uniform on [0, 1): a Weyl sequence through MurmurHash3's finaliser. */
  random(): number {
    let x = (this.#state.counters[RANDOM] += 0x9e3779b9) | 0;
    x = Math.imul(x ^ (x >>> 16), 0x85ebca6b);
    x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
    return ((x ^ (x >>> 16)) >>> 0) / 2 ** 32;
  }

  /** Puts `pe` back in line, and lands writes until it is some PE's turn. Returns it, or -1. */
  next(pe: number, resumeAt: number): number {
    const events = this.#events;
    events.set(turnOf(pe), resumeAt);
    while (events.firstTime < Infinity) {
      const owner = events.first >> 1;
      this.#state.time[0] = events.firstTime;
      if (events.first === turnOf(owner)) {
        events.set(turnOf(owner), Infinity);
        return owner;
      }
      this.#land(owner, this.#earliest(owner));
    }
    return -1;
  }

  /** False if something has landed on `pe` since it last asked: it must poll again first. */
  park(pe: number): boolean {
    const { sleepStates } = this.#state;
    const touched = (sleepStates[pe] as SleepState) === SleepState.Touched;
    sleepStates[pe] = touched ? SleepState.Awake : SleepState.Parked;
    return !touched;
  }

  unpark(pe: number): void {
    this.#state.sleepStates[pe] = SleepState.Awake;
  }

  /** Another PE has written to `pe`. */
  touch(pe: number, time: number): void {
    const { sleepStates } = this.#state;
    const parked = (sleepStates[pe] as SleepState) === SleepState.Parked;
    if (parked && time < this.#events.timeOf(turnOf(pe))) this.#events.set(turnOf(pe), time);
    sleepStates[pe] = SleepState.Touched;
  }

  /** Puts a request in flight, and returns its slot. The caller gives a put its payload. */
  send(pe: number, target: number, epoch: number, due: number, request: Request): number {
    const { usedSlots, writes, operands, comparands, counters } = this.#state;
    if (usedSlots[pe] === -1) this.#land(pe, this.#earliest(pe));
    const bit = lowestBit(~usedSlots[pe]);
    const slot = pe * SLOTS + bit;
    const at = slot * Write.Fields;
    usedSlots[pe] |= 1 << bit;
    counters[IN_FLIGHT]++;
    writes[at + Write.Due] = due;
    writes[at + Write.Epoch] = epoch;
    writes[at + Write.Kind] = request.kind;
    writes[at + Write.Target] = target;
    writes[at + Write.Address] = this.memory.locate(request.address, pe, target);
    writes[at + Write.Bytes] = request.bytes;
    writes[at + Write.Step] = request.offsets ? LISTED : (request.step ?? 0);
    writes[at + Write.Count] = request.count ?? 1;
    writes[at + Write.ElementType] = request.type ?? 0;
    writes[at + Write.Dest] = request.dest ?? 0;
    writes[at + Write.Message] = request.message ?? 0;
    if (request.offsets) this.payloads.offsets(slot, request.offsets.length).set(request.offsets);
    operands[slot] = request.value ?? 0n;
    comparands[slot] = request.expected ?? 0n;
    if (due < this.#events.timeOf(landingOf(pe))) this.#events.set(landingOf(pe), due);
    return slot;
  }

  inFlight(slot: number): boolean {
    return (this.#state.usedSlots[Math.floor(slot / SLOTS)] & (1 << (slot % SLOTS))) !== 0;
  }

  /** Lands what `pe` wrote to `target` before the fence that began `epoch`, or as `message`. */
  landFenced(pe: number, target: number, epoch: number, message = 0): void {
    const { usedSlots } = this.#state;
    for (let bits = usedSlots[pe]; bits; bits &= (bits - 1) & usedSlots[pe]) {
      const slot = pe * SLOTS + lowestBit(bits);
      if (this.#field(slot, Write.Target) !== target) continue;
      if ((this.#field(slot, Write.Kind) as Transfer) === Transfer.Get) continue;
      const signalled = message !== 0 && this.#field(slot, Write.Message) === message;
      if (signalled || this.#field(slot, Write.Epoch) < epoch) this.#land(pe, slot);
    }
  }

  #field(slot: number, field: Write): number {
    return this.#state.writes[slot * Write.Fields + field];
  }

  /** The slot of `pe`'s that is due first, or -1. */
  #earliest(pe: number): number {
    let first = -1;
    for (let bits = this.#state.usedSlots[pe]; bits; bits &= bits - 1) {
      const slot = pe * SLOTS + lowestBit(bits);
      if (first < 0 || this.#field(slot, Write.Due) < this.#field(first, Write.Due)) first = slot;
    }
    return first;
  }

  #land(pe: number, slot: number): void {
    const { usedSlots, operands, comparands, counters } = this.#state;
    const { memory, payloads } = this;
    const kind = this.#field(slot, Write.Kind) as Amo | Transfer;
    const target = this.#field(slot, Write.Target);
    const address = this.#field(slot, Write.Address);
    const bytes = this.#field(slot, Write.Bytes);
    const dest = this.#field(slot, Write.Dest);
    usedSlots[pe] &= ~(1 << (slot % SLOTS));
    counters[IN_FLIGHT]--;
    // A signal follows its data, but the parts of the data land in any order.
    const follows =
      kind === Transfer.Put || kind === Transfer.Accumulate ? 0 : this.#field(slot, Write.Message);
    this.landFenced(pe, target, this.#field(slot, Write.Epoch), follows);

    const count = this.#field(slot, Write.Count);
    const step = this.#field(slot, Write.Step);
    const offsets = step === LISTED ? payloads.offsets(slot, count) : undefined;
    const blocks = { address, bytes, step, count, offsets };
    if (dest === PAYLOAD) memory.gather(payloads.read(slot, bytes * count), blocks);
    if (kind === Transfer.Put) {
      memory.scatter(blocks, payloads.read(slot, bytes * count));
    } else if (kind === Transfer.Accumulate) {
      memory.accumulate(
        blocks,
        payloads.read(slot, bytes * count),
        this.#field(slot, Write.ElementType),
      );
      this.fabric.queueAtomic(pe, target, this.time);
    } else if (kind !== Transfer.Get) {
      memory.amo(kind, bytes, address, operands[slot], comparands[slot]);
      this.fabric.queueAtomic(pe, target, this.time);
    } else if (dest !== PAYLOAD) {
      memory.copy(dest, address, bytes);
    }
    payloads.landed(slot);
    if (kind !== Transfer.Get && kind !== Amo.Fetch) this.touch(target, this.time);
    if (dest !== 0) this.touch(pe, this.time);

    const next = this.#earliest(pe);
    this.#events.set(landingOf(pe), next < 0 ? Infinity : this.#field(next, Write.Due));
  }
}
