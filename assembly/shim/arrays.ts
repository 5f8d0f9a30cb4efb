// The arrays of `job.alloc`, which the caller of a warm job takes from the arena. Each is a local block,
// so that references can name it, after a line that lists it by address.
//
//     | Span ... header | elements |
//
// The caller takes the arena's lock itself, since it also holds it while it stops the PEs.

import { LINE, LOCAL_UNIT } from '../abi';
import { Arena, zeroBelow } from '../rma/arena';
import { keyWordOf, stampBlock } from '../rma/local';
import { alignUp } from '../rma/types';

export function arenaTouchedEnd(): usize {
  return Arena.shared.touchedEnd;
}

/** Returns the address of its elements, or 0 if there is no room. They are not zeroed. */
export function arrayAllocate(bytes: f64, serial: u32): usize {
  const total = alignUp<u64>(LINE + max<u64>(<u64>bytes, 1), LINE);
  const start = reserveLines(total);
  if (!start) return 0;
  Arena.shared.arrays.add(start, start + <usize>total);
  return stampBlock(start + LINE, <usize>total, serial);
}

/** The arena's unit is half a line. A block that starts mid-line is given back, for one with room to move. */
function reserveLines(bytes: u64): usize {
  const arena = Arena.shared;
  let reserved = arena.reserve(bytes);
  if (reserved % LINE == 0) return reserved;
  arena.release(reserved, <usize>bytes);
  if (!(reserved = arena.reserve(bytes + LOCAL_UNIT))) return 0;
  const start = alignUp<usize>(reserved, LINE);
  arena.release(start == reserved ? start + <usize>bytes : reserved, LOCAL_UNIT);
  return start;
}

export function arrayZero(touchedEnd: usize, address: usize, bytes: usize): void {
  zeroBelow(touchedEnd, address, bytes);
}

export function arrayRelease(address: usize): void {
  const arena = Arena.shared;
  const span = arena.arrays.containing(address);
  arena.arrays.remove(span);
  store<u32>(keyWordOf(address), 0);
  arena.release(span.start, span.bytes);
}

export function arenaClear(): void {
  Arena.shared.clear();
}

/** After `arenaClear`, for each live array in order of address. */
export function arrayKeep(address: usize, bytes: usize): void {
  const end = alignUp<usize>(address + max<usize>(bytes, 1), LINE);
  Arena.shared.keep(address - LINE, end);
  Arena.shared.arrays.add(address - LINE, end);
}

/** Where the elements start of the array that has `address`, or ends there; 0 if there is none. */
export function arrayAround(address: usize): usize {
  const span = Arena.shared.arrays.containing(address - 1);
  return span && address >= span.start + LINE ? span.start + LINE : 0;
}

/** The same, for a PE. */
export function findArray(address: usize): usize {
  Arena.shared.lock();
  const start = arrayAround(address);
  Arena.shared.unlock();
  return start;
}
