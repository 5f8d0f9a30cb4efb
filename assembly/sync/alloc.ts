// Collective allocation on the symmetric heap.

import { Call, Fault, LINE, MAX_ALIGNMENT, Type } from '../abi';
import { Heap } from '../rma/heap';
import { fail } from '../rma/job';
import { releaseQuiet } from '../rma/seam';
import { announce, offsetOf } from '../rma/status';
import { sizeOfType, typeOf } from '../rma/types';
import { checkOutsideTask, Team } from './team';

/**
 * Allocates within a call that is already announced. Private pages make the room differ from PE
 * to PE, so the barrier is also a vote: the block exists everywhere or nowhere.
 */
export function allocate(bytes: u64, alignment: usize = LINE, zeroed: bool = true): usize {
  checkOutsideTask();
  const address = Heap.mine.reserve(bytes, alignment, zeroed);
  releaseQuiet();
  if (Team.world.agree(address != 0)) return address;
  if (address) Heap.mine.release(address);
  fail(Fault.HeapExhausted, <f64>bytes);
  return 0;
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
  return allocate(length * sizeOfType(type), max<usize>(alignment, LINE));
}

/** Collective. Allocates `length` zeroed numbers at the same offset on every PE. */
export function alloc<T>(length: usize, alignment: usize = LINE): usize {
  return allocArray(typeOf<T>(), length, alignment);
}

/** Collective. Returns the block's new address. If there is no room, it is left as it was. */
export function reallocArray(type: Type, address: usize, length: u64): usize {
  announce(Call.Realloc, type, length, offsetOf(address));
  const heap = Heap.mine;
  if (!heap.isBlock(address)) fail(Fault.BadFree, 0);
  const bytes = length * sizeOfType(type);
  let moved = address;
  releaseQuiet();
  if (Team.world.agree(heap.canResize(address, bytes))) {
    heap.resize(address, bytes);
  } else {
    // At least as aligned as it was.
    moved = allocate(bytes, min<usize>(address & (0 - address), MAX_ALIGNMENT));
    memory.copy(moved, address, heap.sizeOf(address));
    heap.release(address);
  }
  Team.world.barrier(); // No put may land before the copy.
  return moved;
}

/** Collective. Gives a block `length` numbers, keeping its contents and zeroing what is new. */
export function realloc<T>(address: usize, length: usize): usize {
  return reallocArray(typeOf<T>(), address, length);
}

/** Collective. Frees a symmetric block. */
export function free(address: usize): void {
  announce(Call.Free, offsetOf(address));
  deallocate(address);
}
