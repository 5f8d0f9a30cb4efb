// Collective allocation on the symmetric heap.

import { Call, Fault, LINE, Type } from '../abi';
import { Heap } from '../rma/heap';
import { fail } from '../rma/job';
import { quiet } from '../rma/seam';
import { announce, offsetOf } from '../rma/status';
import { typeOf } from '../rma/types';
import { checkOutsideTask, Team } from './team';

/**
 * Allocates within a call that is already announced. Private pages make the room differ from PE
 * to PE, so the barrier is also a vote: the block exists everywhere or nowhere.
 */
export function allocate(bytes: u64, alignment: usize = LINE, zeroed: bool = true): usize {
  checkOutsideTask();
  const address = Heap.mine.reserve(bytes, alignment, zeroed);
  quiet();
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

/** Collective. Allocates `length` zeroed elements of `type`, which has `size` bytes. */
export function allocArray(type: Type, size: u32, length: u64, alignment: usize): usize {
  announce(Call.Alloc, type, length, alignment);
  return allocate(length * size, max<usize>(alignment, LINE));
}

/** Collective. Allocates `length` zeroed numbers at the same offset on every PE. */
export function alloc<T>(length: usize, alignment: usize = LINE): usize {
  return allocArray(typeOf<T>(), sizeof<T>(), length, alignment);
}

/** Collective. Frees a symmetric block. */
export function free(address: usize): void {
  announce(Call.Free, offsetOf(address));
  deallocate(address);
}
