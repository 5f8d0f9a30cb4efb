// The RMA primitives, in the shape of a transport's imports. The shim calls these, and a transport that has
// PEs on this memory builds on those of the threads build.

import { Amo } from '../abi';
import * as rma from '../rma/primitives';

export function put(dest: usize, source: usize, bytes: usize, pe: i32): void {
  // One word is the commonest array, and needs no loop.
  if (!isDefined(PGAS_IMPORTS) && bytes == 8) rma.putValue<u64>(dest, load<u64>(source), pe);
  else rma.put(dest, source, bytes, pe);
  rma.wakeAfterWrite(pe);
}

export function get(dest: usize, source: usize, bytes: usize, pe: i32): void {
  if (!isDefined(PGAS_IMPORTS) && bytes == 8) store<u64>(dest, rma.getValue<u64>(source, pe));
  else rma.get(dest, source, bytes, pe);
}

export function amo(op: Amo, bytes: i32, address: usize, value: i64, expected: i64, pe: i32): i64 {
  return bytes == 4
    ? rma.amo<i32>(op, address, <i32>value, <i32>expected, pe)
    : rma.amo<i64>(op, address, value, expected, pe);
}

export function post(op: Amo, bytes: i32, address: usize, value: i64, pe: i32): void {
  if (bytes == 4) rma.post<i32>(op, address, <i32>value, pe);
  else rma.post<i64>(op, address, value, pe);
}

export {
  acquireFence,
  fence,
  flush,
  getNbi,
  pause,
  ptr,
  quiet,
  spend,
  wake,
} from '../rma/primitives';
