// The arena: the memory above the segments, which all the PEs of a process share with the caller of a
// warm job. It grows on demand. It is placed by address-ordered first fit, as the heaps are, under a lock.
//
// A block here still has an owner, and is named by its offset from that PE's segment. The offset is
// larger than a segment, but addresses wrap at 4 GiB, so every RMA primitive finds the block as it is.

import { ARENA_LOCK, ARENA_STATE, ARENA_USER_OFFSET, ArenaGate, Fault, WASM_PAGE } from '../abi';
import { FreeList } from './free-list';
import { arenaStart, fail, segment } from './job';
import { checkStop } from './status';
import { syncMemorySize, yieldCore } from './threads';

/** A page short of 4 GiB, so that the end of a block is always an address. */
const LARGEST_END: u64 = ((<u64>1) << 32) - WASM_PAGE;
const SPINS = 1000;


@unmanaged
export class Arena {
  private pages: u32;
  // These two count from `arenaStart`, so that a zeroed record is an empty arena.
  /** JavaScript reads it as the record's second word. */
  private used: usize;
  /** Memory from here up has never been used: it is zero, and not yet resident. */
  private touched: usize;


  @embedded private holes: FreeList;
  /** The blocks of `job.alloc`, each of which starts with its `Span`. They are in use, not free. */
  @embedded arrays: FreeList;


  @inline
  static get shared(): Arena {
    return changetype<Arena>(ARENA_STATE);
  }

  /** For a PE. The caller of a warm job takes the same word from JavaScript. */
  lock(): void {
    // A thread whose stack overflowed inside the allocator would never release the lock, so it overflows here first.
    const held = descend(PROBED_FRAMES);
    ArenaUser.mine.enter();
    for (let tries = 0; atomic.xchg<i32>(ARENA_LOCK, held); tries++) {
      if (tries < SPINS) continue;
      checkStop();
      yieldCore();
    }
    syncMemorySize();
  }

  unlock(): void {
    atomic.store<i32>(ARENA_LOCK, 0);
    ArenaUser.mine.leave();
  }

  /** Only a hint, since another PE may take the room. It grows the memory, which the host may refuse. */
  hasRoom(bytes: u64): bool {
    if (this.endWith(bytes) <= <u64>memory.size() * WASM_PAGE) return true;
    this.lock();
    const fits = changetype<usize>(this.holes.firstFit(bytes)) != 0 || this.growFor(bytes);
    this.unlock();
    return fits;
  }

  /** Under the lock. What lies above this address is zero, in the next block too. */
  get touchedEnd(): usize {
    return arenaStart + this.touched;
  }

  /** Under the lock. Returns `bytes`, a multiple of LOCAL_UNIT, or 0 if there is no room. */
  reserve(bytes: u64): usize {
    const hole = this.holes.firstFit(bytes);
    if (hole) {
      this.holes.remove(hole);
      if (<u64>hole.bytes > bytes) this.holes.add(hole.start + <usize>bytes, hole.end);
      return hole.start;
    }
    const start = arenaStart + this.used;
    if (!this.growFor(bytes)) return 0;
    this.used += <usize>bytes;
    this.touched = max(this.touched, this.used);
    return start;
  }

  /** Under the lock. */
  release(start: usize, bytes: usize): void {
    const end = this.holes.mergeAbove(start + bytes);
    start = this.holes.mergeBelow(start);
    if (end == arenaStart + this.used) this.used = start - arenaStart;
    else this.holes.add(start, end);
  }

  /** Under the lock. Frees every block, without reading any, for a stopped PE may have spoilt them. */
  clear(): void {
    this.used = 0;
    this.holes.clear();
    this.arrays.clear();
  }

  /** After `clear`, in order of address: takes a block again. */
  keep(start: usize, end: usize): void {
    if (arenaStart + this.used < start) this.holes.add(arenaStart + this.used, start);
    this.used = end - arenaStart;
  }

  private endWith(bytes: u64): u64 {
    return <u64>arenaStart + this.used + bytes;
  }

  private growFor(bytes: u64): bool {
    const end = this.endWith(bytes);
    if (end > LARGEST_END) return false;
    const pages = <i32>((end - 1) / WASM_PAGE) + 1;
    if (pages <= memory.size()) return true;
    // Every thread must then renew its views, so it grows by an eighth if it can.
    const lacking = pages - memory.size();
    if (memory.grow(max(lacking, memory.size() / 8)) < 0 && memory.grow(lacking) < 0) return false;
    atomic.store<u32>(changetype<usize>(this), memory.size(), offsetof<Arena>('pages'));
    return true;
  }
}

/** One PE's use of the arena, so that a warm job can replace that PE alone. */
@unmanaged
export class ArenaUser {
  /** An `ArenaGate`. The caller reaches it too. */
  private gate: i32;
  hasReserved: bool;
  /** Blocks have no owner's mark, so only a restart frees those of a PE that has gone. */
  hasLeaked: bool;


  @inline
  static get mine(): ArenaUser {
    return changetype<ArenaUser>(segment + ARENA_USER_OFFSET);
  }

  /** As a PE starts. Whether it replaces one that was barred. */
  takeOver(): bool {
    if (this.gate != ArenaGate.Barred) return false;
    this.gate = ArenaGate.Open;
    this.hasLeaked = this.hasReserved;
    return true;
  }

  enter(): void {
    const gate = atomic.cmpxchg<i32>(changetype<usize>(this), ArenaGate.Open, ArenaGate.Inside);
    if (gate == ArenaGate.Barred) fail(Fault.Stopped, 0);
  }

  leave(): void {
    atomic.store<i32>(changetype<usize>(this), ArenaGate.Open);
  }
}

/** Zeroes the part of a new block that has been used before. */
export function zeroBelow(touchedEnd: usize, start: usize, bytes: usize): void {
  if (start < touchedEnd) memory.fill(start, 0, min(bytes, touchedEnd - start));
}

/** More stack than the deepest treap takes. */
const PROBED_FRAMES = 256;

/** Uses that much stack, and returns 1. The caller must use the result, or the compiler would drop the recursion. */
function descend(frames: i32): i32 {
  return frames ? descend(frames - 1) | 1 : 1;
}
