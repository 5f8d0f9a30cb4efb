// One simulated PE's end of the network: its clock, and what each primitive costs.

import { Amo, type Type } from '../../../assembly/abi.js';
import { DEDICATED_SPINS } from '../../core/imports.js';
import { contiguous, forEachPart, type Strided } from '../../core/strides.js';
import {
  type AtomicRequest,
  SIGNAL_FOLLOWS,
  type Transport,
  type WithinContext,
} from '../../core/transport.js';
import { type Request, type Simulator, Transfer } from './simulator.js';
import { PAYLOAD } from './state.js';

/** How a PE gives up its turn. A thread blocks. A coroutine returns, and repeats its call later. */
export interface Turns {
  /** Lets `pe` run. True if this PE has the turn again on return. */
  handTo(pe: number): boolean;
  /** True, once, if the current call is the repeat of one that gave up its turn. */
  resumed(): boolean;
  /** For a watchdog: this PE has polled in vain, with no write on its way anywhere. */
  countPoll?(): void;
}

// Assumed costs on the PE itself, in nanoseconds.
const CLOCK_NS = 1;
const LOCAL_NS = 2;
const SPIN_NS = 2;
const ISSUE_NS = 50;
/** The share of blocking atomics that are held up for long enough to lose their place in a queue. */
const HELD_UP = 1 / 256;
// As on threads, a PE that has polled another for long starts to sleep between polls.
const FIRST_SLEEP_NS = 16_000;
const LONGEST_SLEEP_NS = 1e6;

/** What a PE has polled since its last pause. */
const enum Polled {
  Nowhere = 0,
  Home = 1,
  Away = 2,
}

/** When the last of some operations lands, and when their PE has heard of them all. */
interface Outstanding {
  landedAt: number;
  completeAt: number;
}

function extend(operations: Outstanding, due: number, latency: number): void {
  operations.landedAt = Math.max(operations.landedAt, due);
  operations.completeAt = Math.max(operations.completeAt, due + latency);
}

export class Endpoint implements Transport {
  readonly #sim: Simulator;
  readonly #me: number;
  readonly #turns: Turns;
  #clock = 0;
  #epoch = 0;
  readonly #all: Outstanding = { landedAt: 0, completeAt: 0 };
  /** Those of the context that is being called, or else all. */
  #current = this.#all;
  #polled = Polled.Nowhere;
  // The number of the latest put, and whether the next post is its signal.
  #message = 0;
  #signalsNext = false;
  /** Whether a non-blocking operation has gone to this PE itself since its last fence. */
  #sentHome = false;
  /** Whether its blocking atomic has arrived, and waits behind others. */
  #isQueued = false;

  constructor(sim: Simulator, me: number, turns: Turns) {
    this.#sim = sim;
    this.#me = me;
    this.#turns = turns;
  }

