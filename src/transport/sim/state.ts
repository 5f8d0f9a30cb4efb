// All that simulated PEs share. It lies in shared arrays, so that whichever thread has the turn
// can carry the simulation on.

import { checkInteger } from '../../checks.js';
import { EventQueue } from './event-queue.js';
import { type NetworkChoice, networkOf, type SimNetwork } from './network.js';

/** Writes that a PE can have in flight. One more makes the earliest land at once. */
export const SLOTS = 32;
/** For the data of all slots. Pages that are never used take no RAM. */
const PAYLOAD_BYTES = 2 ** 27;

export const DEFAULT_SEED = 1;

export interface SimOptions {
  /** Under `sim`: chooses victims, and when operations land. The same seed gives the same run. Default: 1. */
  seed?: number;
  /** Under `sim`: a preset's name, or parameters that differ from the default. */
  network?: NetworkChoice;
}

interface Shared<A> {
  BYTES_PER_ELEMENT: number;
  new (buffer: SharedArrayBuffer): A;
}

function shared<A>(Type: Shared<A>, length: number): A {
  return new Type(new SharedArrayBuffer(length * Type.BYTES_PER_ELEMENT));
}

export interface SimState {
  seed: number;
  network: SimNetwork;
  /** The generator's state, and the number of writes in flight. */
  counters: Int32Array;
  /** The time of the latest event. */
  time: Float64Array;
  events: { times: Float64Array; winners: Int32Array };
  /** When each queue will be empty: a PE's atomics, a node's data server, and its link each way. */
  freeAt: Record<'atomics' | 'servers' | 'outbound' | 'inbound', Float64Array>;
  // By PE.
  /** 1 while the run token is on its way to that PE's thread. */
  runTokens: Int32Array;
  /** A `SleepState`. */
  sleepStates: Uint8Array;
  /** A bit for each slot that is in use. */
  usedSlots: Int32Array;
  // By slot.
  writes: Float64Array;
  operands: BigInt64Array;
  /** What a compare-and-swap expects. */
  comparands: BigInt64Array;
  /** Not a view: Deno visits every element of a typed array that a worker receives. */
  payloads: SharedArrayBuffer;
}

/** In place of a local address: the data is in the slot's payload. */
export const PAYLOAD = -1;

/** The fields of a write in flight. */
export const enum Write {
  Due,
  /** How many fences its PE had issued before it. */
  Epoch,
  /** An `Amo`, or a `Transfer`. */
  Kind,
  Target,
  Address,
  /** These three are as in `Strided`. */
  Bytes,
  Step,
  Count,
  /** The `Type` of an accumulate's elements. */
  ElementType,
  /** For a get, where the data goes, or `PAYLOAD`. For an atomic, `PAYLOAD` if it fetches. */
  Dest,
  /** The number that the parts of a put share with their signal, or 0. */
  Message,
  Fields,
}

export function createState(pes: number, { seed = DEFAULT_SEED, network }: SimOptions): SimState {
  checkInteger('the seed', seed, 0, 2 ** 32 - 1, 'BAD_OPTION');
  const slots = pes * SLOTS;
  // Each PE has two events: for its next turn, and for its next write to land.
  const leaves = 2 ** Math.ceil(Math.log2(2 * pes));
  const state = {
    seed,
    network: networkOf(network),
    counters: shared(Int32Array, 2),
    time: shared(Float64Array, 1),
    events: { times: shared(Float64Array, 2 * leaves), winners: shared(Int32Array, 2 * leaves) },
    freeAt: {
      atomics: shared(Float64Array, pes),
      servers: shared(Float64Array, pes),
      outbound: shared(Float64Array, pes),
      inbound: shared(Float64Array, pes),
    },
    runTokens: shared(Int32Array, pes),
    sleepStates: shared(Uint8Array, pes),
    usedSlots: shared(Int32Array, pes),
    writes: shared(Float64Array, slots * Write.Fields),
    operands: shared(BigInt64Array, slots),
    comparands: shared(BigInt64Array, slots),
    payloads: new SharedArrayBuffer(
      slots * 2 ** Math.floor(Math.log2(Math.min(PAYLOAD_BYTES / slots, 2 ** 16))),
    ),
  };
  state.counters[0] = seed;
  // PE 0 has the first turn, and the others are due at once.
  state.runTokens[0] = 1;
  const events = new EventQueue(state.events);
  state.events.times.fill(Infinity);
  for (let pe = 1; pe < pes; pe++) events.set(2 * pe + 1, 0);
  return state;
}
