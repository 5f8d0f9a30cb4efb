// Local blocks. The shim's references carry their block's key, and check it before each use.

import { Placement } from '../abi';
import { compareSwap, fetch } from '../rma/atomics';
import { Heap } from '../rma/heap';
import { allocateLocal, keyWordOf, releaseLocal } from '../rma/local';

export function localAllocate(bytes: f64, zeroed: bool, placement: Placement): usize {
  return allocateLocal(<u64>bytes, zeroed, placement);
}

export function localKey(block: usize, pe: i32): i32 {
  return fetch<i32>(keyWordOf(block), pe);
}

/** False if the block no longer has this key. */
export function localFree(block: usize, key: i32, pe: i32): bool {
  if (compareSwap<i32>(keyWordOf(block), key, 0, pe) != key) return false;
  releaseLocal(block, pe);
  return true;
}

/** For a block that no reference of the program's names. */
export { releaseLocal as localRelease } from '../rma/local';

export function isLocal(address: usize): bool {
  return Heap.mine.isLocal(address);
}
