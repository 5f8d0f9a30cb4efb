// What the sort, the scan, the filter and the fold need of the core.

import { Algorithm, Call, SCRATCH_OFFSET, Type } from '../abi';
import { Sorter } from '../algorithms/sorter';
import { segment } from '../rma/job';
import { releaseQuiet } from '../rma/primitives';
import { announce } from '../rma/status';
import { Team } from '../sync/team';

export { scan } from '../algorithms/scan';

/** Names the call for the barriers that follow, which compare it between PEs. */
export function announceAlgorithm(
  algorithm: Algorithm,
  type: Type,
  length: f64,
  detail: f64,
): void {
  announce(Call.Algorithm, algorithm, type, <i64>length, <i64>detail);
}

/** A barrier that returns whether every PE said yes. */
export function agree(yes: bool): bool {
  releaseQuiet();
  return Team.world.agree(yes);
}

/** A barrier, after which `sharedWord` gives what each PE passed. */
export function shareWord(word: u64): void {
  store<u64>(segment + SCRATCH_OFFSET, word);
  Team.world.share(segment + SCRATCH_OFFSET, 8);
}

/** It also leaves the word at the start of the scratch space. */
export function sharedWord(pe: i32): u64 {
  Team.world.readShared(segment + SCRATCH_OFFSET, 8, pe);
  return load<u64>(segment + SCRATCH_OFFSET);
}

export function sorterBytes(capacity: usize): usize {
  return Sorter.bytesFor(capacity);
}

/** Returns the address of its counts. */
export function sorterOpen(sorter: Sorter, type: Type, capacity: usize): usize {
  sorter.open(type, capacity);
  return sorter.counts;
}

export function sorterSetSplitters(sorter: Sorter, elements: usize, levels: u32): void {
  sorter.setSplitters(elements, levels);
}

export function sorterPartition(sorter: Sorter, elements: usize, length: u32): void {
  sorter.partition(elements, length);
}

export function sorterSort(sorter: Sorter, elements: usize, length: u32): void {
  sorter.sort(elements, length);
}

export function sorterPermute(
  sorter: Sorter,
  size: usize,
  dest: usize,
  source: usize,
  length: u32,
): void {
  sorter.permute(size, dest, source, length);
}
