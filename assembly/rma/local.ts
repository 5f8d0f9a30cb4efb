// Blocks that a PE allocates alone, and the references by which they travel. Any PE can free one.
// The first lie in the PE's own heap, which needs no lock, and the rest in the arena. Only its owner may
// touch a heap, so another PE pushes the block on a stack there, which the owner empties before it allocates.

import { Fault, FREED_BLOCKS_OFFSET, LOCAL_HEADER_BYTES, LOCAL_UNIT, Placement } from '../abi';
import { Address } from '../layout';
import { Arena, ArenaUser, zeroBelow } from './arena';
import { fetch, set, swap } from './atomics';
import { Heap } from './heap';
import { arenaStart, fail, heapEnd, myPe, nPes, ownLocalBytes, segment, syncViews } from './job';
import { pause, ptr, releaseQuiet, wake } from './primitives';
import { alignUp } from './types';

/** A place on some PE, which means the same on every PE: a rank, and an offset in its segment. */
export type Ref = u64;

/** A reference to what `pe` has at `address`, which is symmetric or came from `refAddress`. */
@inline
export function refTo(address: usize, pe: i32): Ref {
  return ((<u64>pe) << 32) | (address - segment);
}

/** The PE that holds what `ref` refers to. */
@inline
export function refPe(ref: Ref): i32 {
  return <i32>(ref >>> 32);
}

/** The address to give to `put`, `get` or an atomic, together with `refPe`. */
@inline
export function refAddress(ref: Ref): usize {
  return segment + <usize>ref;
}


@unmanaged
class Header {
  /** Header included. */
  bytes: usize;
  /** Differs from block to block, so that a stale reference can be told. It is 0 once freed. */
  @sameLine key: Address<u32>;
  /** On the stack of freed blocks: the offset of the next one, plus 1. Until it has landed, 0. */
  @sameLine next: Address<u32>;
}

const MOST_SPARE_BYTES: usize = 0x10000;
const HEADER_BYTES: usize = LOCAL_HEADER_BYTES;


@unmanaged
class FreedBlocks {
  keys: u32;
  /** The offset of the block that was freed last, or 0. */
  @shared top: Address<u32>;
}

export const FREED_BLOCKS_BYTES = offsetof<FreedBlocks>();


@inline
function freedBlocks(): FreedBlocks {
  return changetype<FreedBlocks>(segment + FREED_BLOCKS_OFFSET);
}


@inline
function headerOf(address: usize): Header {
  return changetype<Header>(address - HEADER_BYTES);
}

/** Returns `bytes`, a multiple of LOCAL_UNIT, or 0 if there is no room. */
export function reserveLocal(bytes: u64, zeroed: bool, placement: Placement): usize {
  const heap = Heap.mine;
  const fitsHeap = hasHeapRoom(bytes);
  // Past its share, a PE leaves its heap to symmetric arrays for as long as the arena has room.
  const prefersHeap = fitsHeap && heap.keepsLocalWithin(ownLocalBytes, bytes);
  if (!prefersHeap && ownLocalBytes && placement != Placement.Heap) {
    const start = reserveInArena(bytes, zeroed);
    if (start) return start;
  }
  return fitsHeap || placement == Placement.Spare ? heap.reserveLocal(bytes, zeroed) : 0;
}

function reserveInArena(bytes: u64, zeroed: bool): usize {
  const arena = Arena.shared;
  arena.lock();
  const touchedEnd = arena.touchedEnd;
  const start = arena.reserve(bytes);
  if (start) ArenaUser.mine.hasReserved = true;
  arena.unlock();
  if (start && zeroed) zeroBelow(touchedEnd, start, <usize>bytes);
  syncViews();
  return start;
}

/** Undoes `reserveLocal`. If `start` is in the arena, any PE of the process may call it. */
export function unreserveLocal(start: usize, bytes: usize): void {
  if (!ownLocalBytes || start < arenaStart) return Heap.mine.releaseLocal(start, bytes);
  Arena.shared.lock();
  Arena.shared.release(start, bytes);
  Arena.shared.unlock();
}

