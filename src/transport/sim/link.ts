// One simulated PE's end of the network: its clock, and what each primitive costs.

import { Amo, Status, STATUS_OFFSET, type Type } from '../../../assembly/abi.js';
import { DEDICATED_SPINS } from '../../core/imports.js';
import { contiguous, forEachPart, type Strided } from '../../core/strides.js';
import { type Link, SIGNAL_FOLLOWS } from '../../core/transport.js';
import { type Request, type Simulator, Transfer } from './simulator.js';
import { PAYLOAD } from './state.js';

/** How a PE gives up its turn. A thread blocks. A coroutine returns, and repeats its call later. */
export interface Turns {
  /** Lets `pe` run. True if this PE has the turn again on return. */
  handTo(pe: number): boolean;
  /** True, once, if the current call is the repeat of one that gave up its turn. */
  resumed(): boolean;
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

export function simLink(sim: Simulator, me: number, segment: number, turns: Turns): Link {
  const { memory, network, payloads } = sim;
  const nsPerByte = 1e9 / network.bytesPerSecond;
  const nodeOf = (pe: number): number => Math.floor(pe / network.pesPerNode);
  const latencyTo = (pe: number): number =>
    nodeOf(pe) === nodeOf(me) ? network.nodeLatencyNs : network.latencyNs;

  let clock = 0;
  let epoch = 0;
  const all: Outstanding = { landedAt: 0, completeAt: 0 };
  /** Those of the context that is being called, or else `all`. */
  let current = all;
  let polled = Polled.Nowhere;
  // The number of the latest put, and whether the next post is its signal.
  let message = 0;
  let signalsNext = false;
  /** Whether a non-blocking operation has gone to this PE itself since its last fence. */
  let sentHome = false;

  /**
   * Lets all that is due before `time` happen. Like `stepHome` and `reach`, it returns false if this
   * PE is a coroutine that has been suspended: the primitive must then return, and is called again.
   */
  function waitFor(time: number): boolean {
    if (time < sim.nextTime) return true;
    const next = sim.next(me, time);
    return next === me || turns.handTo(next);
  }

  /** In its own memory a PE may run one latency ahead, or it would have to yield after each task. */
  function stepHome(nanoseconds = LOCAL_NS): boolean {
    if (turns.resumed()) return true;
    clock += nanoseconds;
    return clock <= sim.nextTime + network.latencyNs || waitFor(clock);
  }

  /**
   * How much sooner or later than usual a blocking operation arrives; on average, neither. Without
   * it, PEs that repeat an operation would take turns at its target in the same order for ever.
   */
  function jitter(latency: number): number {
    const most = ISSUE_NS + (latency * Math.min(network.lateness, 1)) / 4;
    return most * (2 * sim.random() - 1);
  }

  /** Carries a blocking operation to `pe`, where it will take `serviceNs`. */
  function reach(pe: number, serviceNs = 0): boolean {
    polled |= pe === me ? Polled.Home : Polled.Away;
    if (pe === me) return stepHome();
    if (!turns.resumed()) {
      const latency = latencyTo(pe);
      clock += ISSUE_NS + latency + jitter(latency);
      // A queue spaces its PEs out by the service time, which may be more than any jitter.
      if (serviceNs > 0 && sim.random() < HELD_UP) clock += 2 * serviceNs;
      if (!waitFor(clock)) return false;
    }
    sim.landFenced(me, pe, epoch);
    return true;
  }

  /** Returns the request's slot. */
  function send(pe: number, request: Request): number {
    const latency = latencyTo(pe);
    clock += request.bytes * (request.count ?? 1) * nsPerByte;
    const due = clock + latency * (1 + network.lateness * sim.random());
    extend(all, due, latency);
    extend(current, due, latency);
    sentHome ||= pe === me;
    return sim.send(me, pe, epoch, due, request);
  }

  /** Sends a transfer in parts that fit a slot, and has `attach` tie each part to its slot. */
  function sendParts(
    kind: Transfer,
    pe: number,
    remote: Strided,
    local: Uint8Array,
    attach: (slot: number, part: Uint8Array) => void,
    type?: Type,
  ): void {
    const dest = kind === Transfer.Get ? PAYLOAD : 0;
    clock += ISSUE_NS;
    message++;
    forEachPart(remote, payloads.slotBytes, (part, start, end) => {
      attach(send(pe, { ...part, kind, type, dest, message }), local.subarray(start, end));
    });
  }

  const readNow = (slot: number, part: Uint8Array): void => payloads.write(slot, part);
  const readLate = (slot: number, part: Uint8Array): void => payloads.readLate(slot, part);

  function putStrided(dest: Strided, source: Uint8Array, pe: number): void {
    stepHome();
    sendParts(Transfer.Put, pe, dest, source, readLate);
  }

  function getStrided(dest: Uint8Array, source: Strided, pe: number): void {
    stepHome();
    sendParts(Transfer.Get, pe, source, dest, (slot, part) => payloads.deliverTo(slot, part));
  }

  function sleepFor(tries: number): number {
    if (polled === Polled.Home) return FIRST_SLEEP_NS * 2 ** Math.min(tries, 6);
    const late = tries - DEDICATED_SPINS;
    return late < 0 ? 0 : Math.min(FIRST_SLEEP_NS * 2 ** late, LONGEST_SLEEP_NS);
  }

  return {
    pesPerNode: network.pesPerNode,
    now: () => (clock += CLOCK_NS) / 1e6,
    createContext() {
      const own: Outstanding = { landedAt: 0, completeAt: 0 };
      return (call) => {
        const outer = current;
        current = own;
        try {
          return call();
        } finally {
          current = outer;
        }
      };
    },
    nonBlocking: {
      put: (dest, { bytes }, pe) => putStrided(contiguous(dest, bytes.length), bytes, pe),
      get: ({ bytes }, source, pe) => getStrided(bytes, contiguous(source, bytes.length), pe),
      putStrided,
      getStrided,

      putSignal(dest, { bytes }, signal, pe, blocks) {
        putStrided(contiguous(dest, bytes.length), blocks ? bytes.slice() : bytes, pe);
        clock += LOCAL_NS + ISSUE_NS;
        send(pe, { ...signal, kind: signal.op, message });
      },

      amo(into, at, request, pe) {
        stepHome();
        clock += ISSUE_NS;
        const dest = new Uint8Array(
          into.buffer,
          into.byteOffset + at * request.bytes,
          request.bytes,
        );
        payloads.deliverTo(send(pe, { ...request, kind: request.op, dest: PAYLOAD }), dest);
      },

      // One PE runs at a time, so it needs no lock.
      accumulate(dest, source, type, _, pe) {
        stepHome();
        sendParts(Transfer.Accumulate, pe, dest, source, readLate, type);
      },
    },
    transport: {
      put(dest, source, bytes, pe) {
        if (!stepHome()) return;
        if (pe === me) return memory.copy(dest >>> 0, source >>> 0, bytes >>> 0);
        const data = memory.bytes.subarray(source >>> 0, (source >>> 0) + (bytes >>> 0));
        sendParts(Transfer.Put, pe, contiguous(dest, data.length), data, readNow);
      },

      get(dest, source, bytes, pe) {
        if (!reach(pe)) return;
        memory.copy(dest >>> 0, memory.locate(source, me, pe), bytes >>> 0);
        if (pe !== me) clock += latencyTo(pe) + (bytes >>> 0) * nsPerByte;
      },

      getNbi(dest, source, bytes, pe) {
        if (!stepHome()) return;
        if (pe === me) return memory.copy(dest >>> 0, source >>> 0, bytes >>> 0);
        clock += ISSUE_NS;
        send(pe, { kind: Transfer.Get, address: source, bytes: bytes >>> 0, dest: dest >>> 0 });
      },

      amo(op, bytes, address, value, expected, pe) {
        if (!reach(pe, network.atomicNs)) return 0n;
        if (pe !== me) {
          if (op !== Amo.Fetch) sim.touch(pe, clock);
          clock = sim.serve(pe, clock) + latencyTo(pe);
        }
        return memory.amo(op, bytes, memory.locate(address, me, pe), value, expected);
      },

      post(op, bytes, address, value, pe) {
        if (!stepHome()) return;
        const follows = signalsNext ? message : 0;
        signalsNext = false;
        if (pe === me) return void memory.amo(op, bytes, address >>> 0, value, 0n);
        clock += ISSUE_NS;
        send(pe, { kind: op, address, bytes, value, message: follows });
      },

      flush() {},

      fence() {
        if (signalsNext) return;
        epoch++;
        // The PE's next write to its own memory may be a plain store, which nothing here would see.
        if (sentHome) sim.landFenced(me, me, epoch);
        sentHome = false;
      },

      quiet() {
        if (!turns.resumed()) {
          clock = Math.max(clock, current.landedAt);
          if (!waitFor(clock)) return;
        }
        clock = Math.max(clock + LOCAL_NS, current.completeAt);
      },

      pause(_, tries) {
        if (!turns.resumed()) {
          // The watchdog may count a poll only if no write can be on its way.
          if (polled && sim.writesInFlight === 0) {
            memory.amo(Amo.Add, 8, segment + STATUS_OFFSET + Status.Polls * 8, 1n, 0n);
          }
          const sleep = sleepFor(tries);
          polled = Polled.Nowhere;
          clock += SPIN_NS;
          if (sleep === 0 || !sim.park(me)) return;
          const next = sim.next(me, clock + sleep);
          if (next !== me && !turns.handTo(next)) return;
        }
        sim.unpark(me);
        clock = Math.max(clock, sim.time);
      },

      wake(futex) {
        // A parked PE is woken when a write lands on it, so only the hint matters here.
        if (futex === SIGNAL_FOLLOWS) signalsNext = true;
      },

      ptr: (address, pe) => (nodeOf(pe) === nodeOf(me) ? memory.locate(address, me, pe) : 0),

      spend: (nanoseconds) => void stepHome(nanoseconds),
    },
  };
}
