// What the sort and the scan need of the core.

import { Type } from '../abi';
import { Sorter } from '../algorithms/sorter';

export { scan } from '../algorithms/scan';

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
