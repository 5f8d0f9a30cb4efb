// One simulated PE's end of the network: its clock, and what each primitive costs.

import { Amo, Status, STATUS_OFFSET } from '../../../assembly/abi.js';
import { DEDICATED_SPINS } from '../../runtime/imports.js';
import type { Link } from '../transport.js';
import { type Simulator, Transfer } from './simulator.js';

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
// As on threads, a PE that has polled another for long starts to sleep between looks.
const FIRST_SLEEP_NS = 16_000;
const LONGEST_SLEEP_NS = 1e6;

/** What a PE has looked at since its last pause. */
const enum Looked {
  Nowhere = 0,
  Home = 1,
  Away = 2,
}

export function simLink(sim: Simulator, me: number, segment: number, turns: Turns): Link {
  const { memory, network } = sim;
  const nsPerByte = 1e9 / network.bytesPerSecond;
  const nodeOf = (pe: number): number => Math.floor(pe / network.pesPerNode);
  const latencyTo = (pe: number): number =>
    nodeOf(pe) === nodeOf(me) ? network.nodeLatencyNs : network.latencyNs;

  let clock = 0;
  let epoch = 0;
  // When the last of this PE's writes lands, and when it has heard of them all.
  let landedAt = 0;
  let completeAt = 0;
  let looked = Looked.Nowhere;

  /** Lets all that is due before `time` happen. */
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

  /** Carries a blocking operation to `pe`. */
  function reach(pe: number): boolean {
    looked |= pe === me ? Looked.Home : Looked.Away;
    if (pe === me) return stepHome();
    if (!turns.resumed() && !waitFor((clock += ISSUE_NS + latencyTo(pe)))) return false;
    sim.landFenced(me, pe, epoch);
    return true;
  }

  function send(
    kind: Amo | Transfer,
    pe: number,
    address: number,
    bytes: number,
    local: number,
    operand = 0n,
  ): void {
    const latency = latencyTo(pe);
    const due = (clock += bytes * nsPerByte) + latency * (1 + network.lateness * sim.random());
    sim.send(me, epoch, due, kind, pe, memory.locate(address, me, pe), bytes, local >>> 0, operand);
    landedAt = Math.max(landedAt, due);
    completeAt = Math.max(completeAt, due + latency);
  }

  function sleepFor(tries: number): number {
    if (looked === Looked.Home) return FIRST_SLEEP_NS * 2 ** Math.min(tries, 6);
    const late = tries - DEDICATED_SPINS;
    return late < 0 ? 0 : Math.min(FIRST_SLEEP_NS * 2 ** late, LONGEST_SLEEP_NS);
  }

  return {
    pesPerNode: network.pesPerNode,
    now: () => (clock += CLOCK_NS) / 1e6,
    transport: {
      put(dest, source, bytes, pe) {
        if (!stepHome()) return;
        if (pe === me) return memory.copy(dest >>> 0, source >>> 0, bytes >>> 0);
        clock += ISSUE_NS;
        for (let done = 0; done < bytes >>> 0; done += sim.payloadBytes) {
          const part = Math.min(sim.payloadBytes, (bytes >>> 0) - done);
          send(Transfer.Put, pe, dest + done, part, source + done);
        }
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
        send(Transfer.Get, pe, source, bytes >>> 0, dest);
      },

      amo(op, bytes, address, value, expected, pe) {
        if (!reach(pe)) return 0n;
        if (pe !== me) {
          if (op !== Amo.Fetch) sim.touch(pe, clock);
          clock = sim.serve(pe, clock) + latencyTo(pe);
        }
        return memory.amo(op, bytes, memory.locate(address, me, pe), value, expected);
      },

      post(op, bytes, address, value, pe) {
        if (!stepHome()) return;
        if (pe === me) return void memory.amo(op, bytes, address >>> 0, value, 0n);
        clock += ISSUE_NS;
        send(op, pe, address, bytes, 0, value);
      },

      fence() {
        epoch++;
      },

      quiet() {
        if (!turns.resumed() && !waitFor((clock = Math.max(clock, landedAt)))) return;
        clock = Math.max(clock + LOCAL_NS, completeAt);
      },

      pause(_, tries) {
        if (!turns.resumed()) {
          // The watchdog may count a look only if no write can be on its way.
          if (looked && sim.writesInFlight === 0) {
            memory.amo(Amo.Add, 8, segment + STATUS_OFFSET + Status.Polls * 8, 1n, 0n);
          }
          const sleep = sleepFor(tries);
          looked = Looked.Nowhere;
          clock += SPIN_NS;
          if (sleep === 0 || !sim.park(me)) return;
          const next = sim.next(me, clock + sleep);
          if (next !== me && !turns.handTo(next)) return;
        }
        sim.unpark(me);
        clock = Math.max(clock, sim.time);
      },

      wake() {
        // A write that lands does the waking.
      },

      ptr: (address, pe) => (nodeOf(pe) === nodeOf(me) ? memory.locate(address, me, pe) : 0),

      spend: (nanoseconds) => void stepHome(nanoseconds),
    },
  };
}
