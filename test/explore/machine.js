// Runs a case under one schedule after another. The PEs are coroutines, and before every RMA
// operation a chooser says what happens next: some PE's operation, or the landing of some write.

import {
  abi,
  Coroutine,
  createMemory,
  jobImports,
  planMemory,
  segmentOf,
} from '../../dist/internal.js';
import { Monitor, REPORTS, SlotWatch, Violation } from './monitor.js';
import { switchOf } from './mutations.js';
import { Network } from './network.js';

const { Amo, HEAP_OFFSET, TEAMS_OFFSET, HEAP_STATE_OFFSET, SCRATCH_OFFSET, Status, STATUS_OFFSET } =
  abi;

const HEAP_BYTES = 128 * 1024;
/** A schedule this long is a livelock. */
const MAX_STEPS = 100_000;
/** Pauses time out. If that changes nothing this many times in a row, the PEs are stuck. */
const MAX_TIMEOUTS = 64;

// What a PE's next operation waits for. A rank stands for its fenced writes to that PE.
const NOTHING = -1;
const ALL_WRITES = -2;
const A_CHANGE = -3;

/** A chooser's options are ranks, and this plus the index of a write in flight. */
export const NETWORK = 16;
const STALE_OR_FRESH = [NETWORK, NETWORK];

export class Machine {
  /** If set, it is told of each step. */
  log;

  #case;
  #network;
  #pes;
  #slots;
  #monitor;
  #choose;
  #running;
  #steps = 0;
  #timeouts = 0;
  #searching = false;
  // The state after set-up, from which every schedule starts.
  #earlyReports = [];
  #regions;

