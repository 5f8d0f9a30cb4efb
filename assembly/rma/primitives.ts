// The RMA primitives. Every access to a word that another PE may touch goes through them, the
// owner's too. They compile to Wasm instructions, or to imports when PGAS_IMPORTS is set.

import { Amo, Status } from '../abi';
import { directPes, firstDirectPe, myPe, plainRelaxedLoads, spins } from './job';
import { bumpStatus, statusWord } from './status';
import * as threads from './threads';
import * as transport from './transport';

/** Even the portable build keeps to Wasm instructions for the PEs that its transport leaves to it. */
@inline
function imported(pe: i32): bool {
  return <u32>(pe - firstDirectPe) >= <u32>directPes;
}

/** Whether this module has given its transport an operation that may not be complete. */
export class Issued {
  static sinceQuiet: bool = false;
}

/** `imported`, for an operation that does not block. */
@inline
function issues(pe: i32): bool {
  if (!imported(pe)) return false;
  return (Issued.sinceQuiet = true);
}

/** Copies to `dest` on `pe`. `source` may be reused at once; the data may arrive later. */
@inline
export function put(dest: usize, source: usize, bytes: usize, pe: i32): void {
  if (isDefined(PGAS_IMPORTS) && issues(pe)) transport.put(dest, source, bytes, pe);
  else threads.copy(threads.locate(dest, pe), source, bytes);
}

/**
 * Copies from `source` on `pe`. On threads these are plain loads, which only this PE's next atomic
 * write puts in order. That is enough for a protocol that says so when it has finished reading.
 */
@inline
export function getRelaxed(dest: usize, source: usize, bytes: usize, pe: i32): void {
  if (isDefined(PGAS_IMPORTS) && imported(pe)) transport.get(dest, source, bytes, pe);
  else threads.copy(dest, threads.locate(source, pe), bytes);
}

/** A `getRelaxed` that copies only if it must. Returns where the bytes can be read. */
@inline
export function getInPlace(spare: usize, source: usize, bytes: usize, pe: i32): usize {
  if (isDefined(PGAS_IMPORTS) && imported(pe)) {
    transport.get(spare, source, bytes, pe);
    return spare;
  }
  return threads.locate(source, pe);
}

/** Copies from `source` on `pe`. It is complete before anything that this PE does next. */
@inline
export function get(dest: usize, source: usize, bytes: usize, pe: i32): void {
  if (isDefined(PGAS_IMPORTS) && imported(pe)) transport.get(dest, source, bytes, pe);
  else threads.acquireCopy(dest, threads.locate(source, pe), bytes);
}

/** Like `get`, but `dest` may be filled as late as the next `quiet`. */
@inline
export function getNbi(dest: usize, source: usize, bytes: usize, pe: i32): void {
  if (isDefined(PGAS_IMPORTS) && issues(pe)) transport.getNbi(dest, source, bytes, pe);
  else threads.copy(dest, threads.locate(source, pe), bytes);
}

/** One get of two 64-bit words that others may be writing: each is read whole, the pair is not. */
@inline
export function getPair(dest: usize, source: usize, pe: i32): void {
  if (isDefined(PGAS_IMPORTS) && imported(pe)) {
    transport.get(dest, source, 16, pe);
  } else {
    const pair = threads.locate(source, pe);
    store<u64>(dest, atomic.load<u64>(pair));
    store<u64>(dest, atomic.load<u64>(pair, 8), 8);
  }
}

/** Starts the cache line at `address` on its way from `pe`. Only speed depends on it. */
@inline
export function prefetch(address: usize, pe: i32): void {
  // Wasm has no prefetch, but an atomic load is never optimised away.
  if (!isDefined(PGAS_IMPORTS)) atomic.load<u8>(threads.locate(address, pe));
}

/** Writes one value to `address` on `pe`. */
@inline
export function putValue<T>(address: usize, value: T, pe: i32): void {
  if (isDefined(PGAS_IMPORTS) && issues(pe)) {
    store<T>(statusWord(Status.Staging), value);
    transport.put(address, statusWord(Status.Staging), sizeof<T>(), pe);
  } else {
    store<T>(threads.locate(address, pe), value);
  }
}

/** A `putValue` of a word that others read with atomics: they see it whole, and what came before. */
@inline
export function putWord(address: usize, value: u64, pe: i32): void {
  if (isDefined(PGAS_IMPORTS) && imported(pe)) putValue<u64>(address, value, pe);
  else atomic.store<u64>(threads.locate(address, pe), value);
}

/** Reads one value from `address` on `pe`. It is complete before anything that this PE does next. */
@inline
export function getValue<T>(address: usize, pe: i32): T {
  if (isDefined(PGAS_IMPORTS) && imported(pe)) {
    transport.get(statusWord(Status.Staging), address, sizeof<T>(), pe);
    return load<T>(statusWord(Status.Staging));
  } else {
    return threads.acquireLoad<T>(threads.locate(address, pe));
  }
}

/** A blocking atomic on a 32- or 64-bit integer. Returns the value from before. */
@inline
export function amo<T>(op: Amo, address: usize, value: T, expected: T, pe: i32): T {
  if (isDefined(PGAS_IMPORTS) && imported(pe)) {
    return <T>transport.amo(op, sizeof<T>(), address, <i64>value, <i64>expected, pe);
  } else {
    return threads.amo<T>(op, address, value, expected, pe);
  }
}

/**
 * Polls one of this PE's own words. On threads it is a plain load, which engines make much cheaper
 * than an atomic one. It orders nothing and may tear, so confirm what it shows before acting on it.
 */
