// Collective allocation on the symmetric heap.

import { Call, Fault, LINE, MAX_ALIGNMENT, Type } from '../abi';
import { Heap } from '../rma/heap';
import { fail, segmentBytes } from '../rma/job';
import { collectFreed } from '../rma/local';
import { releaseQuiet } from '../rma/primitives';
import { announce, offsetOf } from '../rma/status';
import { sizeOfType, typeOf } from '../rma/types';
import { checkCollectiveAllowed, Team } from './team';

/**
 * Local blocks make the room differ from PE to PE, so the barrier is also a vote: the block exists
 * everywhere, or nowhere and this returns 0.
 */
export function tryAllocate(bytes: u64, alignment: usize, zeroed: bool): usize {
  checkCollectiveAllowed();
  const address = reserveOnAll(bytes, alignment, zeroed, false);
  // The first vote has also brought every free that other PEs made before this call.
  return address ? address : reserveOnAll(bytes, alignment, zeroed, true);
}

function reserveOnAll(bytes: u64, alignment: usize, zeroed: bool, thorough: bool): usize {
  collectFreed();
  const address = Heap.mine.reserve(bytes, alignment, zeroed, thorough);
  releaseQuiet();
  if (Team.world.agree(address != 0)) return address;
  if (address) Heap.mine.release(address);
  return 0;
}

/** Within a call that is already announced: a block on every PE, or else a fault on every PE. */
export function allocate(bytes: u64, alignment: usize = LINE, zeroed: bool = true): usize {
  const address = tryAllocate(bytes, alignment, zeroed);
  if (!address) fail(Fault.HeapExhausted, <f64>bytes);
  return address;
}

/** The largest alignment that one offset has in every segment. */
@inline
function commonAlignment(): usize {
  return min<usize>(segmentBytes & (0 - segmentBytes), MAX_ALIGNMENT);
}

/** Frees within a call that is already announced. The barrier lets accesses in flight finish. */
export function deallocate(address: usize): void {
  if (!Heap.mine.isBlock(address)) fail(Fault.BadFree, 0);
  Team.world.barrier();
  Heap.mine.release(address);
}

/** Collective. Allocates `length` zeroed elements of `type`. */
export function allocArray(type: Type, length: u64, alignment: usize): usize {
  announce(Call.Alloc, type, length, alignment);
  if (alignment > commonAlignment()) fail(Fault.BadAlignment, <f64>commonAlignment());
  return allocate(length * sizeOfType(type), max<usize>(alignment, LINE));
}

/** Collective. Allocates `length` zeroed numbers at the same offset on every PE. */
export function alloc<T>(length: usize, alignment: usize = LINE): usize {
  return allocArray(typeOf<T>(), length, alignment);
}

/** Collective. Returns the block's new address. If there is no room, it is left as it was. */
export function reallocArray(type: Type, address: usize, length: u64): usize {
  if (!address) return allocArray(type, length, LINE);
  announce(Call.Realloc, type, length, offsetOf(address));
  const heap = Heap.mine;
  if (!heap.isBlock(address)) fail(Fault.BadFree, 0);
  const bytes = length * sizeOfType(type);
  let moved = address;
  releaseQuiet();
  if (Team.world.agree(heap.canResize(address, bytes))) {
    heap.resize(address, bytes);
  } else {
    moved = allocate(bytes, heap.alignmentOf(address));
    memory.copy(moved, address, heap.sizeOf(address));
    heap.release(address);
  }
  Team.world.barrier(); // No put may land before the copy.
  return moved;
}

/** Collective. Gives a block, or address 0, `length` numbers: its contents, and then zeros. */
export function realloc<T>(address: usize, length: usize): usize {
  return reallocArray(typeOf<T>(), address, length);
}

/** Collective. Frees a symmetric block. For address 0 it does nothing, and waits for nobody. */
export function free(address: usize): void {
  if (!address) return;
  announce(Call.Free, offsetOf(address));
  deallocate(address);
}