  /** In milliseconds. */
  now(): number {
    return (this.#clock += CLOCK_NS) / 1e6;
  }

  /** Reads the clock without advancing it. */
  peek(): number {
    return this.#clock / 1e6;
  }

  put(dest: number, source: number, bytes: number, pe: number): void {
    const { memory, payloads } = this.#sim;
    if (!this.#stepHome()) return;
    if (pe === this.#me) return memory.copy(dest >>> 0, source >>> 0, bytes >>> 0);
    const data = memory.bytes.subarray(source >>> 0, (source >>> 0) + (bytes >>> 0));
    this.#sendParts(Transfer.Put, pe, contiguous(dest, data.length), data, (slot, part) =>
      payloads.write(slot, part),
    );
  }

  get(dest: number, source: number, bytes: number, pe: number): void {
    const { memory } = this.#sim;
    if (!this.#reach(pe)) return;
    memory.copy(dest >>> 0, memory.locate(source, this.#me, pe), bytes >>> 0);
    if (pe !== this.#me) this.#reply(pe, bytes >>> 0);
  }

  getNbi(dest: number, source: number, bytes: number, pe: number): void {
    if (!this.#stepHome()) return;
    if (pe === this.#me) return this.#sim.memory.copy(dest >>> 0, source >>> 0, bytes >>> 0);
    this.#clock += ISSUE_NS;
    this.#send(pe, { kind: Transfer.Get, address: source, bytes: bytes >>> 0, dest: dest >>> 0 });
  }

  amo(
    op: Amo,
    bytes: number,
    address: number,
    value: bigint,
    expected: bigint,
    pe: number,
  ): bigint {
    const sim = this.#sim;
    const me = this.#me;
    if (pe === me) {
      if (!this.#reach(pe)) return 0n;
    } else {
      if (!this.#reachAtomics(pe)) return 0n;
      if (op !== Amo.Fetch) sim.touch(pe, this.#clock);
      this.#clock += sim.fabric.atomicNs(me, pe);
      this.#reply(pe, bytes);
    }
    return sim.memory.amo(op, bytes, sim.memory.locate(address, me, pe), value, expected);
  }

  post(op: Amo, bytes: number, address: number, value: bigint, pe: number): void {
    if (!this.#stepHome()) return;
    const follows = this.#signalsNext ? this.#message : 0;
    this.#signalsNext = false;
    if (pe === this.#me) return void this.#sim.memory.amo(op, bytes, address >>> 0, value, 0n);
    this.#clock += ISSUE_NS;
    this.#send(pe, { kind: op, address, bytes, value, message: follows });
  }

  flush(): void {}

  fence(): void {
    const sim = this.#sim;
    if (this.#signalsNext) return;
    this.#epoch++;
    if (sim.network.fence === 'waits')
      this.#clock = Math.max(this.#clock, this.#current.completeAt);
    // The PE's next write to its own memory may be a plain store, which nothing here would see.
    if (this.#sentHome) sim.landFenced(this.#me, this.#me, this.#epoch);
    this.#sentHome = false;
  }

  quiet(): void {
    if (!this.#turns.resumed()) {
      this.#clock = Math.max(this.#clock, this.#current.landedAt);
      if (!this.#catchUp()) return;
    }
    this.#clock = Math.max(this.#clock + LOCAL_NS, this.#current.completeAt);
  }

  pause(_: number, tries: number): void {
    const sim = this.#sim;
    const me = this.#me;
    if (!this.#turns.resumed()) {
      if (this.#polled && sim.writesInFlight === 0) this.#turns.countPoll?.();
      const sleep = this.#sleepFor(tries);
      this.#polled = Polled.Nowhere;
      this.#clock += SPIN_NS;
      if (sleep === 0 || !sim.park(me)) return;
      const next = sim.next(me, this.#clock + sleep);
      if (next !== me && !this.#turns.handTo(next)) return;
    }
    sim.unpark(me);
    this.#clock = Math.max(this.#clock, sim.time);
  }

  /** A parked PE is woken when a write lands on it, so only the hint matters here. */
  wake(futex: number): void {
    if (futex === SIGNAL_FOLLOWS) this.#signalsNext = true;
  }

  ptr(address: number, pe: number): number {
    const { fabric, memory } = this.#sim;
    return fabric.shareNode(this.#me, pe) ? memory.locate(address, this.#me, pe) : 0;
  }

  spend(nanoseconds: number): void {
    this.#stepHome(nanoseconds);
  }

  // Only a PE that is a thread may call these: a coroutine could not repeat them.

  createContext(): WithinContext {
    const own: Outstanding = { landedAt: 0, completeAt: 0 };
    return (call) => {
      const outer = this.#current;
      this.#current = own;
      try {
        return call();
      } finally {
        this.#current = outer;
      }
    };
  }

  /** Starts a transfer that uses its packed local side only when it lands. */
  transferLate(kind: Transfer, pe: number, remote: Strided, local: Uint8Array, type?: Type): void {
    const { payloads } = this.#sim;
    const attach = (slot: number, part: Uint8Array): void =>
      kind === Transfer.Get ? payloads.deliverTo(slot, part) : payloads.readLate(slot, part);
    this.#stepHome();
    this.#sendParts(kind, pe, remote, local, attach, type);
  }

  /** It lands after the latest put. */
  signal(request: AtomicRequest, pe: number): void {
    this.#clock += LOCAL_NS + ISSUE_NS;
    this.#send(pe, { ...request, kind: request.op, message: this.#message });
  }

  /** `dest` gets what the word held, when the atomic lands. */
  fetchLate(dest: Uint8Array, request: AtomicRequest, pe: number): void {
    this.#stepHome();
    this.#clock += ISSUE_NS;
    const slot = this.#send(pe, { ...request, kind: request.op, dest: PAYLOAD });
    this.#sim.payloads.deliverTo(slot, dest);
  }

  /**
   * Lets all that is due before this PE's clock happen. Like the three below, it returns false if
   * this PE is a coroutine that has been suspended: the primitive must return, and is called again.
   */
  #catchUp(): boolean {
    if (this.#clock < this.#sim.nextTime) return true;
    const next = this.#sim.next(this.#me, this.#clock);
    return next === this.#me || this.#turns.handTo(next);
  }

  /** In its own memory a PE may run one latency ahead, or it would have to yield after each task. */
  #stepHome(nanoseconds = LOCAL_NS): boolean {
    if (this.#turns.resumed()) return true;
    this.#clock += nanoseconds;
    return this.#clock <= this.#sim.nextTime + this.#sim.network.latencyNs || this.#catchUp();
  }

  /** Carries a blocking operation to `pe`, where it will take `serviceNs`. */
  #reach(pe: number, serviceNs = 0): boolean {
    const sim = this.#sim;
    const me = this.#me;
    this.#polled |= pe === me ? Polled.Home : Polled.Away;
    if (pe === me) return this.#stepHome();
    if (!this.#turns.resumed()) {
      const latency = sim.fabric.latency(me, pe);
      this.#clock += ISSUE_NS;
      this.#carry(me, pe, 0);
      this.#clock += latency + this.#jitter(latency);
      // A queue spaces its PEs out by the service time, which may be more than any jitter.
      if (serviceNs > 0 && sim.random() < HELD_UP) this.#clock += 2 * serviceNs;
      if (!this.#catchUp()) return false;
    }
    sim.landFenced(me, pe, this.#epoch);
    return true;
  }

  /** Carries an atomic to `pe`, and through the queue there: a lock's release waits its turn too. */
  #reachAtomics(pe: number): boolean {
    const { fabric } = this.#sim;
    if (this.#isQueued) {
      this.#turns.resumed();
    } else {
      if (!this.#reach(pe, fabric.atomicNs(this.#me, pe))) return false;
      const arrival = this.#clock;
      this.#clock = fabric.queueAtomic(this.#me, pe, arrival);
      this.#isQueued = true;
      if (this.#clock > arrival && !this.#catchUp()) return false;
    }
    this.#isQueued = false;
    return true;
  }

  #reply(pe: number, bytes: number): void {
    this.#carry(pe, this.#me, bytes);
    this.#clock += this.#sim.fabric.latency(pe, this.#me);
  }

  /** Waits until a message is on the wire. */
  #carry(from: number, to: number, bytes: number): void {
    this.#clock = this.#sim.fabric.carry(from, to, bytes, this.#clock, this.#sim.nextTime);
  }

  /**
   * How much sooner or later than usual a blocking operation arrives; on average, neither. Without
   * it, PEs that repeat an operation would take turns at its target in the same order for ever.
   */
  #jitter(latency: number): number {
    const most = ISSUE_NS + (latency * Math.min(this.#sim.network.lateness, 1)) / 4;
    return most * (2 * this.#sim.random() - 1);
  }

  /** Returns the request's slot. */
  #send(pe: number, request: Request): number {
    const sim = this.#sim;
    const me = this.#me;
    const bytes = request.bytes * (request.count ?? 1);
    if (request.offsets) this.#carry(me, pe, request.offsets.byteLength);
    if (request.kind === Transfer.Get) this.#carry(pe, me, bytes);
    else this.#carry(me, pe, bytes);
    const latency = sim.fabric.latency(me, pe);
    const due = this.#clock + latency * (1 + sim.network.lateness * sim.random());
    extend(this.#all, due, latency);
    extend(this.#current, due, latency);
    this.#sentHome ||= pe === me;
    return sim.send(me, pe, this.#epoch, due, request);
  }

  /** Sends a transfer in parts that fit a slot, and has `attach` tie each part to its slot. */
  #sendParts(
    kind: Transfer,
    pe: number,
    remote: Strided,
    local: Uint8Array,
    attach: (slot: number, part: Uint8Array) => void,
    type?: Type,
  ): void {
    const dest = kind === Transfer.Get ? PAYLOAD : 0;
    const message = ++this.#message;
    this.#clock += ISSUE_NS;
    forEachPart(remote, this.#sim.payloads.slotBytes, (part, start, end) => {
      const slot = this.#send(pe, { ...part, kind, type, dest, message });
      attach(slot, local.subarray(start, end));
    });
  }

  #sleepFor(tries: number): number {
    if (this.#polled === Polled.Home) return FIRST_SLEEP_NS << Math.min(tries, 6);
    const late = tries - DEDICATED_SPINS;
    return late < 0 ? 0 : Math.min(FIRST_SLEEP_NS * 2 ** late, LONGEST_SLEEP_NS);
  }
}
