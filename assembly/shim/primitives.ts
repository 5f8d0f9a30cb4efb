// The seam, in the shape of a transport's imports. The shim calls these, and a transport that has
// PEs on this memory builds on those of the threads build.

import { Amo } from '../abi';
import * as seam from '../rma/seam';

export function put(dest: usize, source: usize, bytes: usize, pe: i32): void {
  // One word is the commonest array, and needs no loop.
  if (!isDefined(PGAS_IMPORTS) && bytes == 8) seam.putValue<u64>(dest, load<u64>(source), pe);
  else seam.put(dest, source, bytes, pe);
  seam.nudge(pe);
}

export function get(dest: usize, source: usize, bytes: usize, pe: i32): void {
  if (!isDefined(PGAS_IMPORTS) && bytes == 8) store<u64>(dest, seam.getValue<u64>(source, pe));
  else seam.get(dest, source, bytes, pe);
}

export function amo(op: Amo, bytes: i32, address: usize, value: i64, expected: i64, pe: i32): i64 {
  return bytes == 4
    ? seam.amo<i32>(op, address, <i32>value, <i32>expected, pe)
    : seam.amo<i64>(op, address, value, expected, pe);
}

export function post(op: Amo, bytes: i32, address: usize, value: i64, pe: i32): void {
  if (bytes == 4) seam.post<i32>(op, address, <i32>value, pe);
  else seam.post<i64>(op, address, value, pe);
}

export { acquireFence, fence, getNbi, pause, ptr, quiet, spend, wake } from '../rma/seam';