/**
 * Whether a program may have `bytes` more of this PE's heap. The last of it is kept for the scheduler,
 * which takes in mail and nests frames where no program could catch an error, and must be able to
 * drain a full heap.
 */
export function hasHeapRoom(bytes: u64): bool {
  collectFreed();
  return Heap.mine.hasLocalRoom(bytes, min<usize>((heapEnd - segment) / 16, MOST_SPARE_BYTES));
}

/** Whether a program may queue another task, and still leave the scheduler some room. */
export function mayQueueTask(): bool {
  return hasHeapRoom(0) || (ownLocalBytes != 0 && Arena.shared.hasRoom(MOST_SPARE_BYTES));
}

/** Returns a block's address on this PE. */
export function allocateLocal(bytes: u64, zeroed: bool, placement: Placement): usize {
  const total = alignUp<u64>(bytes + HEADER_BYTES, LOCAL_UNIT);
  const start = reserveLocal(total, zeroed, placement);
  if (!start) fail(Fault.LocalHeapExhausted, <f64>bytes);
  return stampBlock(start + HEADER_BYTES, <usize>total, ++freedBlocks().keys * nPes + myPe);
}

/** Writes the header of the block at `address`, and returns that. `serial` tells it from other blocks. */
export function stampBlock(address: usize, totalBytes: usize, serial: u32): usize {
  if (offsetof<Header>() > HEADER_BYTES) ERROR('The header does not fit.');
  const header = headerOf(address);
  header.bytes = totalBytes;
  // Scattered, so that data which later lies here is unlikely to look like the key.
  store<u32>(header.key, serial * 0x9e3779b1 || 1);
  store<u32>(header.next, 0);
  return address;
}

/** Allocates `length` zeroed numbers on this PE. It is not collective, and a task may call it. */
export function allocLocal<T>(length: usize): Ref {
  return refTo(allocateLocal(<u64>length * sizeof<T>(), true, Placement.HeapOrArena), myPe);
}

/** Frees a block from `allocLocal`, on any PE. A `Ref` has no key, so a stale one may go unnoticed. */
export function freeLocal(ref: Ref): void {
  const address = refAddress(ref);
  if (swap<u32>(headerOf(address).key, 0, refPe(ref)) == 0) fail(Fault.BadFree, 0);
  releaseLocal(address, refPe(ref));
}

/** The word that holds a block's key. */
@inline
export function keyWordOf(address: usize): usize {
  return headerOf(address).key;
}

/** Frees a block without a check. */
export function releaseLocal(address: usize, pe: i32): void {
  const header = headerOf(address);
  releaseQuiet(); // This PE's writes to the block land before it can be reused.
  // What it frees in the arena is at once there for all, unless its owner is in another process.
  const isInArena = address - segment > heapEnd - segment;
  const here = changetype<Header>(
    pe == myPe ? changetype<usize>(header) : isInArena ? ptr(changetype<usize>(header), pe) : 0,
  );
  if (here) return unreserveLocal(changetype<usize>(here), here.bytes);
  const next = swap<u32>(freedBlocks().top, <u32>(changetype<usize>(header) - segment), pe);
  set<u32>(header.next, next + 1, pe);
  wake(pe);
}

/** For a PE that replaces another. The count of keys goes on, so a reference to an old block stays stale. */
export function forgetLocalBlocks(): void {
  Heap.mine.zeroLocal();
  store<u32>(freedBlocks().top, 0);
}

/** Takes back the blocks that other PEs have freed. */
export function collectFreed(): void {
  if (fetch<u32>(freedBlocks().top, myPe) == 0) return;
  for (let offset = swap<u32>(freedBlocks().top, 0, myPe); offset;) {
    const header = changetype<Header>(segment + offset);
    // The PE that pushed the block sends its link straight afterwards.
    for (let tries = 0; (offset = fetch<u32>(header.next, myPe)) == 0; tries++) pause(myPe, tries);
    offset--;
    unreserveLocal(changetype<usize>(header), header.bytes);
  }
}
