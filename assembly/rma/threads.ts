// The primitives for PEs that are threads on one memory. This is the only code that turns a
// symmetric address into another PE's address.

import { Amo, ARENA_STATE, FUTEX_COUNT, FUTEXES_START, LINE, Status, STOP_FLAG } from '../abi';
import { myPe, pesPerNode, segmentBytes, sleepTickNs, spins } from './job';
import { checkStop, statusWord } from './status';


@inline
export function locate(address: usize, pe: i32): usize {
  return address + <usize>(pe - myPe) * segmentBytes;
}

/**
 * Engines tell a thread that another has grown the memory only at its next interrupt. Until then a bulk
 * copy would trap in the new part. Growing by nothing asks at once.
 */
@inline
export function syncMemorySize(): void {
  if (load<i32>(ARENA_STATE) > memory.size()) memory.grow(0);
}

/** `memory.copy` leaves Wasm, which costs more than moving a few lines by hand. */
const SHORT_COPY: usize = 256;

export function copy(dest: usize, source: usize, bytes: usize): void {
  const overlapsForward = dest - source < bytes;
  if (bytes > SHORT_COPY || overlapsForward) {
    syncMemorySize();
    memory.copy(dest, source, bytes);
    return;
  }
  let i: usize = 0;
  for (; i + 16 <= bytes; i += 16) v128.store(dest + i, v128.load(source + i));
  for (; i + 8 <= bytes; i += 8) store<u64>(dest + i, load<u64>(source + i));
  for (; i + 4 <= bytes; i += 4) store<u32>(dest + i, load<u32>(source + i));
  for (; i < bytes; i++) store<u8>(dest + i, load<u8>(source + i));
}

/** A load that nothing later can overtake. An atomic one is cheapest, but traps if not aligned. */
@inline
export function acquireLoad<T>(address: usize): T {
  if (!isVector<T>() && (address & (sizeof<T>() - 1)) == 0) {
    if (isInteger<T>()) return atomic.load<T>(address);
    if (isFloat<T>()) {
      if (sizeof<T>() == 4) return <T>reinterpret<f32>(atomic.load<u32>(address));
      else return <T>reinterpret<f64>(atomic.load<u64>(address));
    }
  }
  const value = load<T>(address);
  atomic.fence();
  return value;
}

/** Up to this many bytes, atomic loads cost less than plain ones and a fence. */
const ATOMIC_COPY: usize = 64;

/** A copy whose loads nothing later can overtake. */
export function acquireCopy(dest: usize, source: usize, bytes: usize): void {
  const overlapsForward = dest - source < bytes;
  if (bytes > ATOMIC_COPY || overlapsForward || (source | bytes) & 3) {
    copy(dest, source, bytes);
    atomic.fence();
  } else if ((source | bytes) & 7) {
    for (let i: usize = 0; i < bytes; i += 4) store<u32>(dest + i, atomic.load<u32>(source + i));
  } else {
    for (let i: usize = 0; i < bytes; i += 8) store<u64>(dest + i, atomic.load<u64>(source + i));
  }
}


@inline
export function amo<T>(op: Amo, address: usize, value: T, expected: T, pe: i32): T {
  const word = locate(address, pe);
  if (op == Amo.Add) return atomic.add<T>(word, value);
  if (op == Amo.Swap) return atomic.xchg<T>(word, value);
  if (op == Amo.Fetch) return atomic.load<T>(word);
  if (op == Amo.CompareSwap) return atomic.cmpxchg<T>(word, expected, value);
  if (op == Amo.And) return atomic.and<T>(word, value);
  if (op == Amo.Or) return atomic.or<T>(word, value);
  if (op == Amo.Xor) return atomic.xor<T>(word, value);
  return addFloat<T>(word, value);
}

/** Wasm has no such instruction. `T` holds a float's bits. */
function addFloat<T>(word: usize, addend: T): T {
  let seen = atomic.load<T>(word);
  while (true) {
    const sum =
      sizeof<T>() == 4
        ? <T>reinterpret<i32>(reinterpret<f32>(<i32>seen) + reinterpret<f32>(<i32>addend))
        : <T>reinterpret<i64>(reinterpret<f64>(<i64>seen) + reinterpret<f64>(<i64>addend));
    const found = atomic.cmpxchg<T>(word, seen, sum);
    if (found == seen) return seen;
    seen = found;
  }
}

/** The host rounds down the time that is left once it has begun to wait, which is a little less. */
const TICK_MARGIN_NS: i64 = 50_000;

/** Sleeps while `word` holds `value`, for about `ns`, or for the least that the host can sleep. */
export function nap(word: usize, value: i32, ns: i64): void {
  const tick = <i64>sleepTickNs;
  atomic.wait<i32>(word, value, tick ? ((ns + tick - 1) / tick) * tick + TICK_MARGIN_NS : ns);
}

// A futex's word is zero, or says what its sleeper waits for.
const ARMED_FOR_ANY_WRITE = 1;
const ARMED_FOR_PEER = 2;
const FIRST_SLEEP_NS: i64 = 16_000;
const LONGEST_SLEEP_NS: i64 = 1_000_000;
/** Crowds sleep longer, or their waking would take the cores from the PEs that have work. */
const SLEEP_NS_PER_PE: i64 = 64_000;
/** Longer than the kernel's tick, so that the timer is cheap: a nearer one reprograms the hardware. */
const WOKEN_SLEEP_NS: i64 = 12_000_000;


@inline
function futexWord(futex: i32): usize {
  return FUTEXES_START + <usize>(futex & (FUTEX_COUNT - 1)) * LINE;
}


@inline
export function isArmed(futex: i32): bool {
  return atomic.load<i32>(futexWord(futex)) != 0;
}

/**
 * Arming a futex and sleeping on it take two calls, with the caller's check of its condition in
 * between: a write after that check finds the futex armed. The timeout covers writers that wake
 * nobody, and waiters that share a futex.
 */
export function sleep(futex: i32, tries: i32, willBeWoken: bool = false): void {
  checkStop();
  // Atomic, so that a watchdog that sees this poll also sees the wait that it belongs to.
  atomic.add<i64>(statusWord(Status.Polls), 1);
  const word = futexWord(futex);
  const armed = load<i64>(statusWord(Status.Peer)) < 0 ? ARMED_FOR_ANY_WRITE : ARMED_FOR_PEER;
  if (!atomic.xchg<i32>(word, armed)) return;
  const longest = max(LONGEST_SLEEP_NS, SLEEP_NS_PER_PE * pesPerNode);
  const growing = min(FIRST_SLEEP_NS << min(tries - spins, 16), longest);
  nap(word, armed, willBeWoken ? WOKEN_SLEEP_NS : growing);
}


@inline
export function wake(futex: i32): void {
  const word = futexWord(futex);
  if (atomic.load<i32>(word)) {
    atomic.store<i32>(word, 0);
    atomic.notify(word, -1);
  }
}

/** Wasm has no yield, so this sleeps, for about as long as the other PEs take to be woken in turn. */
export function yieldCore(): void {
  nap(STOP_FLAG, 0, min(FIRST_SLEEP_NS * pesPerNode, LONGEST_SLEEP_NS));
}


@inline
export function wakeAfterWrite(pe: i32): void {
  if (atomic.load<i32>(futexWord(pe)) == ARMED_FOR_ANY_WRITE) wake(pe);
}
