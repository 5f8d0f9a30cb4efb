// A PE's heap. Symmetric blocks grow up from the bottom; local blocks, which the PE
// allocates alone, grow down from the top. local.ts puts the rest of those in the arena.
// Block placement depends only on the order of calls, so PEs that make the same calls get the
// same offsets. sync/alloc.ts makes sure that they do.

import { HEAP_OFFSET, HEAP_STATE_OFFSET, LINE } from '../abi';
import { FreeList } from './free-list';
import { heapEnd, segment } from './job';
import { alignUp } from './types';

/** Starts each block that is in use, and takes a whole line. */
@unmanaged
class Header {
  /** Header included. */
  bytes: usize;
  /** The block's own address, which tells it from a `Span` or from data. */
  owner: usize;
  alignment: usize;
}


@inline
function header(block: usize): Header {
  return changetype<Header>(block);
}


@unmanaged
export class Heap {
  private top: usize;
  private floor: usize;
  // Memory between these marks has never been used: it is zero, and not yet resident.
  private highestTop: usize;
  private lowestFloor: usize;
  /** The free spans below `top`. */
  @embedded private holes: FreeList;
  /** Those above `floor`. */
  @embedded private localHoles: FreeList;


  @inline
  static get mine(): Heap {
    return changetype<Heap>(segment + HEAP_STATE_OFFSET);
  }

  /** After a restart on the same memory, the marks still say what has been used. */
  init(): void {
    this.top = segment + HEAP_OFFSET;
    this.floor = heapEnd;
    if (!this.highestTop) this.highestTop = this.top;
    if (!this.lowestFloor) this.lowestFloor = this.floor;
    this.holes.clear();
    this.localHoles.clear();
  }

  /**
   * Returns a block of at least `bytes`, zeroed if asked, or 0 if there is no room. For an alignment
   * above a line, it passes over holes that might be too small once aligned, unless `thorough`.
   */
  reserve(bytes: u64, alignment: usize, zeroed: bool, thorough: bool = false): usize {
    if (bytes > <u64>(heapEnd - segment)) return 0;
    const size = inLines(bytes);
    const least = <u64>size + (thorough ? LINE : alignment);
    let hole = this.holes.firstFit(least);
    while (hole && !fits(hole.start, hole.end, size, alignment)) {
      hole = this.holes.firstFit(least, hole.start);
    }
    // The floor differs from PE to PE, so it may decide whether there is a block but never where.
    if (!hole && !fits(this.top, this.floor, size, alignment)) return 0;

    const start = hole ? hole.start : this.top;
    const address = alignUp<usize>(start + LINE, alignment);
    const end = address + size;
    if (hole) {
      this.holes.remove(hole);
      this.recycle(end, hole.end);
    } else {
      this.top = end;
    }
    if (zeroed) this.zero(address, end);
    this.highestTop = max(this.highestTop, end);
    this.recycle(start, address - LINE);
    header(address - LINE).bytes = size + LINE;
    header(address - LINE).owner = address - LINE;
    header(address - LINE).alignment = alignment;
    return address;
  }

  get hasSymmetricBlocks(): bool {
    return this.top != segment + HEAP_OFFSET;
  }

  zeroLocal(): void {
    if (this.floor) memory.fill(this.floor, 0, heapEnd - this.floor);
  }

  isBlock(address: usize): bool {
    const inHeap = address >= segment + HEAP_OFFSET + LINE && address < this.top;
    return inHeap && header(address - LINE).owner == address - LINE;
  }

  /** The bytes in a block. Those past what was asked for are zero. */
  sizeOf(address: usize): usize {
    return header(address - LINE).bytes - LINE;
  }

  /** The alignment that the block was asked to have. */
  alignmentOf(address: usize): usize {
    return header(address - LINE).alignment;
  }

  /** A block can always shrink where it is, and the topmost can grow. */
  canResize(address: usize, bytes: u64): bool {
    const end = address + this.sizeOf(address);
    return bytes <= <u64>((end == this.top ? this.floor : end) - address);
  }

  resize(address: usize, bytes: u64): void {
    const oldEnd = address + this.sizeOf(address);
    const end = address + inLines(bytes);
    header(address - LINE).bytes = end - address + LINE;
    this.zero(min(address + <usize>bytes, oldEnd), end);
    if (end <= oldEnd) return this.recycle(end, oldEnd);
    this.top = end;
    this.highestTop = max(this.highestTop, end);
  }

  release(address: usize): void {
    const block = address - LINE;
    header(block).owner = 0;
    this.recycle(block, block + header(block).bytes);
  }

  /** Returns `bytes`, a multiple of LOCAL_UNIT, or 0 if there is no room. The highest, to keep the floor up. */
  reserveLocal(bytes: u64, zeroed: bool): usize {
    const hole = this.localHoles.lastFit(bytes);
    if (!hole && <u64>(this.floor - this.top) < bytes) return 0;
    const end = hole ? hole.end : this.floor;
    const start = end - <usize>bytes;
    if (hole) {
      this.localHoles.remove(hole);
      if (hole.start < start) this.localHoles.add(hole.start, start);
    } else {
      this.floor = start;
    }
    if (zeroed) this.zero(start, end);
    this.lowestFloor = min(this.lowestFloor, start);
    return start;
  }

  releaseLocal(start: usize, bytes: usize): void {
    const end = this.localHoles.mergeAbove(start + bytes);
    start = this.localHoles.mergeBelow(start);
    if (start == this.floor) this.floor = end;
    else this.localHoles.add(start, end);
  }

  /** Whether the local blocks would lie within the top `most` bytes, with `bytes` more. */
  keepsLocalWithin(most: usize, bytes: u64): bool {
    return (
      <u64>(heapEnd - this.floor) + bytes <= most ||
      changetype<usize>(this.localHoles.lastFit(bytes)) != 0
    );
  }

  /** Whether `bytes` of local memory could be had, and still leave `spare`. */
  hasLocalRoom(bytes: u64, spare: u64): bool {
    const gap = <u64>(this.floor - this.top);
    if (gap >= bytes + spare || this.localHoles.lastFit(bytes + spare)) return true;
    return gap >= spare && changetype<usize>(this.localHoles.lastFit(bytes)) != 0;
  }


  @inline
  isLocal(address: usize): bool {
    return address >= this.floor && address <= heapEnd;
  }

  /** Frees a span and merges it with its neighbours, so a release exactly undoes a reserve. */
  private recycle(start: usize, end: usize): void {
    if (start == end) return;
    start = this.holes.mergeBelow(start);
    end = this.holes.mergeAbove(end);
    if (end == this.top) this.top = start;
    else this.holes.add(start, end);
  }

  private zero(start: usize, end: usize): void {
    if (start < this.highestTop) memory.fill(start, 0, min(end, this.highestTop) - start);
    const local = max(start, this.lowestFloor);
    if (local < end) memory.fill(local, 0, end - local);
  }
}


@inline
function inLines(bytes: u64): usize {
  return alignUp<usize>(max<usize>(<usize>bytes, 1), LINE);
}

/** In 64 bits, because the sums can pass 4 GiB. */
@inline
function fits(start: usize, end: usize, size: usize, alignment: usize): bool {
  return alignUp<u64>(<u64>start + LINE, alignment) + size <= <u64>end;
}
