// The kernel of HPC Challenge's RandomAccess: xor random numbers into random words of a table
// that is spread over all PEs.

import { barrierAll, myPe, nPes, xor } from 'wasm-pgas/assembly';

/** SplitMix64. Each number depends only on its index, so a PE can start anywhere in the stream. */
@inline
function random(index: u64): u64 {
  let x = (index + 1) * 0x9e3779b97f4a7c15;
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
  x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
  return x ^ (x >> 31);
}

/** The high half of a number chooses the PE, and its low bits the word. */
@inline
function ownerOf(value: u64): i32 {
  return <i32>(((value >> 32) * nPes) >> 32);
}


@inline
function wordOf(table: usize, words: u32, value: u64): usize {
  return table + ((<u32>value) & (words - 1)) * 8;
}

/** Collective. Each PE makes its `count` of the updates. */
export function update(table: usize, words: u32, count: u32): void {
  assert(popcnt(words) == 1, 'the words of a PE must be a power of two');
  const first = <u64>myPe * count;
  for (let i = first; i < first + count; i++) {
    const value = random(i);
    xor<u64>(wordOf(table, words, value), value, ownerOf(value));
  }
  barrierAll();
}

/** Replays every PE's updates to this PE's words with plain stores, which must leave them zero. */
export function undo(table: usize, words: u32, count: u32): void {
  for (let i: u64 = 0; i < <u64>nPes * count; i++) {
    const value = random(i);
    const word = wordOf(table, words, value);
    if (ownerOf(value) == myPe) store<u64>(word, load<u64>(word) ^ value);
  }
}