@inline
export function loadRelaxed(address: usize): u64 {
  if (isDefined(PGAS_IMPORTS) && !plainRelaxedLoads)
    return amo<u64>(Amo.Fetch, address, 0, 0, myPe);
  else return load<u64>(address);
}

/** Whether a relaxed load goes unseen by the transport, which would count it or charge time for it. */
@inline
export function relaxedLoadsAreFree(): bool {
  return !isDefined(PGAS_IMPORTS) || plainRelaxedLoads;
}

/** An atomic that fetches nothing. Like a put, it may arrive later. */
@inline
export function post<T>(op: Amo, address: usize, value: T, pe: i32): void {
  if (isDefined(PGAS_IMPORTS) && issues(pe))
    transport.post(op, sizeof<T>(), address, <i64>value, pe);
  else threads.amo<T>(op, address, value, 0, pe);
}

/** Sends the writes that a transport is holding back to batch them. Only speed depends on it. */
@inline
export function flush(): void {
  if (isDefined(PGAS_IMPORTS) && directPes) transport.flush();
}

/** Orders this PE's earlier writes to each PE, plain local stores too, before its later ones. */
@inline
export function fence(): void {
  if (isDefined(PGAS_IMPORTS)) transport.fence();
  atomic.fence();
}

/** Returns when all that this PE has issued is complete. */
@inline
export function quiet(): void {
  if (isDefined(PGAS_IMPORTS)) {
    transport.quiet();
    Issued.sinceQuiet = false;
  }
  atomic.fence();
}

/** A `quiet` that costs nothing unless this module's own operations are with a transport. */
@inline
export function completeIssued(): void {
  if (isDefined(PGAS_IMPORTS) && Issued.sinceQuiet) quiet();
}

/**
 * A `fence` for a PE whose next write is an atomic or a `putWord`. On threads such a write orders
 * all that came before it, so this costs nothing there. One that a transport carries need not.
 */
@inline
export function releaseFence(): void {
  if (isDefined(PGAS_IMPORTS)) fence();
}

/** A `quiet` for a PE whose next write is an atomic. On threads it costs nothing, likewise. */
@inline
export function releaseQuiet(): void {
  if (isDefined(PGAS_IMPORTS)) quiet();
}

/** Completes plain loads from another PE's memory before anything that this PE does next. */
@inline
export function acquireFence(): void {
  atomic.fence();
}

/**
 * The body of every waiting loop; `tries` counts its turns from 0. It spins at first, then sleeps
 * until a timeout or a `wake(futex)`. A PE that waits on its own memory uses its rank as the futex.
 */
@inline
export function pause(futex: i32, tries: i32): void {
  if (tries == 0) bumpStatus(Status.Serial);
  if (isDefined(PGAS_IMPORTS)) transport.pause(futex, tries);
  if ((!isDefined(PGAS_IMPORTS) || directPes) && tries >= spins) threads.sleep(futex, tries);
}

/** About what it takes to sleep and be woken. */
const SPINS_IN_LINE = 4096;

/**
 * A `pause` for a PE that queues for a lock. The PE before it will call `wake(futex)`, so on threads
 * it sleeps with a long timeout. `ahead` is that PE's futex. While that PE is awake, this one's turn
 * may be near, so it keeps spinning even if PEs outnumber cores.
 */
@inline
export function pauseInLine(futex: i32, ahead: i32, tries: i32): void {
  // Another process cannot wake this one's futex.
  if (isDefined(PGAS_IMPORTS) || tries < spins) pause(futex, tries);
  else if (tries >= SPINS_IN_LINE || threads.isArmed(ahead)) threads.sleep(futex, tries, true);
}

/** Whether a PE in `pauseInLine` sleeps on `futex` because PEs outnumber cores. */
@inline
export function sleepsInLine(futex: i32): bool {
  return !isDefined(PGAS_IMPORTS) && spins < SPINS_IN_LINE && threads.isArmed(futex);
}

/** What a pause that does not sleep takes on a simulated clock. */
const SPIN_NS: f64 = 2;

/** The pauses from `tries` up to `until`, with no poll between them. None may be one that sleeps. */
@inline
export function spin(tries: i32, until: i32): void {
  if (isDefined(PGAS_IMPORTS) && !directPes) transport.spend(SPIN_NS * (until - tries));
  else while (tries < until) pause(myPe, tries++);
}

/** After a write that another PE may be waiting for: hurries it, and cuts short the pauses on `futex`. */
@inline
export function wake(futex: i32): void {
  if (isDefined(PGAS_IMPORTS) && !directPes) transport.wake(futex);
  else threads.wake(futex);
  flush();
}

/**
 * A `wake` after writing data. It skips a PE in a barrier, since waking it would triple a put's
 * cost, and leaves the write in its batch.
 */
@inline
export function wakeAfterWrite(pe: i32): void {
  if (!isDefined(PGAS_IMPORTS) || !imported(pe)) threads.wakeAfterWrite(pe);
}

/** A plain pointer to `address` on `pe`, or 0 if loads and stores cannot reach that PE. */
@inline
export function ptr(address: usize, pe: i32): usize {
  if (isDefined(PGAS_IMPORTS) && imported(pe)) return transport.ptr(address, pe);
  else return threads.locate(address, pe);
}

/** Tells a simulated clock that the work just done stands for `nanoseconds`. Elsewhere it is free. */
@inline
export function spend(nanoseconds: f64): void {
  if (isDefined(PGAS_IMPORTS)) transport.spend(nanoseconds);
}

export { copy, yieldCore } from './threads';