  constructor(module, testCase, mutation) {
    const plan = planMemory(testCase.pes, HEAP_BYTES);
    // Room for the segments, their shadows, and a snapshot of both.
    const memory = createMemory({ ...plan, localPes: 4 * plan.pes });
    this.#case = testCase;
    this.#network = new Network(memory, plan);
    this.#pes = Array.from({ length: plan.pes }, (_, rank) =>
      this.#startPe(module, { rank, plan, memory }, mutation),
    );
    this.#setUp();
  }

  /**
   * Runs one schedule, and throws if it breaks an invariant. `choose(options, preempts)` returns an
   * index. If `preempts`, the first option is the running PE, and it could go on.
   */
  run(choose) {
    const { memory, shadow, writes } = this.#network;
    const local = this.#pes.flatMap(({ exports, end }) => [
      [exports.lowestFloor(), end],
      [exports.lowestFloor() + shadow, end + shadow],
    ]);
    for (const [start, end] of [...local, ...this.#regions]) {
      memory.copy(start, start + 2 * shadow, end - start);
    }
    writes.length = 0;
    for (const pe of this.#pes) {
      // Its stack is back as set-up left it, so the coroutine must be suspended again too.
      pe.coroutine.suspend();
      pe.exports.asyncify_stop_unwind();
      pe.waitsFor = pe.firstWaitsFor;
    }
    this.#slots.reset();
    this.#play(choose, this.#earlyReports);
    this.#monitor.finish();
  }

  #startPe(module, place, mutation) {
    const { rank, plan } = place;
    const { scenario, args, options = [] } = this.#case;
    const pe = {
      rank,
      segment: segmentOf(plan, rank),
      end: segmentOf(plan, rank) + plan.heapEnd,
      coroutine: new Coroutine(),
      waitsFor: NOTHING,
      firstWaitsFor: NOTHING,
      hasChange: false,
      done: false,
    };
    const report = (name) => (value, other) => {
      if (!this.#searching) this.#earlyReports.push([name, rank, value]);
      const answer = this.#monitor[name](rank, value, other);
      this.log?.(`PE ${rank}: ${name} ${answer ?? value ?? ''}`);
      return answer;
    };
    // Nodes matter to hierarchical policies. Every operation still goes through the transport.
    const pesPerNode = this.#case.pesPerNode ?? (plan.pes > 2 ? 2 : 1);
    const { env, pgas } = jobImports(place, { pesPerNode, now: () => this.#steps / 1000 });
    pe.exports = new WebAssembly.Instance(module, {
      env,
      // With no spinning, a back-off is a single pause.
      pgas: { ...pgas, spins: 0 },
      transport: this.#transport(pe),
      'scenarios.as': {
        ...Object.fromEntries(REPORTS.map((name) => [name, report(name)])),
        mutation: switchOf(mutation),
        optionValue: (wanted) => options.findLast(([option]) => option === wanted)?.[1] ?? 0,
      },
    }).exports;
    pe.blocks = pe.coroutine.start(pe.exports, this.#network.memory.view, 0);
    pe.entry = pe.exports[scenario].bind(undefined, ...args);
    return pe;
  }

  /** Takes every PE through its allocations and barriers, once, and keeps what it touched. */
  #setUp() {
    const { memory, shadow } = this.#network;
    this.#play(() => 0, []);
    this.#searching = true;
    this.#regions = this.#pes.flatMap(({ segment, end, blocks, exports }) => [
      [segment, segment + SCRATCH_OFFSET],
      [segment + HEAP_STATE_OFFSET, segment + TEAMS_OFFSET],
      [segment + HEAP_OFFSET, exports.heapTop()],
      [end, end + abi.LOOP_STATE_BYTES],
      [blocks + shadow, exports.heapTop() + shadow],
    ]);
    const first = this.#pes[0].segment;
    memory.copy(first + 2 * shadow, first, 2 * shadow);
    for (const pe of this.#pes) pe.firstWaitsFor = pe.waitsFor;
    this.#slots = new SlotWatch(
      memory.bytes,
      this.#pes.map(({ exports }) => ({
        start: exports.ringStart(),
        bytes: exports.ringBytes(),
        claimWord: exports.claimWord(),
      })),
    );
  }

  #play(choose, reports) {
    this.#choose = choose;
    this.#steps = this.#timeouts = 0;
    this.#monitor = new Monitor(this.#case);
    for (const [name, rank, value] of reports) this.#monitor[name](rank, value);
    for (const pe of this.#pes) pe.done = pe.hasChange = false;

    this.#running = this.#next(undefined);
    while (this.#running) {
      const pe = this.#running;
      if (pe.coroutine.run(pe.entry)) {
        pe.done = true;
        this.#running = this.#next(pe);
      }
    }
    while (this.#network.writes.length > 0) this.#network.land(0);
  }

  /** The scheduling point. True if `pe` is to do its operation now; if not, it will call again. */
  #turn(pe, waitsFor) {
    if (pe.coroutine.resumed()) return true;
    pe.waitsFor = waitsFor;
    // Set-up ends where a PE starts processing, and the search where it stops.
    const processing = pe.segment + STATUS_OFFSET + Status.Processing * 8;
    pe.done = this.#searching === (this.#network.memory.view.getInt32(processing, true) === 0);
    if (pe.done && this.#searching) this.#monitor.leftPool(pe.rank);

    this.#running = this.#next(pe);
    if (this.#running === pe) return true;
    pe.coroutine.suspend();
    return false;
  }

  /** Lands writes until a PE is chosen. Returns it, or nothing once all are done. */
  #next(last) {
    const network = this.#network;
    while (this.#pes.some(isActive)) {
      if (++this.#steps > MAX_STEPS) throw new Violation(`no end after ${MAX_STEPS} steps`);
      const preempts = last !== undefined && this.#isReady(last);
      const options = preempts ? [last.rank] : [];
      for (const pe of this.#pes) if (pe !== last && this.#isReady(pe)) options.push(pe.rank);
      for (let i = 0; i < network.writes.length; i++) {
        if (network.mayLand(i)) options.push(NETWORK + i);
      }
      if (options.length === 0) {
        this.#timeOut();
        continue;
      }

      const chosen = options[options.length > 1 ? this.#choose(options, preempts) : 0];
      if (chosen < NETWORK) return this.#pes[chosen];
      const { from, to, write } = network.writes[chosen - NETWORK];
      this.log?.(`      PE ${from}'s write to ${this.#show(to, write.at)} lands`);
      network.land(chosen - NETWORK);
      this.#noteChange(undefined, to);
    }
    return undefined;
  }

  #isReady({ done, waitsFor, hasChange, rank }) {
    if (done) return false;
    if (waitsFor === A_CHANGE) return hasChange;
    if (waitsFor === ALL_WRITES) return this.#network.isQuiet(rank);
    return waitsFor === NOTHING || this.#network.mayReach(rank, waitsFor);
  }

  /** In a case with `noTimeouts`, a pause ends only with a wake, or a write that lands on its PE. */
  #noteChange(writer, target) {
    this.#timeouts = 0;
    for (const pe of this.#pes)
      if (pe !== writer && (!this.#case.noTimeouts || pe.rank === target)) pe.hasChange = true;
  }

  #timeOut() {
    const waiting = this.#pes.filter(isActive);
    if (++this.#timeouts > MAX_TIMEOUTS || (this.#case.noTimeouts && this.#searching)) {
      throw new Violation(`stuck: PE ${waiting.map(({ rank }) => rank).join(', ')} left waiting`);
    }
    for (const pe of waiting) pe.hasChange = true;
  }

  #show(rank, at) {
    return `${rank}:${(at - this.#pes[rank].segment).toString(16)}`;
  }

  /** The Transport of src/core/transport.ts. */
  #transport(pe) {
    const me = pe.rank;
    const network = this.#network;
    const { memory } = network;

    const get = (dest, source, bytes, to) => {
      if (!this.#turn(pe, to)) return;
      const at = memory.locate(source, me, to);
      const unsure = to !== me && network.isUnfenced(at, bytes);
      const stale = unsure && this.#choose(STALE_OR_FRESH, false) === 0;
      this.log?.(`PE ${me}: get ${bytes} bytes at ${this.#show(to, at)}${stale ? ', stale' : ''}`);
      this.#slots?.get(me, to, at, bytes);
      memory.copy(dest, stale ? at + network.shadow : at, bytes);
    };
    const order = (name, waitsFor) => () => {
      if (!this.#turn(pe, waitsFor)) return;
      this.log?.(`PE ${me}: ${name}`);
      network.fence(me, [pe.blocks, pe.exports.heapTop()], [pe.exports.lowestFloor(), pe.end]);
    };

    return {
      get,
      getNbi: get,
      fence: order('fence', NOTHING),
      quiet: order('quiet', ALL_WRITES),

      put: (dest, source, bytes, to) => {
        if (!this.#turn(pe, NOTHING)) return;
        const at = memory.locate(dest, me, to);
        this.log?.(`PE ${me}: put ${bytes} bytes at ${this.#show(to, at)}`);
        this.#slots?.write(me, to, at);
        network.send(me, to, { at, data: memory.bytes.slice(source, source + bytes) });
      },

      post: (op, bytes, address, value, to) => {
        if (!this.#turn(pe, NOTHING)) return;
        const at = memory.locate(address, me, to);
        this.log?.(`PE ${me}: post ${Amo[op]} ${hex(value)} at ${this.#show(to, at)}`);
        network.send(me, to, { at, op, bytes, value });
      },

      amo: (op, bytes, address, value, expected, to) => {
        if (!this.#turn(pe, to)) return 0n;
        const at = memory.locate(address, me, to);
        const old = network.amo(op, bytes, at, value, expected);
        this.log?.(`PE ${me}: ${Amo[op]} ${hex(value)} at ${this.#show(to, at)}, was ${hex(old)}`);
        if (op === Amo.Fetch) return old;
        if (old !== network.amo(Amo.Fetch, bytes, at, 0n, 0n)) this.#noteChange(pe);
        this.#slots?.write(me, to, at);
        this.#monitor.atomic(me);
        return old;
      },

      pause: () => {
        if (this.#turn(pe, A_CHANGE)) pe.hasChange = false;
      },

      flush() {},
      wake: (rank) => {
        if (this.#case.noTimeouts) this.#pes[rank].hasChange = true;
      },
      spend() {},
      ptr: () => 0,
    };
  }
}

const isActive = (pe) => !pe.done;
const hex = (value) => BigInt.asUintN(64, value).toString(16);
