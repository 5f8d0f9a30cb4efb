// The order of events in virtual time: whose turn comes next, and when writes in flight land.

import type { Amo } from '../../../assembly/abi.js';
import { Agenda } from './agenda.js';
import type { SimMemory } from './memory.js';
import type { Network } from './network.js';
import { type SimState, SLOTS, Write } from './state.js';

export const enum Transfer {
  Put = -1,
  Get = -2,
}

const enum Rest {
  Awake,
  /** Something has landed on it since its last pause. */
  Touched,
  /** Its turn comes early if something lands on it. */
  Parked,
}

const RANDOM = 0;
const IN_FLIGHT = 1;

const landingOf = (pe: number): number => 2 * pe;
const turnOf = (pe: number): number => 2 * pe + 1;
const lowestBit = (bits: number): number => 31 - Math.clz32(bits & -bits);

export class Simulator {
  readonly network: Network;
  readonly memory: SimMemory;
  /** The most data that one write can carry. */
  readonly payloadBytes: number;
  readonly #state: SimState;
  readonly #agenda: Agenda;
  readonly #payloads: Uint8Array;

  constructor(state: SimState, memory: SimMemory) {
    this.network = state.network;
    this.memory = memory;
    this.payloadBytes = state.payloads.byteLength / state.operands.length;
    this.#state = state;
    this.#payloads = new Uint8Array(state.payloads);
    this.#agenda = new Agenda(state.agenda);
  }

  /** When the current turn began. */
  get time(): number {
    return this.#state.time[0];
  }

  /** When something next happens, apart from the PE that is running. */
  get nextTime(): number {
    return this.#agenda.firstTime;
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
    const agenda = this.#agenda;
    agenda.set(turnOf(pe), resumeAt);
    while (agenda.firstTime < Infinity) {
      const owner = agenda.first >> 1;
      this.#state.time[0] = agenda.firstTime;
      if (agenda.first === turnOf(owner)) {
        agenda.set(turnOf(owner), Infinity);
        return owner;
      }
      this.#land(owner, this.#earliest(owner));
    }
    return -1;
  }

  /** False if something has landed on `pe` since it last asked: it must look again first. */
  park(pe: number): boolean {
    const { rests } = this.#state;
    const touched = (rests[pe] as Rest) === Rest.Touched;
    rests[pe] = touched ? Rest.Awake : Rest.Parked;
    return !touched;
  }

  unpark(pe: number): void {
    this.#state.rests[pe] = Rest.Awake;
  }

  /** Another PE has written to `pe`. */
  touch(pe: number, time: number): void {
    const { rests } = this.#state;
    const parked = (rests[pe] as Rest) === Rest.Parked;
    if (parked && time < this.#agenda.timeOf(turnOf(pe))) this.#agenda.set(turnOf(pe), time);
    rests[pe] = Rest.Touched;
  }

  /** Queues an atomic that reaches `pe` at `time`. Returns when it has been served. */
  serve(pe: number, time: number): number {
    const { atomicsFreeAt } = this.#state;
    return (atomicsFreeAt[pe] = Math.max(atomicsFreeAt[pe], time) + this.network.atomicNs);
  }

  /** Puts a write in flight. `local` is a put's source or a get's dest. */
  send(
    pe: number,
    epoch: number,
    due: number,
    kind: Amo | Transfer,
    target: number,
    address: number,
    bytes: number,
    local: number,
    operand: bigint,
  ): void {
    const { usedSlots, writes, operands, counters } = this.#state;
    if (usedSlots[pe] === -1) this.#land(pe, this.#earliest(pe));
    const bit = lowestBit(~usedSlots[pe]);
    const slot = pe * SLOTS + bit;
    const at = slot * Write.Fields;
    usedSlots[pe] |= 1 << bit;
    counters[IN_FLIGHT]++;
    writes[at + Write.Due] = due;
    writes[at + Write.Epoch] = epoch;
    writes[at + Write.Kind] = kind;
    writes[at + Write.Target] = target;
    writes[at + Write.Address] = address;
    writes[at + Write.Bytes] = bytes;
    writes[at + Write.Dest] = local;
    operands[slot] = operand;
    if (kind === Transfer.Put) {
      this.#payloads.set(
        this.memory.bytes.subarray(local, local + bytes),
        slot * this.payloadBytes,
      );
    }
    if (due < this.#agenda.timeOf(landingOf(pe))) this.#agenda.set(landingOf(pe), due);
  }

  /** Lands what `pe` wrote to `target` before the fence that began `epoch`. */
  landFenced(pe: number, target: number, epoch: number): void {
    const { usedSlots } = this.#state;
    for (let bits = usedSlots[pe]; bits; bits &= (bits - 1) & usedSlots[pe]) {
      const slot = pe * SLOTS + lowestBit(bits);
      const fenced =
        this.#field(slot, Write.Target) === target && this.#field(slot, Write.Epoch) < epoch;
      if (fenced && (this.#field(slot, Write.Kind) as Transfer) !== Transfer.Get)
        this.#land(pe, slot);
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
    const { usedSlots, operands, counters } = this.#state;
    const kind = this.#field(slot, Write.Kind) as Amo | Transfer;
    const target = this.#field(slot, Write.Target);
    const address = this.#field(slot, Write.Address);
    const bytes = this.#field(slot, Write.Bytes);
    usedSlots[pe] &= ~(1 << (slot % SLOTS));
    counters[IN_FLIGHT]--;
    this.landFenced(pe, target, this.#field(slot, Write.Epoch));

    if (kind === Transfer.Get) {
      this.memory.copy(this.#field(slot, Write.Dest), address, bytes);
    } else if (kind === Transfer.Put) {
      const start = slot * this.payloadBytes;
      this.memory.bytes.set(this.#payloads.subarray(start, start + bytes), address);
    } else {
      this.memory.amo(kind, bytes, address, operands[slot], 0n);
      this.serve(target, this.time);
    }
    this.touch(kind === Transfer.Get ? pe : target, this.time);

    const next = this.#earliest(pe);
    this.#agenda.set(landingOf(pe), next < 0 ? Infinity : this.#field(next, Write.Due));
  }
}
